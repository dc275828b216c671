"""Time both programs on each site, and measure both errors against one reference."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomli_w
from fdsim.validation.exact import exact_drawdown, exact_flows

import fdsim
from benchmarks import ours
from benchmarks.measure import cost_of, scaled_error
from benchmarks.peers import modflow
from benchmarks.plan import sites
from benchmarks.plan.disv import Model, Settings
from benchmarks.plan.voronoi import Grading
from benchmarks.sites import Site
from benchmarks.tables import Table, at_most, figure, megabytes, small, verdict
from fdsim.model import Array

TOLERANCE, TIGHTER = 1e-3, 30
SECONDS, GIGABYTES, RATIO = 15, 1, 10
HEADER = [
    "Site",
    "Reference",
    "MODFLOW's cells",
    "Steps",
    "MODFLOW's error",
    "Our error",
    "MODFLOW (s)",
    "fdsim (s)",
    "Ratio",
    "MODFLOW (MB)",
    "fdsim (MB)",
    "Targets",
]


@dataclass(frozen=True)
class Problem:
    """`settings` are the cheapest found that reach the tolerance, or else a level that takes about 100 s."""

    title: str
    site: Site
    settings: Settings
    has_formula: bool = True


PROBLEMS = [
    Problem(
        "Twenty wells by a contact",
        sites.CONTACT,
        Settings(
            Grading(growth=0.052, core=0.6, far=8000, radius=15000),
            steps=(141, 280, 281, 291, 105, 68, 73, 108, 18, 34, 40, 17, 65, 120),
        ),
    ),
    Problem(
        "Three wells by a stream",
        sites.STREAM,
        Settings(
            Grading(growth=0.045, core=0.4, far=500, radius=16000),
            steps=(1025, 297, 359, 223, 111, 60, 100, 157, 26, 19, 17, 20),
        ),
    ),
    Problem(
        "A wall with an end",
        sites.WALL,
        Settings(
            Grading(growth=0.05, core=0.7, far=5000, radius=14000),
            steps=(380, 198, 691, 366, 174, 262, 180, 157, 67, 111, 76, 142),
        ),
    ),
    Problem(
        "Two aquifers in a valley head",
        sites.VALLEY_HEAD,
        Settings(
            Grading(growth=0.11, core=0.3, far=1000, radius=6000),
            steps=(25, 35, 70, 50, 25, 20, 25, 35, 12, 18, 20, 10, 10),
            sublayers=(9, 25, 15),
        ),
        has_formula=False,
    ),
]


def plan_sites(directory: Path, problems: Sequence[Problem] = PROBLEMS) -> Table:
    return Table(HEADER, [_row(problem, directory / str(number)) for number, problem in enumerate(problems)])


def series(result: fdsim.Result) -> Array:
    """[series, time]: each drawdown, each stream's depletion, and then each excavation's rate."""
    rates = list(zip(result.budget.terms, result.budget.rate, strict=True))
    flows = [rate for kind in ("stream:", "excavation:") for term, rate in rates if term.startswith(kind)]
    return np.vstack([result.drawdown, *flows])


def reference(problem: Problem, case: Path) -> Array:
    if problem.has_formula:
        loaded = fdsim.load(case)
        return np.vstack([exact_drawdown(loaded), *exact_flows(loaded).values()])
    result = ours.solve(case, tolerance=TOLERANCE / TIGHTER)
    if not result.converged:
        raise RuntimeError(f"the reference for {case} did not reach its tolerance")
    return series(result)


def _row(problem: Problem, directory: Path) -> list[str]:
    print(problem.title, file=sys.stderr)
    case, site = directory / "fdsim", problem.site | {"numerics": {"tolerance": TOLERANCE}}
    case.mkdir(parents=True, exist_ok=True)
    (case / "case.toml").write_text(tomli_w.dumps(site), encoding="utf-8")
    exact = reference(problem, case)
    our_error = scaled_error(series(ours.solve(case)), exact)  # this also compiles the kernels

    # A machine's speed drifts, so our command runs before and after MODFLOW, and the mean counts.
    costs = [cost_of(ours.run_command(case), case)]
    if with_modflow := modflow.version() is not None:
        model, folder = Model(problem.site, problem.settings), directory / "modflow"
        model.write(folder)
        peer, peer_error = cost_of(["mf6"], folder), scaled_error(model.read(folder), exact)
    costs.append(cost_of(ours.run_command(case), case))
    seconds, memory = sum(cost.seconds for cost in costs) / len(costs), max(cost.memory for cost in costs)

    row = {
        "Site": problem.title,
        "Reference": "exact" if problem.has_formula else f"fdsim at {small(TOLERANCE / TIGHTER)}",
        "Our error": small(our_error),
        "fdsim (s)": figure(seconds),
        "fdsim (MB)": megabytes(memory),
        "Targets": f"Seconds, {at_most(SECONDS, seconds)}; GB, {at_most(GIGABYTES, memory / 1e9)}",
    }
    if with_modflow:
        ratio, is_bound = peer.seconds / seconds, peer_error > TOLERANCE
        is_met = ratio >= RATIO and our_error <= TOLERANCE
        outcome = f"{RATIO}: not shown" if is_bound and ratio < RATIO else verdict(RATIO, is_met)
        row |= {
            "MODFLOW's cells": f"{np.prod(model.shape):,}",
            "Steps": f"{sum(problem.settings.steps):,}",
            "MODFLOW's error": small(peer_error),
            "MODFLOW (s)": figure(peer.seconds),
            "Ratio": f"over {figure(ratio)}" if is_bound else figure(ratio),
            "MODFLOW (MB)": megabytes(peer.memory),
            "Targets": f"{row['Targets']}; ratio, {outcome}",
        }
    return [row.get(column, "n/a") for column in HEADER]
