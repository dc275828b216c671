"""What threads gain, as a ratio of throughputs over many short turns.

On a shared host each core slows down in spells of its own. A best time on one thread needs one quiet core,
but a best time on all needs them all quiet at once, so a ratio of best times is erratic. Means have no such
bias, as long as the single thread takes its turn on each core.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np

from benchmarks import measure, ours
from benchmarks.problems import Problem, problems
from benchmarks.tables import Table, figure, small, verdict
from fdsim.linalg.threads import available_cores
from fdsim.model import Array

TARGET = 1.5
SECONDS_WITH_TARGET, SECONDS_WITHOUT, FEWEST_ROUNDS = 240, 20, 4

Timed = Callable[[], float]  # does some work, and gives the seconds that it took


class SpeedUp(NamedTuple):
    """`alone` and `together` are seconds a run. `of_best_turns` is the ratio of the least of each."""

    alone: float
    together: float
    standard_error: float
    of_best_turns: float

    @property
    def ratio(self) -> float:
        return self.alone / self.together


def speed_up(rates: Array) -> SpeedUp:
    """From runs a second, [round, core, one thread or all]."""
    alone, together = rates.mean(axis=1).T
    misfits = together - alone * together.mean() / alone.mean()
    standard_error = misfits.std(ddof=1) / np.sqrt(len(misfits)) / alone.mean()
    best_alone, best_together = rates.max(axis=(0, 1))
    return SpeedUp(1 / alone.mean(), 1 / together.mean(), standard_error, best_together / best_alone)


def threads(directory: Path) -> Table:
    """The problems at the sizes that MODFLOW is given, each site once."""
    sites = {name: problem for name, problem in problems(with_modflow=True).items() if problem.target}
    header = ["Solve", "One thread (s)", "All cores (s)", "Speed-up", "Target", "Change in the results"]
    rows = [_row(problem, directory / name) for name, problem in sites.items()]
    return Table([*header, "Of the best turns", "At a tenth of the tolerance", "Of the control"], rows)


def _row(problem: Problem, directory: Path) -> list[str]:
    case, cores = ours.write_case(problem.site, directory), available_cores()
    solves = [
        [ours.attempt(case, tolerance=tolerance, threads=count) for count in (1, cores)]
        for tolerance in (problem.error, problem.error / 10)
    ]
    # These first runs also load the kernels, and start the threads while they are free to use any core.
    (serial, threaded), _ = ([solve().drawdown for solve in pair] for pair in solves)
    pairs: list[list[Timed]] = [[partial(_solve_seconds, solve) for solve in pair] for pair in solves]
    pairs.append([partial(_sort_seconds, 16 * cores, count) for count in (1, cores)])
    has_target = problem.three_dimensional and cores > 1
    asked, tighter, control = _in_rounds(pairs, SECONDS_WITH_TARGET if has_target else SECONDS_WITHOUT)
    return [
        problem.title,
        *map(figure, (asked.alone, asked.together)),
        f"{asked.ratio:.2f} ± {asked.standard_error:.2f}",
        verdict(TARGET, asked.ratio >= TARGET) if has_target else "none",
        small(measure.scaled_error(threaded, serial)),
        *(f"{ratio:.2f}" for ratio in (asked.of_best_turns, tighter.ratio, control.ratio)),
    ]


def _solve_seconds(solve: Callable) -> float:
    return float(solve().solve_seconds)


def _sort_seconds(count: int, threads: int) -> float:
    """The control: separate arrays, free of the interpreter lock and of fdsim's own threads."""
    arrays = np.random.default_rng(0).random((count, 20_000))
    started = perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(partial(np.ndarray.sort, kind="stable"), arrays))
    return perf_counter() - started


def _in_rounds(pairs: Sequence[Sequence[Timed]], seconds: float) -> list[SpeedUp]:
    """Each pair is the same work on one thread and on all. Two cores stand for a machine that has more."""
    cores = sorted(os.sched_getaffinity(0))[:2] if hasattr(os, "sched_getaffinity") else [None]
    rounds: list[list] = []
    started = perf_counter()
    while len(rounds) < FEWEST_ROUNDS or perf_counter() - started < seconds:
        rounds.append(
            [[(_rate(alone, core), _rate(together)) for core in cores] for alone, together in pairs]
        )
    return [speed_up(rates) for rates in np.swapaxes(rounds, 0, 1)]


def _rate(work: Timed, core: int | None = None) -> float:
    """Runs a second over one turn, the slow ones too."""
    with _kept_on(core):
        turn = measure.one_turn(work, float)
    return len(turn) / sum(turn)


@contextmanager
def _kept_on(core: int | None) -> Iterator[None]:
    if core is None:
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {core})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
