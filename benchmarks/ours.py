"""Time fdsim on a case directory: warm inside this process, and as a whole command."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from pathlib import Path

import numpy as np
import tomli_w

import fdsim
from benchmarks import lognormal
from benchmarks.measure import Cost, Run, cost_of, in_turns
from benchmarks.sites import Site
from fdsim.output.summary import unknowns
from fdsim.time.exponentials import exponentials_for

COMMAND = (sys.executable, "-m", "fdsim")


def write_case(site: Site, directory: Path, **numerics: float) -> Path:
    directory.mkdir(parents=True, exist_ok=True)
    if "zones" in site:
        np.save(directory / lognormal.FILE, lognormal.conductivity(site))
    text = tomli_w.dumps(site | {"numerics": site.get("numerics", {}) | numerics})
    (directory / "case.toml").write_text(text, encoding="utf-8")
    return directory


def solve(directory: Path, **numerics: float) -> fdsim.Result:
    return fdsim.run(_load(directory, numerics))


def attempt(directory: Path, **numerics: float) -> Callable[[], fdsim.Result]:
    """Each call starts from the case, and takes in every grid and the error estimate."""
    case = _load(directory, numerics)

    def afresh() -> fdsim.Result:
        exponentials_for.cache_clear()  # they would outlast a run, and serve the next with the same times
        return fdsim.run(case)

    return afresh


def run_command(directory: Path, threads: int = 1) -> list[str]:
    options = ["--no-fields", "--no-report", "--quiet", "--set", f"numerics.threads={threads}"]
    return [*COMMAND, "run", str(directory.resolve()), *options]


def costs(commands: Sequence[list[str]], directory: Path) -> list[Cost]:
    return in_turns([partial(cost_of, command, directory) for command in commands], attrgetter("seconds"))


def as_run(result: fdsim.Result, cost: Cost) -> Run:
    return Run(result.drawdown, unknowns(result), result.solve_seconds, cost)


def runs(directories: Sequence[Path]) -> list[Run]:
    """Of several cases, on one thread."""
    results = in_turns(
        [attempt(directory, threads=1) for directory in directories], attrgetter("solve_seconds")
    )
    commands = [run_command(directory) for directory in directories]
    return list(map(as_run, results, costs(commands, directories[0])))


def _load(directory: Path, numerics: dict[str, float]) -> fdsim.Case:
    return fdsim.load(directory).with_values({f"numerics.{key}": value for key, value in numerics.items()})
