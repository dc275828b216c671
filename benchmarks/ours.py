"""Time fdsim on a case directory: warm inside this process, and as a whole command."""

import sys
from pathlib import Path

import numpy as np
import tomli_w

import fdsim
from benchmarks import lognormal
from benchmarks.measure import Cost, Run, cost_of, fastest
from benchmarks.sites import Site
from fdsim.results.summary import unknowns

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


def best_solve(directory: Path, **numerics: float) -> fdsim.Result:
    """Each attempt starts from the case, and takes in every grid and the error estimate."""
    case = _load(directory, numerics)
    return fastest(lambda: fdsim.run(case), lambda result: result.solve_seconds)


def run_command(directory: Path, threads: int = 1) -> list[str]:
    options = ["--no-fields", "--no-report", "--quiet", "--set", f"numerics.threads={threads}"]
    return [*COMMAND, "run", str(directory.resolve()), *options]


def best_command(command: list[str], directory: Path) -> Cost:
    return fastest(lambda: cost_of(command, directory), lambda cost: cost.seconds)


def run(directory: Path, threads: int = 1) -> Run:
    result = best_solve(directory, threads=threads)
    cost = best_command(run_command(directory, threads), directory)
    return Run(result.drawdown, unknowns(result), result.solve_seconds, cost)


def _load(directory: Path, numerics: dict[str, float]) -> fdsim.Case:
    return fdsim.load(directory).with_values({f"numerics.{key}": value for key, value in numerics.items()})
