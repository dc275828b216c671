"""Estimate a case's [fit] parameters from its measurements.

Nearly every solve is on the coarsest grid. Once near the optimum, each round runs the case to its full
tolerance, then fits the coarse grid plus its difference from that run, on one topology so that the misfit
is smooth. The fit ends when a round can no longer improve on its full run.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from fdsim.analysis.fitting.approach import approach
from fdsim.analysis.fitting.descent import Descent, root_mean_square
from fdsim.analysis.fitting.estimates import assess
from fdsim.analysis.fitting.problem import Problem
from fdsim.analysis.fitting.result import FitResult
from fdsim.case import Case
from fdsim.model import Array
from fdsim.simulation import Result, run

# A round keeps the grids that it has, or plans these anew: finer ones, if the coarsest steers badly.
_ROUNDS = ((), (), (2, 3), (), (2, 3, 4), ())
_WEAK = 0.01  # an effect on the readings that the coarsest grid would steer badly by
_NEGLIGIBLE = 0.005  # of the residual variance: a gain this small moves nothing by a tenth of its error


@dataclass(frozen=True, eq=False)
class _Verified:
    """A point with its run at full tolerance. `misfit` and numerical `error` are weighted means."""

    end: Descent
    run: Result
    residuals: Array
    misfit: float
    error: float


def fit(case: Case, *, progress: Callable[[str, float], None] | None = None) -> FitResult:
    """Fit by bounded least squares, from the case's own values. Nothing is written until asked.

    `progress`, if given, is called with the stage of the work and the fraction of it that is done.
    """
    started = perf_counter()
    problem = Problem(case, progress)
    best, optimal = _settle(problem, approach(problem))

    estimates, spread = assess(problem, best.end, problem.readings.weight * best.residuals, best.error)
    fitted = best.run
    if problem.case is not case:
        fitted = run(case.with_values(problem.values(best.end.trial.point)), progress=progress)
    return FitResult(
        fitted,
        estimates,
        spread,
        problem.readings,
        best.residuals,
        initial_case=case,
        optimal=optimal,
        search_seconds=perf_counter() - started - fitted.solve_seconds,
    )


def _settle(problem: Problem, descent: Descent) -> tuple[_Verified, bool]:
    """The best point, and whether it is the optimum of the case solved at full tolerance."""
    readings = problem.readings
    # Two coarse grids stand in for a first full run, which often leaves only one to be made.
    pair = problem.trial(descent.trial.point, problem.on_grids(descent.trial.discretisation, (2, 3)))
    if descent.weakest_effect < _WEAK and not pair.obstacle:
        descent = Descent(problem, pair)
    _polish(descent, descent.trial.drawdown if pair.obstacle else pair.drawdown)

    tried = []
    for refinements in _ROUNDS:
        here = _verify(problem, copy(descent))
        tried.append(here)
        if refinements:
            start = problem.trial(
                descent.trial.point, problem.on_grids(here.run.solution.discretisation, refinements)
            )
            descent = descent if start.obstacle else Descent(problem, start)
        _polish(descent, readings.drawdown + here.residuals)
        gain = here.misfit**2 - descent.misfit**2
        if gain <= _NEGLIGIBLE * here.misfit**2 / readings.rows.size + (here.error / 10) ** 2:
            return here, True
    return min(tried, key=lambda verified: verified.misfit), False


def _polish(descent: Descent, accurate: Array) -> None:
    """Weighted least squares on the descent's own grids, shifted to give `accurate` where it stands."""
    readings = descent.problem.readings
    shift = accurate - descent.trial.drawdown - readings.drawdown
    # A parameter that hardly matters would chase the noise, or the grid's error, to absurd values.
    noise = root_mean_square(readings.weight * (accurate - readings.drawdown)) / readings.rows.size**0.5
    grid_error = min(descent.problem.tolerance, 1e-3) * root_mean_square(readings.weight * readings.drawdown)
    descent.walk(
        lambda drawdown: (readings.weight * (drawdown + shift), readings.weight),
        descent.trial.discretisation,
        precision=_NEGLIGIBLE / readings.rows.size / 2,
        nearby=0.05,
        faint=max(noise / 5, grid_error / 2),
    )


def _verify(problem: Problem, end: Descent) -> _Verified:
    readings = problem.readings
    full = run(problem.case.with_values(problem.values(end.trial.point)), progress=problem.relay)
    solution = full.solution
    drawdown = readings.pick(solution, solution.drawdown)
    # A finer grid may stop, or fall dry, a little sooner than the one that was searched.
    residuals = np.where(np.isnan(drawdown), end.trial.drawdown, drawdown) - readings.drawdown
    error = np.fmax(readings.pick(solution, solution.error), 1e-6 * np.abs(readings.drawdown).max())
    misfit, error_size = (root_mean_square(readings.weight * values) for values in (residuals, error))
    return _Verified(end, full, residuals, misfit, error_size)
