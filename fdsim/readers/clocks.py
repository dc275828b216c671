"""Dates and clock times in a data file, as seconds."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

import numpy as np

from fdsim.model import Array
from fdsim.readers.local_time import LocalTimes, elapsed_seconds
from fdsim.readers.options import SeriesOptions
from fdsim.readers.table import packed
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
    dates, clocks = _dates_and_clocks(stamps)
    days = _days(dates, stamps, start, options.date_order)
    if days.min() < 400 or days.max() > date.max.toordinal() - 400 or not 1 < start.year < 9999:
        raise stamps.error(0, "is in a year that cannot be right; check the dates and start")
    seconds, labels = _clock_times(clocks, stamps, 24)
    del dates, clocks
    offsets, ambiguous = _own_offsets(labels, stamps, options.time_zone)
    midnight = datetime.combine(start.date(), time())
    seconds += (days - start.toordinal()) * float(_DAY)
    times = LocalTimes(midnight, seconds, offsets, stamps)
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
    seconds, labels = _clock_times(packed.packed(clocks.cells), clocks, 24)
    offsets, ambiguous = _own_offsets(labels, clocks, options.time_zone)
    times = LocalTimes(datetime.combine(start.date(), time()), seconds, offsets, clocks)
    elapsed, _ = elapsed_seconds(times, start, options.time_zone, ambiguous or stated, notes)
    # In the file's zone, start may fall on the day before or after its own.
    start_on_file_clock = seconds[0] - elapsed[0]
    return elapsed + _DAY * (round(start_on_file_clock, 3) // _DAY)


def _own_offsets(labels: Array, column: Column, time_zone: str | None) -> tuple[Array, list[StatedZone]]:
    """The offset from UTC that each row gives or NaN, and the labels that could not be made into one."""
    if any(column.suffixes):
        encoded = {suffix: suffix.encode() for suffix in set(column.suffixes)}
        labels = np.where(labels == b"", np.array([encoded[suffix] for suffix in column.suffixes]), labels)
    firsts, numbers = packed.distinct(labels)
    offsets, unclear = np.full(len(firsts), np.nan), []
    for number, row in enumerate(firsts):
        if label := labels[row].decode():
            try:
                offset = parse_zone(label).utcoffset(None)
            except ValueError:
                offset = None
            if offset is None:
                unclear.append(StatedZone(label, f"line {column.lines[row]}"))
            else:
                offsets[number] = offset.total_seconds()
    if unclear and np.count_nonzero(labels[firsts] != b"") > 1 and not time_zone:
        raise ValueError(
            f'{unclear[0].place}: the time zone changes, and "{unclear[0].label}" names no single one; '
            'say which is meant, as in time_zone = "Europe/London"'
        )
    return offsets[numbers] if len(offsets) > 1 else np.broadcast_to(offsets, len(labels)), unclear


def from_serials(column: Column, start: datetime | time | None) -> Column | None:
    """Dates that a spreadsheet left as counts of days, written out; None if these are no such counts."""
    if not isinstance(start, datetime):
        return None
    try:
        days = packed.translated(packed.packed(column.cells), bytes.maketrans(b",", b".")).astype(float)
    except ValueError:
        return None
    if not ((days > -693_000) & (days < 2_958_000)).all():  # the years from 2 to 9998
        return None
    if abs((_SERIAL_ZERO + timedelta(days[0])).year - start.year) > 10:
        return None
    moments = np.datetime64(_SERIAL_ZERO, "ms") + (days * _DAY * 1000).round().astype("timedelta64[ms]")
    texts = [np.datetime_as_string(moments[rows], "auto").astype("S23") for rows in packed.chunks(len(days))]
    return Column(packed.PackedCells(np.concatenate(texts)), column.lines)


def joined(dates: Column, clocks: Column) -> Column:
    """Timestamps from a column of dates and one of their times."""
    stamps = np.char.add(np.char.add(packed.packed(dates.cells), b" "), packed.packed(clocks.cells))
    return Column(packed.PackedCells(stamps), dates.lines, clocks.suffixes)


def durations(clocks: Column) -> Array:
    """Seconds in elapsed times that are written h:mm:ss, or h:mm."""
    return _clock_times(packed.packed(clocks.cells), clocks, 100_000)[0]


def _matches(
    texts: Array, pattern: re.Pattern[str]
) -> Iterator[tuple[Array | slice, int, re.Match[str] | None]]:
    """The rows of each set of texts that differ only in their digits, the first of them, and its match.

    The patterns treat all digits alike, so the groups of one match lie in the same place in every row.
    """
    firsts, numbers = packed.distinct(texts, packed.DIGITS_TO_ZERO)
    for number, first in enumerate(firsts.tolist()):
        rows = np.flatnonzero(numbers == number) if len(firsts) > 1 else slice(None)
        yield rows, first, pattern.fullmatch(texts[first].decode())


def _group(texts: Array, rows: Array | slice, found: re.Match[str], group: int | str) -> Array:
    """The bytes of a group in each row, as numbers."""
    start, end = (len(found.string[: max(at, 0)].encode()) for at in found.span(group))
    return packed.characters(texts)[rows, start:end]


def _put(texts: Array, rows: Array | slice, part: Array) -> Array:
    """The texts with `part` written into some rows, widened if need be."""
    texts = texts.astype(f"S{max(texts.itemsize, part.shape[1])}", copy=False)
    packed.characters(texts)[rows, : part.shape[1]] = part
    return texts


def _dates_and_clocks(stamps: Column) -> tuple[Array, Array]:
    texts = packed.packed(stamps.cells)
    dates, clocks = np.zeros(len(texts), "S1"), np.zeros(len(texts), "S4")
    for rows, first, found in _matches(texts, TIMESTAMP):
        if not found:
            raise stamps.error(first, f"is not a date and time; {_REMEDY}")
        dates = _put(dates, rows, _group(texts, rows, found, 1))
        if found[2]:
            clocks = _put(clocks, rows, _group(texts, rows, found, 2))
        else:
            clocks[rows] = b"0:00"
    return dates, clocks


def _clock_times(texts: Array, column: Column, most_hours: int) -> tuple[Array, Array]:
    """Seconds after midnight, and the time zone written after each time, if any."""
    values, labels = np.full(len(texts), np.inf), np.zeros(len(texts), "S1")
    for rows, _, found in _matches(texts, _CLOCK):
        if not found:
            break
        hours, minutes, seconds = (
            _value(_group(texts, rows, found, group)) for group in ("hours", "minutes", "seconds")
        )
        invalid = (minutes > 59) | (seconds > 60)
        if half := found["half"] or found["half_before"]:
            invalid |= hours > 12
            hours = hours % 12 + (12 if half.lower() == "p" else 0)
        values[rows] = np.where(invalid, np.inf, hours * 3600 + minutes * 60 + seconds)
        labels = _put(labels, rows, _group(texts, rows, found, "zone"))
    if (invalid := values > most_hours * 3600).any():
        raise column.error(int(invalid.argmax()), f"has no valid time; {_REMEDY}")
    return values, labels


def _value(characters: Array) -> Array:
    """The number in each row of digits. A decimal mark is in the same place in all of them."""
    is_digit = characters[0] >= ord("0")
    value = np.zeros(len(characters), np.int32 if is_digit.all() else float)
    for position in np.flatnonzero(is_digit):
        value *= 10
        value += characters[:, position] - ord("0")
    return value if is_digit.all() else value / 10.0 ** (len(is_digit) - 1 - is_digit.argmin())


def _days(dates: Array, stamps: Column, start: datetime, order: str | None) -> Array:
    """The ordinal of each date, in the one order of day and month that all of them allow."""
    firsts, numbers = packed.distinct(dates)
    distinct = [text.decode() for text in dates[firsts]]
    readings = {
        name: [_day(text, name, start.year, bool(order)) for text in distinct]
        for name in ([order] if order else _POSITIONS)
    }
    valid = {name: days for name, days in readings.items() if None not in days}
    if not valid:
        best = max(readings, key=lambda name: readings[name].index(None))
        row = firsts[readings[best].index(None)]
        raise stamps.error(row, f"is not a date{f' when read {best}' if order or row else ''}; {_REMEDY}")
    (name, days), *others = valid.items()
    for other_name, other in others:
        for row, mine, theirs in zip(firsts, days, other, strict=True):
            if mine != theirs:
                choices = f'date_order = "{name}" or "{other_name}"'
                raise stamps.error(row, f"can be read as two dates; settle it with {choices}")
    return np.array(days, np.int32)[numbers]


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
