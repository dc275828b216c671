"""Dates and clock times in a data file, as seconds."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache

import numpy as np

from fdsim.model import Array
from fdsim.readers.cells import CLOCK, MONTHS, TIMESTAMP, Column

_CLOCK = re.compile(CLOCK, re.IGNORECASE)
_DAY = 86400
_SERIAL_ZERO = datetime(1899, 12, 30)
_POSITIONS = {"year-first": (0, 1, 2), "day-first": (2, 1, 0), "month-first": (2, 0, 1)}
_REMEDY = "correct it, or start its line with # to leave it out"


def since_start(stamps: Column, start: datetime | time | None, order: str | None) -> Array:
    """Seconds from `start` to each date, or date and time."""
    if not isinstance(start, datetime):
        message = "is a date; say when t = 0 is, as in start = 2024-03-01 08:30:00"
        raise stamps.refusal(0, message)
    dates, clocks = [], []
    for row, cell in enumerate(stamps.cells):
        if not (found := TIMESTAMP.fullmatch(cell[:80])):
            raise stamps.refusal(row, f"is not a date and time; {_REMEDY}")
        dates.append(found[1])
        clocks.append(found[2] or "0:00")
    days = _days(dates, stamps, start, order)
    seconds, offsets = _clock_times(clocks, stamps, 24)
    # A side that names no time zone is taken to keep the other's.
    zone = start.utcoffset()
    known = offsets[~np.isnan(offsets)]
    start_offset = zone.total_seconds() if zone is not None else known[0] if len(known) else 0.0
    shift = np.nan_to_num(start_offset - offsets)
    return (days - start.toordinal()) * float(_DAY) + (seconds - _seconds_of_day(start)) + shift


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


def since_time_of_day(clocks: Column, start: datetime | time) -> Array:
    """Seconds from `start` to clock times that have no date, and so are all on its day."""
    return _clock_times(clocks.cells, clocks, 24)[0] - _seconds_of_day(start)


def durations(clocks: Column) -> Array:
    """Seconds in elapsed times that are written h:mm:ss, or h:mm."""
    return _clock_times(clocks.cells, clocks, 100_000)[0]


def _seconds_of_day(moment: datetime | time) -> float:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def _clock_times(texts: Sequence[str], column: Column, most_hours: int) -> tuple[Array, Array]:
    """Seconds after midnight, and seconds east of Greenwich or NaN."""
    read, values = cache(_clock_time), []
    for row, text in enumerate(texts):
        if (value := read(text)) is None or value[0] > most_hours * 3600:
            raise column.refusal(row, f"has no valid time; {_REMEDY}")
        values.append(value)
    seconds, offsets = np.array(values).T
    return seconds, offsets


def _clock_time(text: str) -> tuple[float, float] | None:
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if minutes > 59 or seconds > 60 or (found[4] and hours > 12):
        return None
    if found[4]:
        hours = hours % 12 + (12 if found[4].lower() == "p" else 0)
    offset = np.nan
    if zone := found[5]:
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        offset = (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if zone[0] == "-" else 1)
    return hours * 3600 + minutes * 60 + seconds, offset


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
        raise stamps.refusal(row, f"is not a date{f' when read {best}' if order or row else ''}; {_REMEDY}")
    (name, days), *others = valid.items()
    for other_name, other in others:
        for text, mine, theirs in zip(distinct, days, other, strict=True):
            if mine != theirs:
                choices = f'date_order = "{name}" or "{other_name}"'
                raise stamps.refusal(dates.index(text), f"can be read as two dates; settle it with {choices}")
    ordinals = dict(zip(distinct, days, strict=True))
    return np.array([ordinals[text] for text in dates])


def _day(text: str, order: str, near_year: int, stated: bool) -> int | None:
    parts = re.findall(r"\d+|[a-z]+", text.lower())
    if named := [index for index, part in enumerate(parts) if part.isalpha()]:
        parts[named[0]] = str(MONTHS.index(parts[named[0]][:3]) + 1)
        order = "day-first" if named[0] else "month-first"
    elif len(parts[0]) == 4:
        order = "year-first"
    elif not stated and "." in text and order == "month-first":
        return None  # those who write dots put the day first
    year, month, day = (parts[position] for position in _POSITIONS[order])
    full_year = int(year) if len(year) > 2 else near_year + (int(year) - near_year + 50) % 100 - 50
    if len(day) > 2 or (
        order == "year-first" and len(year) < 4 and not stated and abs(full_year - near_year) > 1
    ):
        return None
    try:
        return date(full_year, int(month), int(day)).toordinal()
    except ValueError:
        return None
