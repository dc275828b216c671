"""Measurements, schedules and profiles from data files."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdsim import limits, units
from fdsim.model import Array, Roof, Schedule
from fdsim.readers import clocks
from fdsim.readers.cells import Column, decimal_mark, numbers
from fdsim.readers.headings import TIME_WORDS, Heading
from fdsim.readers.options import MeasurementOptions, ProfileOptions, SeriesOptions, TableOptions
from fdsim.readers.rows import read_rows
from fdsim.readers.table import Table, note_left_out
from fdsim.units import UnitSystem

_READING_WORDS = {
    "drawdown": ("drawdown", "s", "dd", "displacement"),
    "head-change": ("change", "dh", "head"),
    "depth": ("depth", "dtw"),
    "level": ("level", "elevation", "head", "wl"),
}
_RATE_WORDS = ("rate", "q", "discharge", "flow", "abstraction")
_NO_DATA_CODES = (-999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999)


class Measurements(NamedTuple):
    """One observation's readings, in the case's units."""

    times: Array
    drawdown: Array
    weight: float


class _Series(NamedTuple):
    """Values against times or positions that never decrease."""

    along: Array
    values: Array
    lines: Array
    heading: Heading


def read_measurements(
    content: bytes, options: MeasurementOptions, system: UnitSystem, notes: list[str]
) -> Measurements:
    times, values, lines, heading = _time_series(
        content, options, system, _READING_WORDS[options.reads or "drawdown"], notes
    )
    values = system.converted(values, _unit("unit", options.unit, heading, units.LENGTH, notes), units.LENGTH)
    reads = options.reads or _reads(heading)
    if reads in ("depth", "level"):
        values = values - _static(options, times, values, lines)
    drawdown = values if reads in ("drawdown", "depth") else 0.0 - values
    note_left_out(lines[times < 0].tolist(), "a time before t = 0", notes)
    earliest, latest = options.earliest or 0.0, np.inf if options.latest is None else options.latest
    kept = np.flatnonzero((times >= earliest * (1 - 1e-12)) & (times <= latest * (1 + 1e-12)))
    if not len(kept):
        covered = f"{times[0]:g} to {times[-1]:g} {system.time}"
        raise ValueError(f"no reading is left: they run from {covered}; check from, to, start and time_unit")
    if len(kept) > options.max_readings:
        count, kept = len(kept), kept[_evenly_in_log_time(times[kept], options.max_readings)]
        notes.append(
            f"thinned {count:,} readings to {len(kept):,}, evenly in log time; max_readings sets this"
        )
    times, drawdown = times[kept], drawdown[kept]
    times.flags.writeable = drawdown.flags.writeable = False  # every variant of the case shares them
    return Measurements(times, drawdown, options.weight)


def _reads(heading: Heading) -> str:
    words = set(heading.words)
    if "drawdown" not in words and words & {"head", "depth", "dtw", "level", "elevation"}:
        choices = ", ".join(f'"{name}"' for name in _READING_WORDS)
        raise ValueError(f'the column "{heading.text}" may not hold drawdown; set reads to one of {choices}')
    return "drawdown"


def _static(options: MeasurementOptions, times: Array, values: Array, lines: Array) -> float:
    if options.static is not None:
        return options.static
    if times[0] > 0:
        raise ValueError(
            f"line {lines[0]}: the readings begin after t = 0; give the {options.reads} at rest as static"
        )
    return float(values[times <= 0][-1])


def _evenly_in_log_time(times: Array, count: int) -> Array:
    """The readings nearest to `count` times that are evenly spaced in the logarithm."""
    first = min(int(np.searchsorted(times, 0.0, "right")), len(times) - 1)
    logs = np.log(np.maximum(times[first:], 1e-300))
    nearest = np.searchsorted((logs[1:] + logs[:-1]) / 2, np.linspace(logs[0], logs[-1], count))
    return first + np.unique(nearest)


def read_schedule(content: bytes, options: SeriesOptions, system: UnitSystem, notes: list[str]) -> Schedule:
    starts, rates, lines, heading = _time_series(content, options, system, _RATE_WORDS, notes)
    if options.column is None and "drawdown" in heading.words:
        raise ValueError("a file gives rates only; list levels in the case, as { start = 0, drawdown = 2 }")
    rates = system.converted(rates, _unit("unit", options.unit, heading, units.RATE, notes), units.RATE)
    if (early := (starts < 0) & (rates != 0)).any():
        raise ValueError(
            f"line {lines[early][0]}: the well pumps before t = 0; make start, or the times, earlier"
        )
    if len(starts) > limits.RATE_CHANGES:
        raise ValueError(
            f"has {len(starts):,} rates, past the limit of {limits.RATE_CHANGES:,}; average them"
        )
    # A step is often drawn with two rows at one time, of which the second holds from then on.
    starts = np.maximum(starts, 0.0)
    holds = np.append(np.diff(starts) > 0, True)
    note_left_out(lines[~holds].tolist(), "a rate that the next row replaces at once", notes)
    return Schedule(starts[holds], rates[holds], np.zeros(holds.sum(), bool))


def read_profile(content: bytes, options: ProfileOptions, system: UnitSystem, notes: list[str]) -> Roof:
    table = Table(read_rows(content, options))
    numeric = table.of_kind("number")
    if options.x_column is None:
        candidates = table.headed(("x", "distance", "chainage"), numeric) or numeric[:1]
        along = table.only("x_column", candidates, "x")
    else:
        along = table.find("x_column", options.x_column)
    value = _value_column(table, options.column, [along], ("height", "z", "thickness", "top", "h"))
    x_cells, cells = table.columns([along], value, notes)
    decimal = _decimal(options, table, [x_cells, cells])
    series = _in_order(
        numbers(x_cells, decimal, True), x_cells, cells, decimal, options, table.headings[value], notes
    )
    height_unit = _unit("unit", options.unit, series.heading, units.LENGTH, notes)
    x_unit = table.headings[along].unit(units.LENGTH) or height_unit
    x = system.converted(series.along, x_unit, units.LENGTH)
    heights = system.converted(series.values, height_unit or x_unit, units.LENGTH)
    if (bad := np.append(False, np.diff(x) == 0)).any():
        raise ValueError(f"line {series.lines[bad][0]}: x stands twice; for steps use edges and heights")
    if (bad := heights < limits.SMALLEST_POSITIVE_NUMBER).any():
        raise ValueError(
            f"line {series.lines[bad][0]}: the height must be positive; measure it from the base"
        )
    if not 2 <= len(x) <= limits.PROFILE_POINTS:
        raise ValueError(f"has {len(x):,} points; give from 2 to {limits.PROFILE_POINTS:,}")
    return Roof(x, heights)


def _time_series(
    content: bytes, options: SeriesOptions, system: UnitSystem, words: Sequence[str], notes: list[str]
) -> _Series:
    table = Table(read_rows(content, options))
    timing = _time_columns(table, options)
    value = _value_column(table, options.column, timing, words)
    guessed = options.column is options.time_column is None and not table.headed(words, [value])
    if guessed and value < timing[0]:  # a remark that mentions time may have passed for the headings
        raise ValueError(
            f'the times seem to be in column {timing[0] + 1}, "{table.headings[timing[0]].text}", after the '
            "values; say which column holds them with time_column"
        )
    *parts, cells = table.columns(timing, value, notes)
    when, kind, heading = parts[0], table.kinds[timing[0]], table.headings[timing[0]]
    if kind == "number" and (dates := clocks.from_serials(when, options.start)):
        when, kind = dates, "date"
    if len(parts) == 2:
        stamps = [f"{day} {clock}" for day, clock in zip(when.cells, parts[1].cells, strict=True)]
        when, kind = Column(stamps, when.lines), "timestamp"
    elapsed = kind in ("number", None)
    decimal = _decimal(options, table, [when, cells] if elapsed else [cells])
    unit: str | None = "s"
    if elapsed:
        if options.start is not None:
            raise when.refusal(
                0, "is an elapsed time, which needs no start; remove start, or set time_column"
            )
        times, unit = (
            numbers(when, decimal, True),
            _unit("time_unit", options.time_unit, heading, units.TIME, notes),
        )
    elif kind == "clock":
        times = _clock_seconds(when, options, heading)
    else:
        times = clocks.since_start(when, options.start, options.date_order)
    times = system.converted(times, unit, units.TIME)
    return _in_order(times, when, cells, decimal, options, table.headings[value], notes)


def _clock_seconds(when: Column, options: SeriesOptions, heading: Heading) -> Array:
    if options.start is not None:
        return clocks.since_time_of_day(when, options.start)
    seconds, has_seconds = clocks.durations(when), when.cells[0].count(":") == 2
    if options.time_unit is None and not (
        has_seconds and ("elapsed" in heading.words or seconds.min() < 3600)
    ):
        remedy = 'give start if a time of day, or time_unit = "h" or "min" for h:mm or m:ss'
        raise when.refusal(0, f"can be read in more than one way; {remedy}")
    in_minutes = not has_seconds and units.parse_unit(options.time_unit or "h", units.TIME) <= 60
    return seconds / 60 if in_minutes else seconds


def _time_columns(table: Table, options: SeriesOptions) -> list[int]:
    """One column of elapsed times, clock times or timestamps; or one of dates and one of their times."""
    dates, times = table.of_kind("date"), table.of_kind("clock")
    dates = dates or (table.headed(("date", "datum", "day"), table.of_kind("number")) if times else [])
    if options.date_column is not None:
        dates = [table.find("date_column", options.date_column)]
    if options.time_column is not None:
        named = table.find("time_column", options.time_column)
        if table.kinds[named] == "clock" and dates:
            return [dates[0], named]
        return [named, named + 1] if named in dates and named + 1 in times else [named]
    numeric = table.of_kind("number")
    elapsed = table.headed(TIME_WORDS, numeric)
    stamps = table.of_kind("timestamp") if options.date_column is None else []
    if elapsed and options.start is None:
        return [table.only("time_column", elapsed, "the times")]
    if stamps or dates or times:
        return [table.only("time_column", stamps, "the times")] if stamps else dates[:1] + times[:1]
    values = table.headed(
        [word for words in (*_READING_WORDS.values(), _RATE_WORDS) for word in words], numeric
    )
    headless = not any(heading.text for heading in table.headings)
    comes_first = headless or (len(numeric) == 2 and numeric[0] not in values)
    return [table.only("time_column", elapsed or (numeric[:1] if comes_first else numeric), "the times")]


def _value_column(table: Table, given: str | int | None, taken: list[int], words: Sequence[str]) -> int:
    if given is not None:
        if (named := table.find("column", given)) in taken:
            raise ValueError(f"column {named + 1} cannot hold both coordinates and values; name each column")
        return named
    numeric = [index for index in table.of_kind("number") if index not in taken]
    untimed = [index for index in numeric if not table.headed(TIME_WORDS, [index])] or numeric
    free = [index for index in range(len(table.kinds)) if index not in taken]
    return table.only(
        "column", table.headed(words, untimed) or table.headed(words[:1], free) or untimed, "the values"
    )


def _decimal(options: TableOptions, table: Table, columns: list[Column]) -> str:
    return options.decimal or decimal_mark(columns, "," if table.delimiter == ";" else None)


def _unit(
    key: str, given: str | None, heading: Heading, dimension: units.Dimension, notes: list[str]
) -> str | None:
    headed = heading.unit(dimension)
    if given and headed and units.parse_unit(given, dimension) != units.parse_unit(headed, dimension):
        notes.append(f'the heading "{heading.text}" disagrees with {key} = "{given}", which was used')
    if not (given or headed) and heading.bracketed:
        notes.append(
            f'the heading "{heading.text}" names no known unit, so the case\'s was used; {key} sets it'
        )
    return given or headed


def _in_order(
    along: Array,
    keys: Column,
    cells: Column,
    decimal: str,
    options: TableOptions,
    heading: Heading,
    notes: list[str],
) -> _Series:
    """The rows that hold a true reading, earliest first. A file may run either way, but only one way."""
    steps = np.diff(along)
    backwards = (steps < 0).sum() > (steps > 0).sum()
    if (wrong := steps > 0 if backwards else steps < 0).any():
        row = int(wrong.argmax()) + 1
        message = f'is out of order after "{keys.cells[row - 1][:60]}"; sort or correct the rows'
        raise keys.refusal(row, message)
    values, lines = numbers(cells, decimal, options.decimal is not None), np.array(cells.lines)
    # -999 is a fair rate of injection.
    usual = _NO_DATA_CODES if isinstance(options, MeasurementOptions) else ()
    coded = np.isin(values, usual if options.missing is None else options.missing)
    note_left_out(lines[coded].tolist(), "a code for no reading", notes)
    if coded.all():
        raise ValueError("every value is a code for no reading; check column and missing")
    kept = np.flatnonzero(~coded)[:: -1 if backwards else 1]
    return _Series(along[kept], values[kept], lines[kept], heading)
