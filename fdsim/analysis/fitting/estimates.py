"""What the readings say about each parameter: an interval, or why there is none."""

from dataclasses import dataclass
from math import log, nan

import numpy as np

from fdsim.analysis.fitting.intervals import Uncertainty, uncertainty
from fdsim.analysis.fitting.local_search import LocalSearch, root_mean_square
from fdsim.analysis.fitting.problem import Problem
from fdsim.model import Array

_WIDEST = log(10)  # a half-width beyond which a linearised interval means nothing
_SMALL_EFFECT = 0.05  # a relative sensitivity below this may be only discretisation error
_AT_BOUND = 2e-3


@dataclass(frozen=True)
class Estimate:
    """A fitted value in `unit`, with its 95% interval. If not `determined`, the ends are NaN: see `note`."""

    value: float
    low: float
    high: float
    determined: bool
    unit: str
    note: str = ""


def assess(
    problem: Problem, end: LocalSearch, residuals: Array, least_error: float
) -> tuple[dict[str, Estimate], Uncertainty]:
    """`residuals` and `least_error` are weighted, and come from the full run."""
    readings = problem.readings
    jacobian, inseparable = _resolved_jacobian(problem, end)
    found = uncertainty(jacobian, residuals, readings.rows, least_error)
    unresolved = inseparable | (found.half_width > _WIDEST)
    # A parameter that is almost fully correlated with an unresolved one is unresolved too.
    unresolved |= (np.abs(found.correlation[:, unresolved]) > 0.99).any(axis=1) & (
        found.half_width > _WIDEST / 4
    )
    # Whether each would have an interval if all the others were known.
    has_effect = np.linalg.norm(jacobian, axis=0) * _WIDEST > 2 * max(
        root_mean_square(residuals), least_error
    )

    estimates = {}
    for index, parameter in enumerate(problem.parameters):
        at, half_width = end.trial.point[index], found.half_width[index]
        lowest, highest = parameter.bounds
        tied = np.flatnonzero(has_effect & (np.abs(found.correlation[index]) > 0.9))
        partners = [problem.parameters[other].path for other in tied if other != index]
        if not has_effect[index]:
            note = "the readings hardly depend on it"
        elif min(at - lowest, highest - at) < _AT_BOUND:
            note = "it ended on a bound, so the best fit lies beyond"
        elif unresolved[index] and partners:
            note = f"the readings cannot separate it from {' and '.join(partners)}"
        elif unresolved[index] or half_width > max(at - lowest, highest - at):
            note = "a wide range of values fits about as well"
        else:
            note = ""
        ends = [nan, nan] if note else sorted(map(parameter.value, (at - half_width, at + half_width)))
        unit = problem.case.unit(parameter.path)
        estimates[parameter.path] = Estimate(parameter.value(at), ends[0], ends[1], not note, unit, note)
    return estimates, found


def _resolved_jacobian(problem: Problem, end: LocalSearch) -> tuple[Array, Array]:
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
    sizes = np.maximum(_sizes(coarse), _sizes(fine))
    _, singular, directions = np.linalg.svd(fine / sizes, full_matrices=False)
    # A real sensitivity stays as the grid is refined; one due to discretisation error shrinks.
    vanishing = singular <= np.linalg.norm((fine - coarse) / sizes @ directions.T, axis=0) / 2 + 1e-6
    return fine, np.linalg.norm(directions[vanishing], axis=0) > 0.1


def _sizes(jacobian: Array) -> Array:
    """The length of each column, never quite zero."""
    return np.linalg.norm(jacobian, axis=0) + 1e-100
