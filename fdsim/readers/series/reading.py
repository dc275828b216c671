"""Values against time, from a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np

from fdsim import units
from fdsim.model import Array
from fdsim.readers import clocks, missing
from fdsim.readers.options import SeriesOptions, TableOptions
from fdsim.readers.series import columns
from fdsim.readers.table.cells import Column, decimal_mark, numbers
from fdsim.readers.table.headings import TIME_WORDS, Heading
from fdsim.readers.table.stated_units import ColumnUnit
from fdsim.readers.table.table import Table, note_left_out
from fdsim.readers.time_zones import StatedZone, zones_in
from fdsim.units import Dimension, UnitSystem


@dataclass(frozen=True, eq=False)
class Series:
    """Values against times that never decrease, in the case's units."""

    times: Array
    values: Array
    lines: Array
    heading: Heading
    unit: str | None = None  # of the file's numbers, if it or the case states one
    start: datetime | time | None = None  # of timestamps; it has the file's time zone, if that is known
    meaning: str | None = None  # what a logger's format says the values are


def read_series(
    table: Table,
    options: SeriesOptions,
    system: UnitSystem,
    words: Sequence[str],
    dimension: Dimension,
    notes: list[str],
    *,
    meanings: Sequence[str] = (),
    time_unit: str | None = None,
) -> Series:
    """The times, and the values of the column with one of the `meanings` or `words`.

    `time_unit` serves for elapsed times if neither the file nor the options give one.
    """
    timing = columns.time_columns(table, options)
    fraction = columns.fraction_column(table, timing)
    keys = [*timing, fraction[0]] if fraction else timing
    value = columns.value_column(table, options.column, keys, words, meanings)
    heading, is_rate = table.headings[value], dimension != units.LENGTH
    if is_rate and options.column is None and "drawdown" in heading.words:
        raise ValueError("a file gives rates only; list levels in the case, as { start = 0, drawdown = 2 }")
    guessed = options.column is options.time_column is None and not table.headed(words, [value])
    # A remark that mentions time may have passed for the headings.
    if guessed and value < timing[0] and table.kinds[timing[0]] != "timestamp":
        raise ValueError(
            f'the times seem to be in column {timing[0] + 1}, "{table.headings[timing[0]].text}", after the '
            "values; say which column holds them with time_column"
        )
    when, *parts, cells = table.columns(keys, value, notes)
    kind, start = table.kinds[timing[0]], options.start
    if kind == "number" and not any(when.suffixes) and (dates := clocks.from_serials(when, options.start)):
        when, kind = dates, "date"
    if kind == "date" and len(timing) == 1:
        _check_no_times_beside(table, when, value)
    if len(timing) == 2:
        when, kind = clocks.joined(when, parts.pop(0)), "timestamp"
    elapsed = kind in ("number", None)
    decimal = decimal_of(options, table, [when, cells] if elapsed else [cells, *parts])
    if elapsed:
        if options.start is not None:
            raise when.error(0, "is an elapsed time, which needs no start; remove start, or set time_column")
        times = numbers(when, decimal, True)
        timed = ~coordinate_gaps(times, when, options, notes, ask=is_rate)
        times[~timed] = 0.0
        unit = ColumnUnit(table, timing[0], when, units.TIME, "time_unit", options.time_unit)
        times = unit.convert(times, system, notes, time_unit)
    else:
        if kind != "clock":
            times, start = clocks.since_start(when, options, _stated_zones(table, timing), notes)
        elif options.start is not None:
            times = clocks.since_time_of_day(when, options, _stated_zones(table, timing), notes)
        else:
            times = _duration_seconds(when, options, table.headings[timing[0]])
        if fraction:
            times += _fractions(times, numbers(parts.pop(), decimal, True), fraction[1])
        times, timed = system.converted(times, "s", units.TIME), np.ones(len(times), bool)
    values = numbers(cells, decimal, options.decimal is not None)
    # Leaving out a rate changes every later result, and -999 may be injection, so the user is asked.
    valued = ~missing.gaps(values, cells.lines, options.missing, notes, ask=is_rate)
    kept = ordered_rows(times, when, timed, valued, notes)
    values[~valued] = 0.0
    unit = ColumnUnit(table, value, cells, dimension, "unit", options.unit, takes_pressure=True)
    values = unit.convert(values, system, notes)
    stated = unit.stated() or next(filter(None, cells.suffixes), None)
    lines = np.asarray(cells.lines)[kept]
    return Series(times[kept], values[kept], lines, heading, stated, start, table.meanings.get(value))


def _check_no_times_beside(table: Table, dates: Column, value: int) -> None:
    """Beside a date, a time written 0.5 or 930 could be a share of the day, hours or a clock time."""
    beside = table.headed(TIME_WORDS[:2], set(table.of_kind("number")) - {value})
    if beside and table.of_kind("date") and len(set(dates.cells[:1000])) < len(dates.cells[:1000]):
        name = table.headings[beside[0]].text
        raise ValueError(
            f'the dates repeat, and "{name}" holds plain numbers; write times of day as 09:30:00, or for '
            f'elapsed times remove start and set time_column = "{name}"'
        )


def _fractions(seconds: Array, counts: Array, size: float | None) -> Array:
    """What to add to timestamps that are rounded to the second. See `columns.fraction_column`."""
    fractions = counts * size if size else (counts - counts[0] - (seconds - seconds[0]) + 1800) % 3600 - 1800
    has_own = size and (np.abs(seconds - seconds[0] - np.round(seconds - seconds[0])) > 1e-4).any()
    return fractions * bool(np.abs(fractions).max() < 1 and not has_own)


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


def decimal_of(options: TableOptions, table: Table, numeric: list[Column]) -> str:
    return options.decimal or decimal_mark(numeric, "," if table.delimiter == ";" else None)


def coordinate_gaps(
    along: Array, cells: Column, options: TableOptions, notes: list[str], *, ask: bool
) -> Array:
    """Which times or positions are codes for no reading. 999 minutes is likely, so only outliers are."""
    coded = missing.is_code(along)
    largest = np.abs(along[~coded]).max(initial=0)
    outlying = coded & ((along <= min(-999, -2 * largest)) | (along >= max(9999, 10 * largest)))
    found = np.zeros(len(along), bool)
    if outlying.any():
        lines = np.asarray(cells.lines)[outlying].tolist()
        found[outlying] = missing.gaps(along[outlying], lines, options.missing, notes, ask=ask)
    return found


def ordered_rows(along: Array, cells: Column, placed: Array, valued: Array, notes: list[str]) -> Array:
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
        np.asarray(cells.lines)[~kept].tolist(), "a code for no reading; missing lists the codes", notes
    )
    if not kept.any():
        raise ValueError(
            "every value is a code for no reading; check column, or set missing = [] if they are real"
        )
    return np.flatnonzero(kept)[:: -1 if backwards else 1]
