"""Estimate a case's [fit] parameters from its measurements."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from fdsim.analysis.estimates import assess
from fdsim.analysis.fit_result import FitResult
from fdsim.analysis.problem import Problem
from fdsim.analysis.search import Descent, approach, polish
from fdsim.case import Case
from fdsim.model import Array
from fdsim.results.result import Result
from fdsim.simulation import run

# Each round fits on these grids. Finer ones are needed only if the coarse one steers badly.
_ROUNDS = ((2,), (2,), (2,), (2, 3), (2, 3), (2, 3, 4))
_NEGLIGIBLE = 0.005  # of the residual variance: a gain this small moves nothing by a tenth of its error


@dataclass(frozen=True, eq=False)
class _Verified:
    """A point with its run at full tolerance. Residuals and errors are by reading, and not weighted."""

    end: Descent
    run: Result
    residuals: Array
    error: Array
    squares: float


def fit(case: Case, *, progress: Callable[[str, float], None] | None = None) -> FitResult:
    """Fit by bounded least squares, from the case's own values. Nothing is written until asked.

    `progress`, if given, is called with the stage of the work and the fraction of it that is done.
    """
    started = perf_counter()
    problem = Problem(case, progress)
    best, optimal = _settle(problem, approach(problem))

    weight = problem.readings.weight
    least_error = float(np.sqrt(np.mean((weight * best.error) ** 2)))
    estimates, spread = assess(problem, best.end, weight * best.residuals, least_error)
    fitted = best.run
    if problem.case is not case:
        fitted = run(case.with_values(problem.values(best.end.trial.point)), progress=progress)
    return FitResult(
        fitted,
        estimates,
        spread,
        problem.readings,
        best.residuals,
        optimal=optimal,
        search_seconds=perf_counter() - started - fitted.solve_seconds,
    )


def _settle(problem: Problem, end: Descent) -> tuple[_Verified, bool]:
    """The best point, and whether it is the optimum of the case solved at full tolerance."""
    readings = problem.readings
    tried = []
    for refinements in _ROUNDS:
        here = _verify(problem, end)
        tried.append(here)
        recipe = here.run.solution.recipe
        if not problem.has_own_grid:
            recipe = replace(recipe, refinements=refinements)
        start = problem.trial(end.trial.point, recipe)
        if start.obstacle:
            break
        defect = readings.drawdown + here.residuals - start.drawdown
        end = polish(problem, start, defect, end.sensitivity if refinements == _ROUNDS[0] else None)
        gain = here.squares - readings.rows.size * end.misfit**2
        noise = np.sum((readings.weight * here.error) ** 2)
        if gain <= _NEGLIGIBLE * here.squares / readings.rows.size + noise / 100:
            return here, True
    return min(tried, key=lambda verified: verified.squares), False


def _verify(problem: Problem, end: Descent) -> _Verified:
    readings = problem.readings
    full = run(problem.case.with_values(problem.values(end.trial.point)), progress=problem.relay)
    solution = full.solution
    drawdown = readings.pick(solution, solution.drawdown)
    # A finer grid may stop, or fall dry, a little sooner than the one that was searched.
    residuals = np.where(np.isnan(drawdown), end.trial.drawdown, drawdown) - readings.drawdown
    error = np.fmax(readings.pick(solution, solution.error), 1e-6 * np.abs(readings.drawdown).max())
    return _Verified(end, full, residuals, error, float(np.sum((readings.weight * residuals) ** 2)))
