"""Estimate a case's [fit] parameters from its measurements.

The global search solves on the coarsest grids. From its best optimum, each round runs the case to its full
tolerance, then fits the coarse grid plus its difference from that run, with fixed cell counts so that the
misfit is smooth. The fit ends when a round can no longer improve on its full run.
"""

from collections.abc import Callable
from copy import copy
from time import perf_counter

import numpy as np

from fdsim.analysis.fitting.estimates import assess
from fdsim.analysis.fitting.global_search import explore
from fdsim.analysis.fitting.local_search import LocalSearch, root_mean_square
from fdsim.analysis.fitting.optimum import NEGLIGIBLE, WEAK, Optimum, minimise_with_correction
from fdsim.analysis.fitting.prediction import add_band
from fdsim.analysis.fitting.problem import Problem
from fdsim.analysis.fitting.result import FitResult
from fdsim.case import Case
from fdsim.simulation import Result, run
from fdsim.solve.solution import Discretisation

# For each round, the grid refinements to search on; () keeps the last. Later rounds use finer grids, in case
# the coarsest gives poor gradients.
_ROUNDS = ((), (), (2, 3), (), (2, 3, 4), ())
_CONTENDERS = 3  # optima that are refined, if the coarse grids cannot rank them


def fit(
    case: Case, *, progress: Callable[[str, float], None] | None = None, seconds: float | None = None
) -> FitResult:
    """Fit from the case's own values and from other starts. `seconds` replaces `fit.search_seconds`."""
    started = perf_counter()
    problem = Problem(case, progress, seconds)
    exploration = explore(problem)
    leader, *others = exploration.optima
    close = [other for other in others[: _CONTENDERS - 1] if other.misfit <= leader.misfit + leader.error]
    refined = sorted(map(_refine, [leader, *close]), key=lambda entry: entry[0].misfit)
    best, fitted, optimal = refined[0]
    found = assess(best, [*(entry[0] for entry in refined[1:]), *(one for one in others if one not in close)])

    values = problem.values(best.point)
    uncertainty = {
        "undetermined": [path for path, estimate in found.estimates.items() if not estimate.determined],
        "values": values,
        "covariance": found.covariance,
    }
    fitted_case = case.with_values({**values, "fit.uncertainty": uncertainty})
    if problem.case is not case:
        fitted = run(fitted_case, progress=progress)
    result = FitResult(
        Result(fitted_case, fitted.model, fitted.numerics, fitted.solution, fitted.solve_seconds),
        found,
        exploration,
        problem.readings,
        best.residuals,
        initial_case=case,
        optimal=optimal,
        search_seconds=perf_counter() - started - fitted.solve_seconds,
    )
    add_band(result, progress, warn=False)
    return result


def _refine(start: Optimum) -> tuple[Optimum, Result, bool]:
    """The best point nearby, its run, and whether it is an optimum of the case solved at full tolerance."""
    search, problem = start.search, start.search.problem
    readings = problem.readings
    if search.weakest_effect < WEAK and len(search.trial.discretisation.refinements) == 1:
        search = _on_grids(search, search.trial.discretisation, (2, 3))
        minimise_with_correction(search, readings.drawdown + start.residuals, NEGLIGIBLE)

    tried = []
    for refinements in _ROUNDS:
        here, full = _full_run(problem, copy(search))
        tried.append((here, full, False))
        if refinements:
            search = _on_grids(search, full.solution.discretisation, refinements)
        minimise_with_correction(search, readings.drawdown + here.residuals, NEGLIGIBLE)
        gain = here.misfit**2 - search.misfit**2
        if gain <= NEGLIGIBLE * here.misfit**2 / readings.rows.size + (here.error / 10) ** 2:
            return here, full, True
    return min(tried, key=lambda entry: entry[0].misfit)


def _on_grids(search: LocalSearch, base: Discretisation, refinements: tuple[int, ...]) -> LocalSearch:
    """A search from the same point on other grids, if the case can be run on them."""
    problem = search.problem
    start = problem.trial(search.trial.point, problem.on_grids(base, refinements))
    return search if start.failure else LocalSearch(problem, start)


def _full_run(problem: Problem, end: LocalSearch) -> tuple[Optimum, Result]:
    readings = problem.readings
    full = run(problem.case.with_values(problem.values(end.trial.point)), progress=problem.report_progress)
    solution = full.solution
    drawdown = readings.pick(solution, solution.drawdown)
    # A finer grid may stop, or fall dry, a little sooner than the one that was searched.
    residuals = np.where(np.isnan(drawdown), end.trial.drawdown, drawdown) - readings.drawdown
    error = np.fmax(readings.pick(solution, solution.error), 1e-6 * np.abs(readings.drawdown).max())
    misfit, error_size = (root_mean_square(readings.weight * values) for values in (residuals, error))
    return Optimum(end, residuals, misfit, error_size), full
