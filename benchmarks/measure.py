"""The cost of a command, and the error of an answer."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from time import perf_counter
from typing import TypeVar

import numpy as np

from fdsim.model import Array

STOPWATCH = Path(__file__).with_name("stopwatch.py")
SECONDS_ALLOWED = 400
TURNS, SHORTEST_TURN, SECONDS_FOR_TURNS = 40, 0.25, 30

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Cost:
    """Of a whole process. `memory` is its peak, in bytes. `processor_seconds` is user and system time."""

    seconds: float
    memory: float
    processor_seconds: float = np.nan


@dataclass(frozen=True, eq=False)
class Run:
    """An answer, [observation, time], with the time of the solve alone and the cost of its command."""

    drawdown: Array
    unknowns: int
    solve_seconds: float
    cost: Cost


class TooSlowError(Exception):
    """A command was stopped after `SECONDS_ALLOWED`."""


def cost_of(command: Sequence[str | Path], directory: Path, **environment: str) -> Cost:
    """Run a command in a directory, with BLAS on one thread."""
    stopwatch = [sys.executable, "-I", "-S", str(STOPWATCH), str(SECONDS_ALLOWED)]
    variables = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # or every start might compile every import
    variables |= environment
    finished = subprocess.run([*stopwatch, *command], cwd=directory, env=variables, capture_output=True)
    found = json.loads(finished.stdout or '{"status": 1, "seconds": 0}')
    status = found.pop("status")
    if found["seconds"] >= SECONDS_ALLOWED:
        raise TooSlowError(f"{command[0]} took over {SECONDS_ALLOWED} s in {directory}")
    if status:
        complaint = finished.stderr.decode(errors="replace")
        raise RuntimeError(f"{command[0]} ended with status {status} in {directory}\n{complaint}")
    return Cost(**found)


def in_turns(attempts: Sequence[Callable[[], Outcome]], seconds: Callable[[Outcome], float]) -> list[Outcome]:
    """For each kind of attempt, the median one of its best turn.

    A machine's speed drifts, so rivals take turns. A quick attempt is repeated to fill its turn, or it would
    gain from quiet moments that are too short for a slow one.
    """
    medians: list[list[Outcome]] = [[] for _ in attempts]
    spent = [0.0] * len(attempts)
    for _, (number, attempt) in product(range(TURNS), enumerate(attempts)):
        if spent[number] < SECONDS_FOR_TURNS:
            started, turn = perf_counter(), one_turn(attempt, seconds)
            medians[number].append(sorted(turn, key=seconds)[len(turn) // 2])
            spent[number] += perf_counter() - started
    return [min(turns, key=seconds) for turns in medians]


def one_turn(attempt: Callable[[], Outcome], seconds: Callable[[Outcome], float]) -> list[Outcome]:
    turn = [attempt()]
    while sum(map(seconds, turn)) < SHORTEST_TURN:
        turn.append(attempt())
    return turn


def scaled_error(drawdown: Array, exact: Array) -> float:
    """The largest error as `tolerance` defines it: over |s|, or a tenth of that observation's peak."""
    scale = np.maximum(np.abs(exact), np.abs(exact).max(axis=1, keepdims=True) / 10)
    return float((np.abs(drawdown - exact) / scale).max())
