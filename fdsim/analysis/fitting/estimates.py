"""What the readings say about each parameter: an interval, or why there is none."""

from dataclasses import dataclass
from math import log, nan

import numpy as np

from fdsim.analysis.fitting.descent import Descent, root_mean_square
from fdsim.analysis.fitting.intervals import Spread, spread
from fdsim.analysis.fitting.problem import Problem
from fdsim.model import Array

WIDEST = log(10)  # a half-width beyond which a linearised interval means nothing
_SUBTLE = 0.05  # a relative effect, of a parameter or of a combination, that might be the grid's alone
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
    problem: Problem, end: Descent, residuals: Array, least_error: float
) -> tuple[dict[str, Estimate], Spread]:
    """`residuals` and `least_error` are weighted, and come from the full run."""
    readings = problem.readings
    jacobian, inseparable = _resolved_jacobian(problem, end)
    found = spread(jacobian, residuals, readings.rows, least_error)
    loose = inseparable | (found.half_width > WIDEST)
    # An interval that mostly follows from a meaningless one is no better.
    loose |= (np.abs(found.correlation[:, loose]) > 0.99).any(axis=1) & (found.half_width > WIDEST / 4)
    # Whether each would have an interval if all the others were known.
    felt = np.linalg.norm(jacobian, axis=0) * WIDEST > 2 * max(root_mean_square(residuals), least_error)

    estimates = {}
    for index, parameter in enumerate(problem.parameters):
        at, half_width = end.trial.point[index], found.half_width[index]
        lowest, highest = parameter.bounds
        tied = np.flatnonzero(felt & (np.abs(found.correlation[index]) > 0.9))
        partners = [problem.parameters[other].path for other in tied if other != index]
        if not felt[index]:
            note = "the readings hardly depend on it"
        elif min(at - lowest, highest - at) < _AT_BOUND:
            note = "it ended on a bound, so the best fit lies beyond"
        elif loose[index] and partners:
            note = f"the readings cannot separate it from {' and '.join(partners)}"
        elif loose[index] or half_width > max(at - lowest, highest - at):
            note = "a wide range of values fits about as well"
        else:
            note = ""
        ends = [nan, nan] if note else sorted(map(parameter.value, (at - half_width, at + half_width)))
        unit = problem.case.unit(parameter.path)
        estimates[parameter.path] = Estimate(parameter.value(at), ends[0], ends[1], not note, unit, note)
    return estimates, found


def _resolved_jacobian(problem: Problem, end: Descent) -> tuple[Array, Array]:
    """The weighted Jacobian, and which parameters only the errors of the grid tell apart."""
    weight = problem.readings.weight[:, None]
    jacobian = weight * end.sensitivity
    as_measured = jacobian, np.zeros(jacobian.shape[1], dtype=bool)
    if min(end.weakest_effect, np.linalg.svd(jacobian / _sizes(jacobian), compute_uv=False)[-1]) > _SUBTLE:
        return as_measured
    trials = [
        problem.trial(end.trial.point, problem.on_grids(end.trial.discretisation, r)) for r in ((2,), (2, 3))
    ]
    if any(trial.obstacle for trial in trials):
        return as_measured
    coarse = weight * problem.sensitivity(trials[0])
    fine = weight * problem.sensitivity(trials[1], central=True)
    sizes = np.maximum(_sizes(coarse), _sizes(fine))
    _, singular, directions = np.linalg.svd(fine / sizes, full_matrices=False)
    # A real effect stays as the grid is refined. One that the grid made mostly goes.
    vanishing = singular <= np.linalg.norm((fine - coarse) / sizes @ directions.T, axis=0) / 2 + 1e-6
    return fine, np.linalg.norm(directions[vanishing], axis=0) > 0.1


def _sizes(jacobian: Array) -> Array:
    """The length of each column, fit to divide by."""
    return np.linalg.norm(jacobian, axis=0) + 1e-100
