"""Water levels and air pressure as they were recorded, and what their values stand for."""

from dataclasses import dataclass, replace
from datetime import datetime, time
from typing import NamedTuple

import numpy as np

from fdsim import units
from fdsim.model import Array
from fdsim.readers.formats import read_table
from fdsim.readers.options import LevelOptions, SeriesOptions
from fdsim.readers.series import columns
from fdsim.readers.series.reading import Series, read_series
from fdsim.readers.table.cells import is_pressure
from fdsim.units import UnitSystem

_NOT_DRAWDOWN_WORDS = {"head", "depth", "dtw", "level", "elevation", "pressure"}
# In metres of water. Records at sea level are 8.9 and 11.1, and no weather changes it by a fifth.
_MAX_AIR_PRESSURE = 12.0
_MAX_AIR_PRESSURE_RANGE = 2.0


class Clock(NamedTuple):
    """How a logger's times were read, for its barometer to follow."""

    start: datetime | time | None = None
    date_order: str | None = None
    time_unit: str | None = None


@dataclass(frozen=True, eq=False)
class Levels:
    """Every reading of an observation, in the case's units. Pressures are heights of water."""

    times: Array
    values: Array
    lines: Array | None  # None if there is no file
    reads: str
    clock: Clock

    @property
    def sign(self) -> int:
        """1 if the values grow with drawdown, and -1 if they fall."""
        return 1 if self.reads in ("drawdown", "depth") else -1


def read_levels(content: bytes, options: LevelOptions, system: UnitSystem, notes: list[str]) -> Levels:
    table = read_table(content, options)
    if options.reads is None and options.column is None and table.meanings:
        raise ValueError(
            'a logger does not record drawdown; set reads to "absolute-pressure" if it is sealed, or else to '
            '"level", "pressure" or "depth"'
        )
    reads = options.reads or "drawdown"
    words, meanings = columns.READING_WORDS[reads], columns.READING_MEANINGS[reads]
    series = read_series(table, options, system, words, units.LENGTH, notes, meanings=meanings)
    _check_reads(options.reads, series, system, notes)
    _check_meaning(reads, series, notes)
    if series.start and np.count_nonzero(np.diff(series.times) == 0) > max(len(series.times) / 10, 5):
        line = series.lines[1:][np.diff(series.times) == 0][0]
        notes.append(
            f"line {line}: this and many other readings have the time of the row before; a spreadsheet may "
            "have dropped the seconds, so use the logger's own export"
        )
    clock = Clock(series.start, options.date_order, options.time_unit)
    return Levels(series.times, series.values, series.lines, reads, clock)


def _check_reads(reads: str | None, series: Series, system: UnitSystem, notes: list[str]) -> None:
    name, words = series.heading.text, set(series.heading.words)
    if is_pressure(series.unit or "") and reads in (None, "depth"):
        raise ValueError(
            f'the values are in "{series.unit}", a pressure; set reads = "pressure" for a vented logger, '
            'or "absolute-pressure" for a sealed one'
        )
    if reads is None and "drawdown" not in words and words & _NOT_DRAWDOWN_WORDS:
        choices = ", ".join(f'"{name}"' for name in columns.READING_WORDS)
        raise ValueError(f'the column "{name}" may not hold drawdown; set reads to one of {choices}')
    if reads in ("pressure", "absolute-pressure") and series.unit is None:
        notes.append(
            f"no unit is stated, so the pressure was read in {system.length} of water; unit sets this"
        )


def _check_meaning(reads: str, series: Series, notes: list[str]) -> None:
    """Hold `reads` against what the logger's format or the unit says of the column."""
    by_unit = {
        "psia": "absolute-pressure",
        "bara": "absolute-pressure",
        "psig": "gauge-pressure",
        "barg": "gauge-pressure",
    }
    meaning, column = by_unit.get((series.unit or "").lower(), series.meaning), f'"{series.heading.text}"'
    if meaning and series.unit is None:
        raise ValueError(f'the export states no unit for {column}; give it, as in unit = "m"')
    if meaning == "depth" and reads not in ("depth", "drawdown"):
        raise ValueError(f'{column} is the depth to water; set reads = "depth", or name another column')
    if meaning == "gauge-pressure" and reads == "absolute-pressure":
        raise ValueError(f'{column} is from a vented logger, so the air is not in it; set reads = "pressure"')
    if meaning == "level" and reads == "depth" and series.heading.words == ["depth"]:
        raise ValueError(
            f'{column} is the depth of the probe, which rises with the water; set reads = "level"'
        )
    if meaning == "absolute-pressure" and reads != meaning:
        notes.append(
            f"{column} is from a sealed logger, so it includes changes of air pressure; to remove them, give "
            'a barometer and reads = "absolute-pressure"'
        )


def inline_levels(
    times: Array, drawdown: Array, time_unit: str | None, unit: str | None, system: UnitSystem
) -> Levels:
    kept = ~np.isnan(drawdown)
    times = system.converted(times[kept], time_unit, units.TIME)
    drawdown = system.converted(drawdown[kept], unit, units.LENGTH)
    return Levels(times, drawdown, None, "drawdown", Clock(time_unit=time_unit))


def read_barometer(
    content: bytes, options: SeriesOptions, system: UnitSystem, notes: list[str], logger: Clock
) -> Series:
    """Air pressure as a height of water, on the time axis of the logger that it corrects."""
    table = read_table(content, options)
    dated = bool(table.of_kind("date", "timestamp"))
    follows_logger = options.start is None and (dated or bool(table.of_kind("clock")))
    start = logger.start if follows_logger else options.start
    if dated and start is None and options.time_column is None:
        # Its own elapsed times count from when it was switched on.
        raise ValueError("has dates; say when t = 0 is, as in start = 2024-03-01 08:30:00")
    options = replace(options, start=start, date_order=options.date_order or logger.date_order)
    words, meanings = columns.BAROMETER_WORDS, columns.BAROMETER_MEANINGS
    series = read_series(
        table, options, system, words, units.LENGTH, notes, meanings=meanings, time_unit=logger.time_unit
    )
    if follows_logger and start and series.start and series.start.tzinfo and not start.tzinfo:
        notes.append(
            f"its times are in {series.start.tzinfo}, and the logger's were taken to be so too; "
            "time_zone beside the logger's file sets this"
        )
    _check_air_pressure(series, system, notes)
    return series


def _check_air_pressure(series: Series, system: UnitSystem, notes: list[str]) -> None:
    """Refuse values that no barometer gives. Small ones pass, as some barometers subtract an offset."""
    metres = series.values / system.factor("m", units.LENGTH)
    usual, unit = float(np.median(metres)), series.unit or system.length
    if usual > _MAX_AIR_PRESSURE:
        raise ValueError(
            f'read in "{unit}", the air pressure is {usual:.3g} m of water, not 10; check unit and column'
        )
    if not is_pressure(unit) and unit.lower().startswith(("in", "mm")) and 0.5 < usual < 0.8:
        raise ValueError(
            f'values in "{unit}" look like heights of mercury; write inHg or mmHg in the heading'
        )
    if np.ptp(metres) > _MAX_AIR_PRESSURE_RANGE:
        line = series.lines[np.abs(metres - usual).argmax()]
        notes.append(
            f"line {line}: the air pressure ranges over {np.ptp(metres):.3g} m of water, more than weather "
            "explains; was the barometer under water?"
        )
    elif series.unit is None:
        notes.append(f"no unit is stated, so the air pressure was read in {unit} of water; unit sets this")
