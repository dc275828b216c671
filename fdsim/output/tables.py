"""The CSV files: tidy, UTF-8, with an empty cell where there is no value."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path

import numpy as np

from fdsim.model import Array
from fdsim.output.text import number, spreadsheet_text
from fdsim.results.geometry import to_site
from fdsim.results.result import Result

Row = Sequence[str | float]

_INNER_FORMULA = re.compile(r"""(?<=[;\n])(?=[\s'"]*[=+\-@])""")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Row]) -> None:
    """Write names as text and numbers to twelve digits."""
    with path.open("w", newline="", encoding="utf-8") as file:
        for row in chain([header], rows):
            cells = (
                _text_cell(cell, is_first=not column) if isinstance(cell, str) else number(cell, 12)
                for column, cell in enumerate(row)
            )
            file.write(",".join(cells) + "\n")


@lru_cache(maxsize=1024)
def _text_cell(name: str, is_first: bool) -> str:
    """A cell that is also safe in a spreadsheet that splits lines at semicolons, as many in Europe do.

    The csv module cannot be told to quote a semicolon.
    """
    text = spreadsheet_text(name)
    if not is_first:  # such a spreadsheet honours a quote only at the start of the line
        text = _INNER_FORMULA.sub("'", text)
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"\n]', text) else text


def column_times(result: Result) -> Array:
    """The time of each column of the result's series: one NaN if steady."""
    return np.array([np.nan]) if result.times is None else result.times


def series_rows(result: Result, names: Sequence[str], *series: Array) -> Iterator[Row]:
    """A row for each name and time, with its value in each [name, time] series."""
    times = column_times(result).tolist()
    for index, name in enumerate(names):
        for values in zip(times, *(one[index].tolist() for one in series), strict=True):
            yield name, *values


def _water_table_positions(result: Result) -> Array:
    """Where each station of the free surface is, as [station, time, 3] in model coordinates."""
    model = result.model
    starts = np.array([(station.x, station.y, np.mean(station.z)) for station in model.surface_stations])
    return starts[:, None] + result.solution.surface_drawdown[..., None] * np.array(model.surface_fall)


def write_tables(result: Result, directory: Path) -> None:
    """Write observations.csv, budget.csv and, if there is a free surface, water_table.csv."""
    band, ends = result.band, ["low", "high"] * bool(result.band)
    drawdown = [
        result.drawdown,
        result.error,
        result.log_derivative,
        *([band.low, band.high] if band else []),
    ]
    write_csv(
        directory / "observations.csv",
        ["observation", "time", "drawdown", "error", "log_derivative", *ends],
        series_rows(result, result.names, *drawdown),
    )
    budget = result.budget
    flows = [
        budget.rate,
        budget.volume,
        budget.rate_error,
        *([band.rate_low, band.rate_high] if band else []),
    ]
    by_time = np.stack([one.T for one in flows], axis=1)
    write_csv(
        directory / "budget.csv",
        ["time", "term", "rate", "volume", "error", *ends],
        (
            (time, *line)
            for time, values in zip(column_times(result).tolist(), by_time, strict=True)
            for line in zip(budget.terms, *values.tolist(), strict=True)
        ),
    )
    if stations := result.model.surface_stations:
        positions = _water_table_positions(result)
        coordinates = np.concatenate([positions, to_site(result.model, positions)], axis=-1)
        write_csv(
            directory / "water_table.csv",
            ["station", "time", "drawdown", "x", "y", "z", "east", "north", "elevation"],
            series_rows(
                result,
                [station.name for station in stations],
                result.solution.surface_drawdown,
                *np.moveaxis(coordinates, -1, 0),
            ),
        )
