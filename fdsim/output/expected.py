"""A case's expected.csv: the drawdown that later runs are checked against."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fdsim.errors import CaseError
from fdsim.output.safe.destination import Destination
from fdsim.output.tables import column_times, series_rows, write_csv
from fdsim.output.text import printable, spreadsheet_text
from fdsim.results.result import Result

EXPECTED = "expected.csv"
_COLUMNS = ("observation", "time", "drawdown")
_REMEDY = "Correct it, or replace it with `fdsim check --accept --force`."
_SAME_TIME = 1e-5  # relative; a file made by hand may give six digits


@dataclass(frozen=True)
class Expected:
    """One row. `time` is NaN if steady, and `drawdown` if dry. `error` is that of the value itself."""

    observation: str
    time: float
    drawdown: float
    error: float


@dataclass(frozen=True)
class Comparison:
    """The largest difference, relative to the error scale, and each row that is not met."""

    difference: float
    misses: list[str]


def is_accepted_format(path: Path) -> bool:
    """Whether a file begins exactly as `write_expected` begins one."""
    with path.open("rb") as file:
        return file.readline(100).rstrip(b"\r\n") == ",".join([*_COLUMNS, "error"]).encode()


def write_expected(result: Result, destination: Destination) -> None:
    """Record a result. The earlier file stays until the new one is whole."""
    rows = series_rows(result, result.names, result.drawdown, result.error)
    with destination.replacing() as folder:
        write_csv(folder / EXPECTED, [*_COLUMNS, "error"], rows)


def read_expected(path: Path) -> list[Expected]:
    if not path.is_file():
        raise CaseError(f"{path} is missing. Write it with `fdsim check --accept`.")
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
        reader = csv.DictReader(file)
        try:
            if not set(_COLUMNS) <= set(reader.fieldnames or ()):
                raise CaseError(f"{path} needs the columns {', '.join(_COLUMNS)}. {_REMEDY}")
            rows = [
                Expected(
                    row["observation"],
                    _cell(row["time"]),
                    _cell(row["drawdown"]),
                    _cell(row.get("error", "")),
                )
                for row in reader
            ]
        except CaseError:
            raise
        except (ValueError, TypeError, csv.Error) as error:
            raise CaseError(f"{path}, line {reader.line_num}: a number cannot be read. {_REMEDY}") from error
    if not rows:
        raise CaseError(f"{path} has no values. {_REMEDY}")
    return rows


def _cell(text: str) -> float:
    value = math.nan if text == "" else float(text)
    if math.isinf(value):
        raise ValueError(text)
    return value


def compare(result: Result, expected: list[Expected]) -> Comparison:
    """A value may differ by the case's tolerance, plus the expected value's own error if that is given."""
    # A name stands as `write_expected` escapes it, or else as in the case, or as version 0.1 escaped it.
    rows = {name: index for index, name in enumerate(result.names)}
    rows = {printable(name): index for name, index in rows.items()} | rows
    rows |= {spreadsheet_text(name): index for index, name in enumerate(result.names)}
    times, tolerance = column_times(result), result.numerics.tolerance
    scales = np.broadcast_to(result.solution.scale, result.drawdown.shape)
    largest, misses = 0.0, []
    for row in expected:
        where = row.observation + (
            "" if math.isnan(row.time) else f" at {row.time:g} {result.case.units.time}"
        )
        index = rows.get(row.observation)
        columns = np.flatnonzero(np.isclose(times, row.time, rtol=_SAME_TIME, atol=0, equal_nan=True))
        if index is None or not columns.size:
            misses.append(f"{where}: the run gives no such value")
            continue
        column = columns[np.abs(times[columns] - row.time).argmin()]
        found, scale = result.drawdown[index, column], scales[index, column]
        if math.isnan(found) and math.isnan(row.drawdown):
            continue
        difference = abs(found - row.drawdown)
        if difference > 0:
            largest = max(largest, difference / scale)
        if not difference <= tolerance * scale + min(np.nan_to_num(row.error), tolerance * scale):
            misses.append(f"{where}: expected {row.drawdown:.6g}, found {found:.6g}".replace(" nan", " dry"))
    return Comparison(largest, misses)
