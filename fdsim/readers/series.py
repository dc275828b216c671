"""Measurements, schedules and profiles from data files."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdsim import limits, units
from fdsim.model import Array, Roof, Schedule
from fdsim.readers import clocks, columns, missing
from fdsim.readers.options import MeasurementOptions, ProfileOptions, SeriesOptions, TableOptions
from fdsim.readers.table.cells import Column, decimal_mark, numbers
from fdsim.readers.table.headings import Heading
from fdsim.readers.table.stated_units import ColumnUnit
from fdsim.readers.table.table import Table, note_left_out, read_table
from fdsim.readers.time_zones import StatedZone, zones_in
from fdsim.units import Dimension, UnitSystem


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
    words = columns.READING_WORDS[options.reads or "drawdown"]
    times, values, lines, heading = _time_series(content, options, system, words, units.LENGTH, notes)
    reads = options.reads or _default_reads(heading)
    if reads in ("depth", "level"):
        values = values - _static_level(options, times, values, lines)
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


def _default_reads(heading: Heading) -> str:
    words = set(heading.words)
    if "drawdown" not in words and words & {"head", "depth", "dtw", "level", "elevation"}:
        choices = ", ".join(f'"{name}"' for name in columns.READING_WORDS)
        raise ValueError(f'the column "{heading.text}" may not hold drawdown; set reads to one of {choices}')
    return "drawdown"


def _static_level(options: MeasurementOptions, times: Array, values: Array, lines: Array) -> float:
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


def read_schedule(
    content: bytes, options: SeriesOptions, system: UnitSystem, notes: list[str], of_recharge: bool = False
) -> Schedule:
    words = columns.RECHARGE_WORDS if of_recharge else columns.RATE_WORDS
    dimension = units.CONDUCTIVITY if of_recharge else units.RATE
    starts, rates, lines, heading = _time_series(content, options, system, words, dimension, notes)
    if of_recharge and not heading.unit(dimension):
        for unit in filter(None, map(heading.unit, (units.LENGTH, units.RATE))):
            if options.unit is None:
                message = f'the heading "{heading.text}" gives "{unit}", but recharge is a length per time'
                raise ValueError(f'{message}; say what the numbers are with unit, as in unit = "mm/d"')
    if (early := (starts < 0) & (rates != 0)).any():
        what = "recharge begins" if of_recharge else "the well pumps"
        raise ValueError(f"line {lines[early][0]}: {what} before t = 0; make start, or the times, earlier")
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
    table = read_table(content, options)
    along = columns.x_column(table, options)
    value = columns.value_column(table, options.column, [along], columns.HEIGHT_WORDS)
    x_cells, cells = table.columns([along], value, notes)
    decimal = _decimal(options, table, [x_cells, cells])
    x, heights = numbers(x_cells, decimal, True), numbers(cells, decimal, options.decimal is not None)
    x_unit = ColumnUnit(table, along, x_cells, units.LENGTH, "unit", None)
    height_unit = ColumnUnit(table, value, cells, units.LENGTH, "unit", options.unit)
    placed = ~_coordinate_gaps(x, x_cells, options, notes, ask=True)
    valued = ~missing.gaps(heights, cells.lines, options.missing, notes, ask=True)
    # If the file gives the unit of only one column, it holds for both.
    x = x_unit.convert(np.where(placed, x, 0.0), system, notes, height_unit.stated())
    heights = height_unit.convert(np.where(valued, heights, 0.0), system, notes, x_unit.stated())
    kept = _ordered_rows(x, x_cells, placed, valued, notes)
    x, heights, lines = x[kept], heights[kept], np.array(cells.lines)[kept]
    if (bad := np.append(False, np.diff(x) == 0)).any():
        raise ValueError(f"line {lines[bad][0]}: x stands twice; for steps use edges and heights")
    if (bad := heights < limits.SMALLEST_POSITIVE_NUMBER).any():
        raise ValueError(f"line {lines[bad][0]}: the height must be positive; measure it from the base")
    if not 2 <= len(x) <= limits.PROFILE_POINTS:
        raise ValueError(f"has {len(x):,} points; give from 2 to {limits.PROFILE_POINTS:,}")
    return Roof(x, heights)


def _time_series(
    content: bytes,
    options: SeriesOptions,
    system: UnitSystem,
    words: Sequence[str],
    dimension: Dimension,
    notes: list[str],
) -> _Series:
    """The times, and the values of the column that is headed by one of `words`, in the units of `system`."""
    table = read_table(content, options)
    timing = columns.time_columns(table, options)
    value = columns.value_column(table, options.column, timing, words)
    heading, is_rate = table.headings[value], dimension != units.LENGTH
    if is_rate and options.column is None and "drawdown" in heading.words:
        raise ValueError("a file gives rates only; list levels in the case, as { start = 0, drawdown = 2 }")
    guessed = options.column is options.time_column is None and not table.headed(words, [value])
    if guessed and value < timing[0]:  # a remark that mentions time may have passed for the headings
        raise ValueError(
            f'the times seem to be in column {timing[0] + 1}, "{table.headings[timing[0]].text}", after the '
            "values; say which column holds them with time_column"
        )
    *parts, cells = table.columns(timing, value, notes)
    when, kind = parts[0], table.kinds[timing[0]]
    if kind == "number" and not any(when.suffixes) and (dates := clocks.from_serials(when, options.start)):
        when, kind = dates, "date"
    if len(parts) == 2:
        stamps = [f"{day} {clock}" for day, clock in zip(when.cells, parts[1].cells, strict=True)]
        when, kind = Column(stamps, when.lines, parts[1].suffixes), "timestamp"
    elapsed = kind in ("number", None)
    decimal = _decimal(options, table, [when, cells] if elapsed else [cells])
    if elapsed:
        if options.start is not None:
            raise when.error(0, "is an elapsed time, which needs no start; remove start, or set time_column")
        times = numbers(when, decimal, True)
        timed = ~_coordinate_gaps(times, when, options, notes, ask=is_rate)
        time_unit = ColumnUnit(table, timing[0], when, units.TIME, "time_unit", options.time_unit)
        times = time_unit.convert(np.where(timed, times, 0.0), system, notes)
    else:
        if kind != "clock":
            seconds = clocks.since_start(when, options, _stated_zones(table, timing), notes)
        elif options.start is not None:
            seconds = clocks.since_time_of_day(when, options, _stated_zones(table, timing), notes)
        else:
            seconds = _duration_seconds(when, options, table.headings[timing[0]])
        times, timed = system.converted(seconds, "s", units.TIME), np.ones(len(seconds), bool)
    values = numbers(cells, decimal, options.decimal is not None)
    # Leaving out a rate changes every later result, and -999 may be injection, so the user is asked.
    valued = ~missing.gaps(values, cells.lines, options.missing, notes, ask=is_rate)
    kept = _ordered_rows(times, when, timed, valued, notes)
    unit = ColumnUnit(table, value, cells, dimension, "unit", options.unit)
    values = unit.convert(np.where(valued, values, 0.0), system, notes)
    return _Series(times[kept], values[kept], np.array(cells.lines)[kept], heading)


def _stated_zones(table: Table, timing: list[int]) -> list[StatedZone]:
    """The time zones in the headings of the time columns, or failing that anywhere else in the file."""
    headings = [table.headings[index].text for index in timing]
    headed = [zone for text in headings for zone in zones_in(text, f'the heading "{text}"', is_heading=True)]
    return headed or [zone for remark in table.remarks for zone in zones_in(remark.text, remark.place)]


def _duration_seconds(when: Column, options: SeriesOptions, heading: Heading) -> Array:
    """Elapsed times that are written like clock times."""
    seconds, has_seconds = clocks.durations(when), when.cells[0].count(":") == 2
    if options.time_unit is None and not (
        has_seconds and ("elapsed" in heading.words or seconds.min() < 3600)
    ):
        remedy = 'give start if a time of day, or time_unit = "h" or "min" for h:mm or m:ss'
        raise when.error(0, f"can be read in more than one way; {remedy}")
    in_minutes = not has_seconds and units.parse_unit(options.time_unit or "h", units.TIME) <= 60
    return seconds / 60 if in_minutes else seconds


def _decimal(options: TableOptions, table: Table, numeric: list[Column]) -> str:
    return options.decimal or decimal_mark(numeric, "," if table.delimiter == ";" else None)


def _coordinate_gaps(
    along: Array, cells: Column, options: TableOptions, notes: list[str], *, ask: bool
) -> Array:
    """Which times or positions are codes for no reading. 999 minutes is likely, so only outliers are."""
    coded = missing.is_code(along)
    largest = np.abs(along[~coded]).max(initial=0)
    outlying = coded & ((along <= min(-999, -2 * largest)) | (along >= max(9999, 10 * largest)))
    found = np.zeros(len(along), bool)
    if outlying.any():
        lines = np.array(cells.lines)[outlying].tolist()
        found[outlying] = missing.gaps(along[outlying], lines, options.missing, notes, ask=ask)
    return found


def _ordered_rows(along: Array, cells: Column, placed: Array, valued: Array, notes: list[str]) -> Array:
    """The rows that have both a coordinate and a value, lowest first. A file may run up or down, not both."""
    rows = np.flatnonzero(placed)
    steps = np.diff(along[rows])
    backwards = (steps < 0).sum() > (steps > 0).sum()
    if (wrong := steps > 0 if backwards else steps < 0).any():
        before, row = rows[wrong.argmax() :][:2]
        raise cells.error(
            row, f'is out of order after "{cells.cells[before][:60]}"; sort or correct the rows'
        )
    kept = placed & valued
    note_left_out(
        np.array(cells.lines)[~kept].tolist(), "a code for no reading; missing lists the codes", notes
    )
    if not kept.any():
        raise ValueError(
            "every value is a code for no reading; check column, or set missing = [] if they are real"
        )
    return np.flatnonzero(kept)[:: -1 if backwards else 1]
