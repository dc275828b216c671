"""How cost grows with the size of the grid and with the length of a pumping schedule."""

from pathlib import Path

import numpy as np

from benchmarks import ours, sites
from benchmarks.lognormal import lognormal_site
from benchmarks.tables import Table, at_most, figure, megabytes


def scaling(directory: Path, layers: tuple[int, int] = (42, 91)) -> Table:
    """The steady log-normal block, by default with 0.3 and 3 million unknowns."""
    idle, low, high = ours.runs(
        [
            ours.write_case(lognormal_site(count, steady=True), directory / str(count))
            for count in (8, *layers)
        ]
    )
    memory = [run.cost.memory for run in (low, high)]
    added = [peak - idle.cost.memory for peak in memory]
    each = [run.cost.memory / run.unknowns for run in (low, high)]
    slower, larger = high.solve_seconds / low.solve_seconds, added[1] / added[0]
    return Table(
        ["Scaling", "Small", "Large", "Growth", "Target"],
        [
            ["Unknowns", f"{low.unknowns:,}", f"{high.unknowns:,}", figure(high.unknowns / low.unknowns), ""],
            [
                "Solve (s)",
                *map(figure, (low.solve_seconds, high.solve_seconds, slower)),
                at_most(15, slower),
            ],
            ["Peak memory (MB)", *map(megabytes, memory), figure(memory[1] / memory[0]), ""],
            [
                "Above that of a tiny grid (MB)",
                *map(megabytes, added),
                figure(larger),
                at_most(12, larger),
            ],
            ["Peak bytes an unknown", *map(figure, each), "", at_most(1000, each[1])],
        ],
    )


def schedules(directory: Path, changes: tuple[int, int] = (1000, 10_000)) -> Table:
    """The 2-D fault for a year, with seeded random rates read from a file."""
    rows = []
    for title, follows in (("24 output times", False), ("An output time for every change", True)):
        few, many = ours.runs([_scheduled(directory / f"{n}-{follows}", n, follows) for n in changes])
        growth = many.solve_seconds / few.solve_seconds
        figures = (few.solve_seconds, many.solve_seconds, growth, many.cost.seconds / few.cost.seconds)
        rows.append([title, *map(figure, figures), at_most(10, growth)])
    solves = [f"{count:,} changes (s)" for count in changes]
    return Table(["Schedule", *solves, "Growth of the solve", "Of the whole command", "Target"], rows)


def _scheduled(directory: Path, changes: int, output_at_each: bool) -> Path:
    times = np.linspace(0, 365, changes + 1)
    site = sites.FAULT | {"wells": [{"name": "PW", "x": 50, "schedule": {"file": "rates.csv"}}]}
    if output_at_each:
        site["time"] = {"outputs": ((times[1:] + times[:-1]) / 2).tolist()}
    ours.write_case(site, directory)
    rows = np.column_stack([times[:-1], np.random.default_rng(1).uniform(50, 150, changes)])
    np.savetxt(directory / "rates.csv", rows, fmt="%.6f", delimiter=",", header="time,rate", comments="")
    return directory
