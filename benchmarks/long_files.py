"""What it costs to read a logger's file of two million rows, beside pandas on the same file."""

import sys
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import ours
from benchmarks.tables import Table, at_most, figure

ROWS, ROWS_BEFORE_PUMPING = 2_000_000, 200_000
START = datetime(2025, 5, 20, 9)
MOST_SECONDS, MOST_MEGABYTES = 5, 500


class Layout(NamedTuple):
    """A file's lines above the readings, a reading from its time and level, and the keys that read it."""

    preamble: str
    row: Callable[[int, datetime, float], str]
    keys: dict[str, Any]
    separator: str = ","


LAYOUTS = {
    "Seconds and level": Layout("time (s),level (m)\n", lambda second, _, level: f"{second},{level:.4f}", {}),
    "Solinst CSV": Layout(
        "Serial_number:\n1\nLEVEL\nUNIT: m\nTEMPERATURE\nUNIT: °C\nDate,Time,ms,LEVEL,TEMPERATURE\n",
        lambda _, at, level: f"{at.month}/{at.day}/{at:%Y,%I:%M:%S %p},0,{level:.4f},9.812",
        {"start": START},
    ),
    "Win-Situ CSV": Layout(
        "Log File Properties\nDate and Time,Seconds,Pressure (PSI),Temperature (C),Depth (m),\n",
        lambda second, at, level: (
            f"{at:%m/%d/%Y %I:%M:%S %p},{second + ROWS:12.3f},{1.422 * level:10.3f},    11.204,{level:10.3f},"
        ),
        {"start": START},
    ),
    "Diver CSV, decimal commas, a time zone": Layout(
        "Date/time;Water head[cm];Temperature[°C]\n",
        lambda _, at, level: f"{at:%Y/%m/%d %H:%M:%S};{100 * level:.1f};9.81".replace(".", ","),
        {"start": START, "time_zone": "Europe/Amsterdam"},
        ";",
    ),
}


def write_case(layout: Layout, directory: Path, rows: int = ROWS) -> Path:
    """A synthetic test with one reading a second, whose pump stops half way."""
    seconds = np.arange(rows) - rows * ROWS_BEFORE_PUMPING // ROWS
    stop = int(seconds[-1] // 2)
    pumped, recovered = (np.log1p(np.maximum(seconds - start, 0) / 60) for start in (0, stop))
    levels = 10.5 - 0.1 * (pumped - recovered) + np.random.default_rng(0).normal(0, 0.001, rows)
    site = {
        "aquifer": {
            "shape": "layered",
            "layers": [{"thickness": 20, "conductivity": 20, "storativity": 1e-3}],
        },
        "wells": [{"x": 0, "schedule": [{"start": 0, "rate": 500}, {"start": f"{stop} s", "rate": 0}]}],
        "observations": [
            {
                "name": "P1",
                "x": 30,
                "data": {"file": "logger.csv", "reads": "level", "trend": "estimate"} | layout.keys,
            }
        ],
    }
    case = ours.write_case(site, directory)
    with (directory / "logger.csv").open("w", encoding="cp1252", newline="\r\n") as file:
        file.write(layout.preamble)
        for second, level in zip(seconds.tolist(), levels.tolist(), strict=True):
            file.write(layout.row(second, START + timedelta(seconds=second), level) + "\n")
    return case


def long_files(directory: Path) -> Table:
    rows = []
    for number, (title, layout) in enumerate(LAYOUTS.items()):
        case = write_case(layout, directory / f"logger-{number}")
        options = f"sep={layout.separator!r}, skiprows={layout.preamble.count(chr(10))}, header=None"
        split_only = f"import pandas; pandas.read_csv('logger.csv', encoding='cp1252', {options})"
        commands = [[sys.executable, "-c", code] for code in ("import fdsim; fdsim.load('.')", split_only)]
        loading, pandas, running = ours.costs([*commands, ours.run_command(case)], case)
        megabytes = max(loading.memory, running.memory) / 1e6
        rows.append(
            [
                title,
                figure((case / "logger.csv").stat().st_size / 1e6),
                figure(loading.seconds),
                figure(loading.seconds / pandas.seconds),
                figure(running.seconds),
                at_most(MOST_SECONDS, running.seconds),
                figure(megabytes),
                at_most(MOST_MEGABYTES, megabytes),
            ]
        )
    header = ["Two million rows", "File (MB)", "Load (s)", "Load / `pandas.read_csv`"]
    return Table([*header, "Whole run (s)", "Target", "Peak memory (MB)", "Target"], rows)
