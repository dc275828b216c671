"""Estimate a case's [fit] parameters from its measurements.

Nearly every solve is on the coarsest grid. Once near the optimum, each round runs the case to its full
tolerance, then fits the coarse grid plus its difference from that run, with fixed cell counts so that the
misfit is smooth. The fit ends when a round can no longer improve on its full run.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from fdsim.analysis.fitting.estimates import assess
from fdsim.analysis.fitting.global_search import coarse_optimum
from fdsim.analysis.fitting.local_search import LocalSearch, root_mean_square
from fdsim.analysis.fitting.problem import Problem
from fdsim.analysis.fitting.result import FitResult
from fdsim.case import Case
from fdsim.model import Array
from fdsim.simulation import Result, run

# For each round, the grid refinements to search on; () keeps the last. Later rounds use finer grids, in case
# the coarsest gives poor gradients.
_ROUNDS = ((), (), (2, 3), (), (2, 3, 4), ())
_WEAK = 0.01  # a relative sensitivity below this is not resolved by the coarsest grid
_NEGLIGIBLE = 0.005  # of the residual variance: a gain this small moves nothing by a tenth of its error


@dataclass(frozen=True, eq=False)
class _FullRun:
    """A point with its run at full tolerance. `misfit` and numerical `error` are weighted means."""

    end: LocalSearch
    run: Result
    residuals: Array
    misfit: float
    error: float


def fit(case: Case, *, progress: Callable[[str, float], None] | None = None) -> FitResult:
    """Fit by bounded least squares, starting from the case's own values. See `fdsim.fit`."""
    started = perf_counter()
    problem = Problem(case, progress)
    best, optimal = _refine_optimum(problem, coarse_optimum(problem))

    estimates, uncertainty = assess(problem, best.end, problem.readings.weight * best.residuals, best.error)
    fitted = best.run
    if problem.case is not case:
        fitted = run(case.with_values(problem.values(best.end.trial.point)), progress=progress)
    return FitResult(
        fitted,
        estimates,
        uncertainty,
        problem.readings,
        best.residuals,
        initial_case=case,
        optimal=optimal,
        search_seconds=perf_counter() - started - fitted.solve_seconds,
    )


def _refine_optimum(problem: Problem, search: LocalSearch) -> tuple[_FullRun, bool]:
    """The best point, and whether it is the optimum of the case solved at full tolerance."""
    readings = problem.readings
    # Correct first by extrapolating from two coarse grids, so that one full run is often enough.
    pair = problem.trial(search.trial.point, problem.on_grids(search.trial.discretisation, (2, 3)))
    if search.weakest_effect < _WEAK and not pair.failure:
        search = LocalSearch(problem, pair)
    _minimise_with_correction(search, search.trial.drawdown if pair.failure else pair.drawdown)

    tried = []
    for refinements in _ROUNDS:
        here = _full_run(problem, copy(search))
        tried.append(here)
        if refinements:
            start = problem.trial(
                search.trial.point, problem.on_grids(here.run.solution.discretisation, refinements)
            )
            search = search if start.failure else LocalSearch(problem, start)
        _minimise_with_correction(search, readings.drawdown + here.residuals)
        gain = here.misfit**2 - search.misfit**2
        if gain <= _NEGLIGIBLE * here.misfit**2 / readings.rows.size + (here.error / 10) ** 2:
            return here, True
    return min(tried, key=lambda verified: verified.misfit), False


def _minimise_with_correction(search: LocalSearch, accurate: Array) -> None:
    """Weighted least squares on the search's own grids, shifted to give `accurate` at its current point."""
    readings = search.problem.readings
    shift = accurate - search.trial.drawdown - readings.drawdown
    # A parameter that hardly matters would fit the noise, or the grid's error, with absurd values.
    noise = root_mean_square(readings.weight * (accurate - readings.drawdown)) / readings.rows.size**0.5
    grid_error = min(search.problem.tolerance, 1e-3) * root_mean_square(readings.weight * readings.drawdown)
    search.minimise(
        lambda drawdown: (readings.weight * (drawdown + shift), readings.weight),
        search.trial.discretisation,
        precision=_NEGLIGIBLE / readings.rows.size / 2,
        refresh_distance=0.05,
        least_effect=max(noise / 5, grid_error / 2),
    )


def _full_run(problem: Problem, end: LocalSearch) -> _FullRun:
    readings = problem.readings
    full = run(problem.case.with_values(problem.values(end.trial.point)), progress=problem.report_progress)
    solution = full.solution
    drawdown = readings.pick(solution, solution.drawdown)
    # A finer grid may stop, or fall dry, a little sooner than the one that was searched.
    residuals = np.where(np.isnan(drawdown), end.trial.drawdown, drawdown) - readings.drawdown
    error = np.fmax(readings.pick(solution, solution.error), 1e-6 * np.abs(readings.drawdown).max())
    misfit, error_size = (root_mean_square(readings.weight * values) for values in (residuals, error))
    return _FullRun(end, full, residuals, misfit, error_size)
