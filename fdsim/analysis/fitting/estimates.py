"""What the readings say about each parameter: an interval, or why there is none."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log, nan

import numpy as np
from scipy.sparse.csgraph import connected_components

from fdsim.analysis.fitting.intervals import NORMAL_QUANTILE, Uncertainty, uncertainty
from fdsim.analysis.fitting.local_search import LocalSearch
from fdsim.analysis.fitting.optimum import Optimum
from fdsim.analysis.fitting.problem import Problem
from fdsim.analysis.fitting.rivals import Rival, rivals_of
from fdsim.model import Array

_WIDEST = log(10)  # a half-width beyond which a linearised interval means nothing
_SMALL_EFFECT = 0.05  # a relative sensitivity below this may be only discretisation error
_AT_BOUND = 2e-3
_UNBOUNDED = 40.0  # the half-width that stands for an infinite one
_RIVAL_REACH = 3  # half-widths: an interval is stretched to hold a rival that is no further off
ON_BOUND = "it ended on a bound, so the best fit lies beyond"


@dataclass(frozen=True)
class Estimate:
    """A fitted value in `unit`, with its 95% interval. If not `determined`, the ends are NaN: see `note`."""

    value: float
    low: float
    high: float
    determined: bool
    unit: str
    note: str = ""


@dataclass(frozen=True, eq=False)
class Assessment:
    """All that the readings say about the parameters.

    Attributes:
        inseparable: Groups of paths whose effects cancel.
        covariance: Of the values, widened so that 1.96 standard deviations hold 95%.
    """

    estimates: dict[str, Estimate]
    uncertainty: Uncertainty
    rivals: tuple[Rival, ...]
    inseparable: tuple[tuple[str, ...], ...]
    covariance: Array


def assess(best: Optimum, others: Sequence[Optimum]) -> Assessment:
    """The residuals and error of `best` come from a full run."""
    problem = best.search.problem
    readings, paths = problem.readings, [parameter.path for parameter in problem.parameters]
    noise = max(best.misfit, best.error)
    jacobian, vanishing = _resolved_jacobian(problem, best.search, noise)
    found = uncertainty(jacobian, readings.weight * best.residuals, readings.rows, best.error, readings.times)
    rivals = rivals_of(best, others, found.variance)
    unresolved = vanishing | (found.half_width > _WIDEST)
    # A parameter that is almost fully correlated with an unresolved one is unresolved too.
    unresolved |= (np.abs(found.correlation[:, unresolved]) > 0.99).any(axis=1) & (
        found.half_width > _WIDEST / 4
    )
    has_effect = _has_effect(jacobian, noise)
    lowest, highest = problem.lower, problem.upper
    at_bound = np.minimum(best.point - lowest, highest - best.point) < _AT_BOUND
    unresolved |= found.half_width > np.maximum(best.point - lowest, highest - best.point)
    groups = _groups(jacobian, found, unresolved & has_effect & ~at_bound)

    estimates = {}
    for index, parameter in enumerate(problem.parameters):
        at, half_width = best.point[index], found.half_width[index]
        partners = [paths[other] for group in groups if index in group for other in group if other != index]
        values = [rival.values[parameter.path] for rival in rivals if rival.fits_as_well]
        rivalling = [parameter.coordinate(value) for value in values]
        farthest = max(rivalling, key=lambda other: abs(other - at), default=at)
        if not has_effect[index]:
            note = "the readings hardly depend on it"
        elif at_bound[index]:
            note = ON_BOUND
        elif partners:
            note = f"the readings cannot separate it from {listed(partners)}"
        elif unresolved[index]:
            note = "a wide range of values fits about as well"
        elif abs(farthest - at) > min(_RIVAL_REACH * half_width, _WIDEST):
            other = parameter.value(farthest)
            digits = 3 + int(np.log10(1 + abs(other / (other - parameter.value(at)))))  # for map coordinates
            note = f"another optimum fits about as well with {other:.{digits}g}"
        else:
            note = ""
        held = [parameter.value(each) for each in (at - half_width, at + half_width, *rivalling) if not note]
        low, high, unit = min(held, default=nan), max(held, default=nan), problem.case.unit(parameter.path)
        estimates[parameter.path] = Estimate(parameter.value(at), low, high, not note, unit, note)

    slopes = [parameter.slope(at) for parameter, at in zip(problem.parameters, best.point, strict=True)]
    deviations = np.minimum(found.half_width, _UNBOUNDED) * slopes / NORMAL_QUANTILE
    inseparable = tuple(tuple(paths[index] for index in group) for group in groups)
    return Assessment(
        estimates, found, rivals, inseparable, found.correlation * np.outer(deviations, deviations)
    )


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _has_effect(jacobian: Array, noise: float) -> Array:
    """Whether each parameter would have an interval if all the others were known."""
    return np.linalg.norm(jacobian, axis=0) * _WIDEST > 2 * noise


def _groups(jacobian: Array, found: Uncertainty, loose: Array) -> list[Array]:
    """The indices of each set of `loose` parameters in which one undoes much of the effect of another."""
    effects = np.minimum(found.half_width, _UNBOUNDED) * _sizes(jacobian)
    undone = np.abs(found.correlation) * effects / effects[:, None]
    is_tied = (np.abs(found.correlation) > 0.9) | ((np.abs(found.correlation) > 0.5) & (undone > 0.3))
    count, labels = connected_components(is_tied & loose & loose[:, None], directed=False)
    return [group for label in range(count) if (group := np.flatnonzero(labels == label)).size > 1]


def _resolved_jacobian(problem: Problem, end: LocalSearch, noise: float) -> tuple[Array, Array]:
    """The weighted Jacobian, and which parameters seem separable only because of discretisation error."""
    weight = problem.readings.weight[:, None]
    jacobian = weight * end.sensitivity
    as_measured = jacobian, np.zeros(jacobian.shape[1], dtype=bool)
    if (
        min(end.weakest_effect, np.linalg.svd(jacobian / _sizes(jacobian), compute_uv=False)[-1])
        > _SMALL_EFFECT
    ):
        return as_measured
    trials = [
        problem.trial(end.trial.point, problem.on_grids(end.trial.discretisation, r)) for r in ((2,), (2, 3))
    ]
    if any(trial.failure for trial in trials):
        return as_measured
    coarse = weight * problem.sensitivity(trials[0])
    fine = weight * problem.sensitivity(trials[1], central=True)
    # A column with no effect is all error, and would seem to be tied to any other.
    active, inseparable = _has_effect(fine, noise), np.zeros(jacobian.shape[1], dtype=bool)
    if active.any():
        sizes = np.maximum(_sizes(coarse), _sizes(fine))[active]
        _, singular, directions = np.linalg.svd(fine[:, active] / sizes, full_matrices=False)
        # A real sensitivity stays as the grid is refined; one due to discretisation error shrinks.
        change = np.linalg.norm((fine - coarse)[:, active] / sizes @ directions.T, axis=0)
        inseparable[active] = np.linalg.norm(directions[singular <= change / 2 + 1e-6], axis=0) > 0.1
    return fine, inseparable


def _sizes(jacobian: Array) -> Array:
    """The length of each column, never quite zero."""
    return np.linalg.norm(jacobian, axis=0) + 1e-100
