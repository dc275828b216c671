"""What the readings say about each parameter: an interval, or why there is none."""

from dataclasses import dataclass
from math import log, nan

import numpy as np

from fdsim.analysis.descent import Descent, root_mean_square
from fdsim.analysis.intervals import Spread, spread
from fdsim.analysis.problem import Problem
from fdsim.model import Array

WIDEST = log(10)  # a half-width beyond which a linearised interval means nothing
_NEARLY_DEPENDENT = 0.05  # the least singular value of unit columns, below which grid error might explain it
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
    # The half-width that each would have if all the others were known.
    alone = 2 * max(root_mean_square(residuals), least_error)
    felt = np.linalg.norm(jacobian, axis=0) * WIDEST > alone

    estimates = {}
    for index, parameter in enumerate(problem.parameters):
        at, half_width = end.trial.point[index], found.half_width[index]
        partners = [
            other.path
            for other, correlation, is_felt in zip(
                problem.parameters, found.correlation[index], felt, strict=True
            )
            if other is not parameter and is_felt and abs(correlation) > 0.9
        ]
        if not felt[index]:
            note = "the readings hardly depend on it"
        elif min(abs(at - bound) for bound in parameter.bounds) < _AT_BOUND:
            note = "it ended on a bound, so the best fit lies beyond"
        elif loose[index] and partners:
            note = f"the readings cannot separate it from {' and '.join(partners)}"
        else:
            note = "changes in the other parameters make up for it, within the noise" if loose[index] else ""
        low, high = (
            (nan, nan) if note else sorted(parameter.value(at + side) for side in (-half_width, half_width))
        )
        unit = problem.case.unit(parameter.path)
        estimates[parameter.path] = Estimate(parameter.value(at), low, high, not note, unit, note)
    return estimates, found


def _resolved_jacobian(problem: Problem, end: Descent) -> tuple[Array, Array]:
    """The weighted Jacobian, and which parameters only the errors of the grid tell apart."""
    weight = problem.readings.weight[:, None]
    coarse = weight * end.sensitivity
    sizes = np.linalg.norm(coarse, axis=0)
    sizes[sizes == 0] = 1.0
    inseparable = np.zeros(sizes.size, dtype=bool)
    if np.linalg.svd(coarse / sizes, compute_uv=False)[-1] > _NEARLY_DEPENDENT:
        return coarse, inseparable
    finer = problem.trial(end.trial.point, problem.on_grids(end.trial.recipe, (2, 3)))
    if finer.obstacle:
        return coarse, inseparable
    coarse = weight * problem.sensitivity(end.trial)  # at the very same point as the fine one
    fine = weight * problem.sensitivity(finer, central=True)
    _, singular, directions = np.linalg.svd(fine / sizes, full_matrices=False)
    # A real effect stays as the grid is refined. One that the grid made mostly goes.
    vanishing = singular <= np.linalg.norm((fine - coarse) / sizes @ directions.T, axis=0) / 2 + 1e-6
    return fine, np.linalg.norm(directions[vanishing], axis=0) > 0.1
