"""The members of a sweep: their values, and what running one gives."""

from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal
from zlib import crc32

import numpy as np

from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.model import Model, Numerics
from fdsim.results.warnings import result_warnings
from fdsim.schema.sweep import Sweep, SweptParameter
from fdsim.solve.refinement import solve
from fdsim.solve.solution import Budget
from fdsim.version import __version__

Status = Literal["done", "unconverged", "stopped", "failed"]


@dataclass(frozen=True)
class Task:
    """All that a worker needs: it reads no file. Workers of another version refuse it."""

    member: int
    model: Model
    numerics: Numerics
    version: str = __version__
    length_unit: str = "m"


@dataclass(frozen=True)
class Outcome:
    """One member's drawdown [observation][time] and flows, as plain data. A steady run has one time, NaN."""

    status: Status
    message: str = ""
    names: list[str] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    drawdown: list[list[float]] = field(default_factory=list)
    error: list[list[float]] = field(default_factory=list)
    flows: dict[str, list[float]] = field(default_factory=dict)


def failure(error: BaseException) -> Outcome:
    cause = str(error) if isinstance(error, CaseError) else f"{type(error).__name__}: {error}"
    return Outcome("failed", " ".join(cause.split()))


def run_member(task: Task) -> Outcome:
    if task.version != __version__:
        return Outcome("failed", f"A worker has fdsim {__version__}; install {task.version} on it.")
    # One thread each, because the members run in parallel.
    solution = solve(task.model, replace(task.numerics, threads=1))
    status: Status = "unconverged" if solution.converged is False else "done"
    notes = [*solution.warnings, *result_warnings(task.model, solution, task.length_unit)]
    if solution.stop:
        status = "stopped"
        notes.insert(0, f"Stopped at time {solution.stop.time:.4g}: {solution.stop.reason}")
    return Outcome(
        status,
        " ".join(notes),
        names=[observation.name for observation in task.model.observations],
        times=[float("nan")] if solution.times is None else solution.times.tolist(),
        drawdown=solution.drawdown.tolist(),
        error=solution.error.tolist(),
        flows=_flows(task.model, solution.budget),
    )


def _flows(model: Model, budget: Budget) -> dict[str, list[float]]:
    """The flows that a case does not prescribe: into pits, from wells whose level is held, out of streams."""
    held = [well for well in model.wells if well.schedule.holds_level.any() or well.max_drawdown < np.inf]
    signs = {f"excavation:{pit.name}": -1 for pit in model.excavations}
    signs |= {f"well:{well.name}": -1 for well in held}
    signs |= {f"stream:{stream.name}": 1 for stream in model.streams}
    rates = dict(zip(budget.terms, budget.rate, strict=True))
    return {term: (sign * rates[term]).tolist() for term, sign in signs.items() if term in rates}


def member_values(case: Case, plan: Sweep) -> list[dict[str, Any]]:
    """Each member's value for each path. Every combination of the lists gets the same draws."""
    listed = {parameter.path: parameter.values for parameter in plan.parameters if parameter.values}
    drawn = {
        parameter.path: _draw(case, parameter, plan) for parameter in plan.parameters if not parameter.values
    }
    combine = product if plan.combine == "grid" else zip
    combinations = list(combine(*listed.values())) or [()]
    draws = list(zip(*drawn.values(), strict=True)) or [()]
    return [
        dict(zip([*listed, *drawn], (*combination, *draw), strict=True))
        for combination in combinations
        for draw in draws
    ]


def _draw(case: Case, parameter: SweptParameter, plan: Sweep) -> list[float]:
    path = parameter.path
    # A stream for each path, so that more draws or more parameters leave the earlier draws as they were.
    random = np.random.default_rng([plan.seed, crc32(path.encode())])

    def require(holds: bool, remedy: str) -> None:
        if not holds:
            raise CaseError(f"sweep.parameters, {path}: {remedy}")

    if parameter.normal:
        mean = case.convert(path, parameter.normal.mean)
        spread = case.convert(path, parameter.normal.standard_deviation)
        require(np.isfinite(mean) and 0 < spread < np.inf, "give a finite mean, and a deviation above zero.")
        return random.normal(mean, spread, plan.draws).tolist()
    if parameter.log_normal:
        median = case.convert(path, parameter.log_normal.median)
        require(0 < median < np.inf, "give a finite median above zero.")
        return random.lognormal(np.log(median), parameter.log_normal.sigma, plan.draws).tolist()
    low, high = (case.convert(path, end) for end in parameter.uniform or parameter.log_uniform or ())
    require(0 < high - low < np.inf, "give a finite range as [low, high], with low below high.")
    if parameter.uniform:
        return random.uniform(low, high, plan.draws).tolist()
    require(low > 0, "log_uniform needs a range above zero; otherwise use uniform.")
    return np.exp(random.uniform(np.log(low), np.log(high), plan.draws)).tolist()
