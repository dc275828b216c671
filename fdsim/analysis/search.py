"""The search for the least-squares optimum, which spends most of its solves on the coarsest grid.

`approach` gets near from a poor guess, on grids planned anew at each step. `polish` then holds one
topology, so that the misfit is smooth, and fits the coarse grid plus its known difference from a full run.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from fdsim.analysis.problem import Problem, Trial
from fdsim.errors import CaseError
from fdsim.model import Array
from fdsim.solvers.solution import Recipe

_MAX_STEPS = 60
_STRIDE = np.log(10)  # the length of the first step
_SCATTER = np.log(300)  # how far around the first guess other starts are sought
_RESTARTS = 4
_POOR = 0.2  # of the compressed misfit, which is about the relative error
_FLAT = 1e-3  # change in the compressed misfit for a unit step, below which a parameter has no effect


@dataclass(frozen=True, eq=False)
class Descent:
    """Where a descent ended, the sensitivity of drawdown there, and the root mean square of its misfit."""

    trial: Trial
    sensitivity: Array
    misfit: float


# A misfit at each reading, and its derivative, from the drawdown there.
Misfit = Callable[[Array], tuple[Array, Array]]


def approach(problem: Problem) -> Descent:
    """Descend from the first guess, and from other starts too if that ends on a plateau or fits badly."""
    readings = problem.readings
    peaks = np.zeros(readings.rows.max() + 1)
    np.maximum.at(peaks, readings.rows, np.abs(readings.drawdown))
    knee = np.maximum(peaks, 1e-3 * peaks.max())[readings.rows] / 4
    target = np.arcsinh(readings.drawdown / knee)

    def compressed(drawdown: Array) -> tuple[Array, Array]:
        """Logarithmic for large drawdown, so that a guess a hundred times off is no worse than linear."""
        return np.arcsinh(drawdown / knee) - target, 1 / np.hypot(drawdown, knee)

    def descend(start: Trial) -> Descent:
        return _descend(problem, start, problem.rough, compressed, precision=1e-2)

    def is_sound(descent: Descent) -> bool:
        effects = compressed(descent.trial.drawdown)[1][:, None] * descent.sensitivity
        return descent.misfit < _POOR and np.sqrt(np.mean(effects**2, axis=0)).min() > _FLAT

    first = problem.trial(np.zeros(len(problem.parameters)), problem.rough)
    best = None if first.obstacle else descend(first)
    if best and is_sound(best):
        return best
    starts = [problem.trial(point, problem.rough) for point in _scatter(problem)]
    starts = [start for start in starts if not start.obstacle]
    starts.sort(key=lambda start: _rms(compressed(start.drawdown)[0]))
    for start in starts[:_RESTARTS]:
        other = descend(start)
        confirmed = best and abs(other.misfit / best.misfit - 1) < 0.02 and best.misfit < _POOR
        if best is None or other.misfit < 0.98 * best.misfit:
            best = other
        if confirmed or is_sound(best):
            break
    if best is None:
        raise CaseError(f"fit: the case cannot be run at or around its first guess: {first.obstacle}")
    return best


def polish(problem: Problem, start: Trial, defect: Array, sensitivity: Array | None) -> Descent:
    """Weighted least squares on the start's topology, whose drawdown is short by `defect`."""
    readings = problem.readings

    def weighted(drawdown: Array) -> tuple[Array, Array]:
        return readings.weight * (drawdown + defect - readings.drawdown), readings.weight

    return _descend(problem, start, start.recipe, weighted, precision=1e-4, sensitivity=sensitivity)


def _descend(
    problem: Problem,
    start: Trial,
    recipe: Recipe,
    misfit: Misfit,
    precision: float,
    sensitivity: Array | None = None,
) -> Descent:
    """It stops when a step lowers the sum of squares by less than the share `precision`."""
    trials = {start.point.tobytes(): start}
    known = None if sensitivity is None else (start.point, sensitivity)

    def trial(step: Array) -> Trial:
        point = start.point + step
        if point.tobytes() not in trials:
            trials[point.tobytes()] = problem.trial(point, recipe)
        return trials[point.tobytes()]

    def jacobian(step: Array) -> Array:
        nonlocal known
        here = trial(step)
        if known is None or np.abs(here.point - known[0]).max() > 0.02:
            known = here.point, problem.sensitivity(here)
        return misfit(here.drawdown)[1][:, None] * known[1]

    # Where the case cannot be run the misfit is NaN, from which the trust region shrinks back.
    with np.errstate(divide="ignore", invalid="ignore"):
        found = least_squares(
            lambda step: misfit(trial(step).drawdown)[0],
            np.zeros_like(start.point),
            jacobian,
            bounds=(problem.lower - start.point - 1e-6, problem.upper - start.point + 1e-6),
            x_scale=_STRIDE,
            ftol=precision,
            xtol=precision / 10,
            gtol=None,
            max_nfev=_MAX_STEPS,
        )
    assert known is not None
    return Descent(trial(found.x), known[1], _rms(found.fun))


def _scatter(problem: Problem) -> Array:
    """A Latin hypercube around the first guess, the same each time."""
    count = 12 * len(problem.parameters)
    strata = np.tile((np.arange(count) + 0.5) / count, (len(problem.parameters), 1))
    low, high = np.maximum(problem.lower, -_SCATTER), np.minimum(problem.upper, _SCATTER)
    return low + (high - low) * np.random.default_rng(0).permuted(strata, axis=1).T


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
