"""Run one problem with its peer and with fdsim, at several accuracies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from pathlib import Path

from fdsim.validation import exact_drawdown

import fdsim
from benchmarks import ours
from benchmarks.measure import SECONDS_FOR_TURNS, Cost, Run, TooSlowError, in_turns, scaled_error
from benchmarks.peers import baseline, modflow, moving_baseline
from benchmarks.peers.cells import Settings
from benchmarks.problems import Problem
from fdsim.linalg.threads import available_cores
from fdsim.model import Array

# Multiples of the problem's error. The peer stops at the first run that reaches it.
PEER_FACTORS = (16, 4, 1, 0.85, 0.6)
OUR_FACTORS = (10, 1, 0.1)


@dataclass(frozen=True, eq=False)
class Comparison:
    """`peer` is its last run, which reached the error unless it ran out of time or of finer settings.

    A curve is a list of (error, solve seconds).
    """

    problem: Problem
    peer_name: str
    peer: Run
    peer_error: float
    peer_curve: list[tuple[float, float]]
    serial: Run
    on_all_cores: Cost
    our_error: float
    our_curve: list[tuple[float, float]]


def compare(problem: Problem, directory: Path) -> Comparison:
    case = ours.write_case(problem.site, directory / "fdsim", tolerance=problem.error)
    ours.solve(case)  # compile or load the kernels before anything is timed
    our_reference = _our_reference(problem, case)
    reference = _converged_peer(problem, directory / "peer") if "grid" in problem.site else our_reference
    runs, settings = _refine_peer(problem, reference, directory / "peer")

    attempts: list[Callable] = [
        ours.attempt(case, tolerance=factor * problem.error, threads=1) for factor in OUR_FACTORS
    ]
    if peer_repeats := runs[-1].solve_seconds < SECONDS_FOR_TURNS:
        attempts.append(partial(run_peer, problem, settings, directory / "peer"))
    results = in_turns(attempts, attrgetter("solve_seconds"))
    if peer_repeats:
        runs[-1] = results.pop()

    alone, on_all_cores = ours.costs([ours.run_command(case, n) for n in (1, available_cores())], case)
    serial = ours.as_run(results[OUR_FACTORS.index(1)], alone)
    our_error = scaled_error(serial.drawdown, our_reference)
    our_curve = [(scaled_error(result.drawdown, our_reference), result.solve_seconds) for result in results]
    curve = [(scaled_error(run.drawdown, reference), run.solve_seconds) for run in runs]
    name = modflow.NAME if _uses_modflow(problem) else "plain baseline"
    return Comparison(
        problem, name, runs[-1], curve[-1][0], curve, serial, on_all_cores, our_error, our_curve
    )


def run_peer(problem: Problem, settings: Settings, directory: Path) -> Run:
    if problem.cells is None:
        return baseline.run(partial(moving_baseline.solve, problem.site, settings), directory)
    cells = problem.cells(problem.site, settings)
    if _uses_modflow(problem):
        return modflow.run(cells, settings, directory)
    return baseline.run(partial(baseline.solve, cells, settings), directory)


def _uses_modflow(problem: Problem) -> bool:
    return not problem.against_baseline and modflow.version() is not None


def _refine_peer(problem: Problem, reference: Array, directory: Path) -> tuple[list[Run], Settings]:
    """The peer's runs, and the settings of the last."""
    runs: list[Run] = []
    for factor in PEER_FACTORS:
        try:
            runs.append(run_peer(problem, problem.settings.coarsened(factor), directory))
        except TooSlowError:
            if not runs:
                raise
            break
        if scaled_error(runs[-1].drawdown, reference) <= problem.error:
            break
    return runs, problem.settings.coarsened(PEER_FACTORS[len(runs) - 1])


def _our_reference(problem: Problem, case: Path) -> Array:
    """The analytical solution, or where there is none, a much tighter run."""
    if "grid" in problem.site:
        return ours.solve(case, tolerance=problem.error / 1000).drawdown
    if problem.cells is None:
        return ours.solve(case, tolerance=problem.error / 30).drawdown
    return exact_drawdown(fdsim.load(case))


def _converged_peer(problem: Problem, directory: Path) -> Array:
    """The peer's answer on its one grid, with a tight closure, extrapolated to steps of no length."""
    tight = replace(problem.settings, closure=problem.settings.closure / 100, steps=6, taper=0)
    if "outputs" not in problem.site["time"]:
        return run_peer(problem, tight, directory).drawdown
    long, medium, short = (
        run_peer(problem, replace(tight, subdivision=parts), directory).drawdown for parts in (2, 4, 8)
    )
    return (long - 6 * medium + 8 * short) / 3
