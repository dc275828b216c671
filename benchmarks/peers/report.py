"""The comparisons as tables and as work-precision plots, and the machine that they ran on."""

import os
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from benchmarks.peers import modflow
from benchmarks.peers.comparison import Comparison
from benchmarks.tables import Table, figure, megabytes, small, verdict
from fdsim.linalg.threads import available_cores


def machine() -> Table:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba"))
    return Table(
        ["Machine", "As measured"],
        [
            ["Processor", f"{_processor()}, {available_cores()} cores"],
            ["Software", f"{platform.system()}, Python {platform.python_version()}, {libraries}"],
            ["MODFLOW", modflow.version() or "not found: the plain baseline stands in"],
            ["Load average at the start", figure(os.getloadavg()[0]) if hasattr(os, "getloadavg") else "n/a"],
        ],
    )


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text(encoding="utf-8").splitlines() if listing.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


def speed(comparisons: Sequence[Comparison]) -> Table:
    header = ["Problem", "Peer", "Error asked", "Peer's error", "Our error", "Peer (s)", "fdsim (s)"]
    return Table([*header, "Ratio", "Target"], [_speed_row(comparison) for comparison in comparisons])


def _speed_row(found: Comparison) -> list[str]:
    problem, ratio = found.problem, found.peer.solve_seconds / found.serial.solve_seconds
    has_target = problem.target and (problem.against_baseline or modflow.version())
    met = ratio >= problem.target and found.our_error <= problem.error
    return [
        problem.title,
        found.peer_name,
        *map(small, (problem.error, found.peer_error, found.our_error)),
        *map(figure, (found.peer.solve_seconds, found.serial.solve_seconds)),
        ("" if found.peer_error <= problem.error else "at least ") + figure(ratio),
        verdict(problem.target, met) if has_target else "none",
    ]


def commands(comparisons: Sequence[Comparison]) -> Table:
    header = ["Whole command", "Peer's unknowns", "Peer (s)", "Peer (MB)", "Our unknowns"]
    rows = [
        [
            found.problem.title,
            f"{found.peer.unknowns:,}",
            figure(found.peer.cost.seconds),
            megabytes(found.peer.cost.memory),
            f"{found.serial.unknowns:,}",
            *(figure(cost.seconds) for cost in (found.serial.cost, found.on_all_cores)),
            *(megabytes(cost.memory) for cost in (found.serial.cost, found.on_all_cores)),
        ]
        for found in comparisons
    ]
    return Table([*header, "One thread (s)", "All cores (s)", "One thread (MB)", "All cores (MB)"], rows)


def plot(comparisons: Sequence[Comparison], file: Path) -> None:
    """A panel a problem: time against the error reached."""
    columns = min(4, len(comparisons))
    rows = -(-len(comparisons) // columns)
    picture = Figure(figsize=(3.3 * columns, 3.2 * rows), layout="constrained")
    for number, found in enumerate(comparisons, 1):
        axes = picture.add_subplot(rows, columns, number)
        style, colour = ("s-", "#d55e00") if found.peer_name == modflow.NAME else ("^-", "#009e73")
        axes.loglog(*np.transpose(found.peer_curve), style, color=colour, label=found.peer_name)
        if found.our_error:
            axes.loglog(*np.transpose(found.our_curve), "o-", color="#0072b2", label="fdsim")
        else:  # a solve that is the same at any tolerance has no place on the axis of errors
            axes.axhline(found.serial.solve_seconds, color="#0072b2", label="fdsim, converged")
        axes.axvline(found.problem.error, color="grey", linestyle=":", label="error asked")
        axes.set(title=found.problem.title, xlabel="error reached", ylabel="solve time (s)")
        low, high = np.log10(axes.get_ylim())
        axes.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))  # so that every panel has labels
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
    lines = {str(line.get_label()): line for axes in picture.axes for line in axes.lines}
    picture.legend(
        handles=[lines[label] for label in sorted(lines)], loc="outside lower center", ncols=columns + 1
    )
    picture.savefig(file, dpi=100)
