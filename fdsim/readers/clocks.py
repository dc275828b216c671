"""Dates and clock times in a data file, as seconds."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache

import numpy as np

from fdsim.model import Array
from fdsim.readers.local_time import LocalTimes, elapsed_seconds
from fdsim.readers.options import SeriesOptions
from fdsim.readers.table.cells import CLOCK, MONTHS, TIMESTAMP, Column
from fdsim.readers.time_zones import StatedZone, parse_zone

_CLOCK = re.compile(CLOCK, re.IGNORECASE)
_DAY = 86400
_SERIAL_ZERO = datetime(1899, 12, 30)  # day 0 of a spreadsheet
_DAY_WITHOUT_CLOCK_CHANGE = date(2001, 7, 11)
# Where the year, the month and the day are in each order.
_POSITIONS = {"year-first": (0, 1, 2), "day-first": (2, 1, 0), "month-first": (2, 0, 1)}
_REMEDY = "correct it, or start its line with # to leave it out"


def since_start(
    stamps: Column, options: SeriesOptions, stated: list[StatedZone], notes: list[str]
) -> tuple[Array, datetime]:
    """Seconds from `start` to each date or timestamp, and `start` with its zone, if one is known.

    `stated` are the zones that the file names.
    """
    start = options.start
    if not isinstance(start, datetime):
        raise stamps.error(0, "is a date; say when t = 0 is, as in start = 2024-03-01 08:30:00")
    dates, clocks = [], []
    for row, cell in enumerate(stamps.cells):
        if not (found := TIMESTAMP.fullmatch(cell[:80])):
            raise stamps.error(row, f"is not a date and time; {_REMEDY}")
        dates.append(found[1])
        clocks.append(found[2] or "0:00")
    days = _days(dates, stamps, start, options.date_order)
    if days.min() < 400 or days.max() > date.max.toordinal() - 400 or not 1 < start.year < 9999:
        raise stamps.error(0, "is in a year that cannot be right; check the dates and start")
    seconds, labels = _clock_times(clocks, stamps, 24)
    offsets, ambiguous = _own_offsets(labels, stamps, options.time_zone)
    midnight = datetime.combine(start.date(), time())
    times = LocalTimes(midnight, (days - start.toordinal()) * float(_DAY) + seconds, offsets, stamps)
    return elapsed_seconds(times, start, options.time_zone, ambiguous or stated, notes)


def since_time_of_day(
    clocks: Column, options: SeriesOptions, stated: list[StatedZone], notes: list[str]
) -> Array:
    """Seconds from `start` to clock times that have no date, and so are all on its day."""
    start = options.start
    if isinstance(start, time):
        names = [options.time_zone or "", *(zone.label for zone in stated)]
        if start.tzinfo and any("/" in name for name in names):
            raise ValueError("the offset of the time zone depends on the date; give start with its date")
        start = datetime.combine(_DAY_WITHOUT_CLOCK_CHANGE, start)
    assert start is not None
    seconds, labels = _clock_times(clocks.cells, clocks, 24)
    offsets, ambiguous = _own_offsets(labels, clocks, options.time_zone)
    times = LocalTimes(datetime.combine(start.date(), time()), seconds, offsets, clocks)
    elapsed, _ = elapsed_seconds(times, start, options.time_zone, ambiguous or stated, notes)
    # In the file's zone, start may fall on the day before or after its own.
    start_on_file_clock = seconds[0] - elapsed[0]
    return elapsed + _DAY * (round(start_on_file_clock, 3) // _DAY)


def _own_offsets(
    labels: Sequence[str], column: Column, time_zone: str | None
) -> tuple[Array, list[StatedZone]]:
    """The offset from UTC that each row gives or NaN, and the labels that could not be made into one."""
    if any(column.suffixes):
        labels = [label or suffix for label, suffix in zip(labels, column.suffixes, strict=True)]
    offsets, unclear = {"": np.nan}, []
    for label in filter(None, dict.fromkeys(labels)):
        try:
            offset = parse_zone(label).utcoffset(None)
        except ValueError:
            offset = None
        offsets[label] = np.nan if offset is None else offset.total_seconds()
        if offset is None:
            unclear.append(StatedZone(label, f"line {column.lines[labels.index(label)]}"))
    if unclear and len(offsets) > 2 and not time_zone:
        raise ValueError(
            f'{unclear[0].place}: the time zone changes, and "{unclear[0].label}" names no single one; '
            'say which is meant, as in time_zone = "Europe/London"'
        )
    return np.array([offsets[label] for label in labels]), unclear


def from_serials(column: Column, start: datetime | time | None) -> Column | None:
    """Dates that a spreadsheet left as counts of days, written out; None if these are no such counts."""
    try:
        days = [float(cell.replace(",", ".")) for cell in column.cells]
        moments = [_SERIAL_ZERO + timedelta(milliseconds=round(day * _DAY * 1000)) for day in days]
    except (ValueError, OverflowError):
        return None
    if not isinstance(start, datetime) or abs(moments[0].year - start.year) > 10:
        return None
    return Column([moment.isoformat(" ").removesuffix(" 00:00:00") for moment in moments], column.lines)


def durations(clocks: Column) -> Array:
    """Seconds in elapsed times that are written h:mm:ss, or h:mm."""
    return _clock_times(clocks.cells, clocks, 100_000)[0]


def _clock_times(texts: Sequence[str], column: Column, most_hours: int) -> tuple[Array, Sequence[str]]:
    """Seconds after midnight, and the time zone written after each time, if any."""
    read, values = cache(_clock_time), []
    for row, text in enumerate(texts):
        if (value := read(text)) is None or value[0] > most_hours * 3600:
            raise column.error(row, f"has no valid time; {_REMEDY}")
        values.append(value)
    return np.array([seconds for seconds, _ in values]), [label for _, label in values]


def _clock_time(text: str) -> tuple[float, str] | None:
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if minutes > 59 or seconds > 60 or (found[4] and hours > 12):
        return None
    if found[4]:
        hours = hours % 12 + (12 if found[4].lower() == "p" else 0)
    return hours * 3600 + minutes * 60 + seconds, found[5] or ""


def _days(dates: list[str], stamps: Column, start: datetime, order: str | None) -> Array:
    """The ordinal of each date, in the one order of day and month that all of them allow."""
    distinct = list(dict.fromkeys(dates))
    readings = {
        name: [_day(text, name, start.year, bool(order)) for text in distinct]
        for name in ([order] if order else _POSITIONS)
    }
    valid = {name: days for name, days in readings.items() if None not in days}
    if not valid:
        best = max(readings, key=lambda name: readings[name].index(None))
        row = dates.index(distinct[readings[best].index(None)])
        raise stamps.error(row, f"is not a date{f' when read {best}' if order or row else ''}; {_REMEDY}")
    (name, days), *others = valid.items()
    for other_name, other in others:
        for text, mine, theirs in zip(distinct, days, other, strict=True):
            if mine != theirs:
                choices = f'date_order = "{name}" or "{other_name}"'
                raise stamps.error(dates.index(text), f"can be read as two dates; settle it with {choices}")
    ordinals = dict(zip(distinct, days, strict=True))
    return np.array([ordinals[text] for text in dates])


def _day(text: str, order: str, near_year: int, order_given: bool) -> int | None:
    """The ordinal of a date read in that order, or None if it cannot be read so."""
    parts = re.findall(r"\d+|[a-z]+", text.lower())
    if named := [index for index, part in enumerate(parts) if part.isalpha()]:
        parts[named[0]] = str(MONTHS.index(parts[named[0]][:3]) + 1)
        order = "day-first" if named[0] else "month-first"
    elif len(parts[0]) == 4:
        order = "year-first"
    elif not order_given and "." in text and order == "month-first":
        return None  # those who write dots put the day first
    year, month, day = (parts[position] for position in _POSITIONS[order])
    full_year = int(year) if len(year) > 2 else near_year + (int(year) - near_year + 50) % 100 - 50
    if len(day) > 2 or (
        order == "year-first" and len(year) < 4 and not order_given and abs(full_year - near_year) > 1
    ):
        return None
    try:
        return date(full_year, int(month), int(day)).toordinal()
    except ValueError:
        return None
