"""Chooses the columns of a table that hold the times, the positions and the values."""

import re
from collections.abc import Sequence

from fdsim import units
from fdsim.readers.options import ProfileOptions, SeriesOptions
from fdsim.readers.table.headings import TIME_WORDS, Heading
from fdsim.readers.table.table import Table

# The words in a heading that mark a column of values, the most telling first.
READING_WORDS = {
    "drawdown": ("drawdown", "s", "dd", "displacement"),
    "head-change": ("change", "dh", "head"),
    "depth": ("depth", "dtw"),
    "level": ("level", "elevation", "head", "wl"),
    "pressure": ("pressure", "pres", "level", "head"),
    "absolute-pressure": ("absolute", "abs", "pressure", "pres", "level", "head"),
}
# What a logger's format may say of a column that holds each kind of reading, the best first.
READING_MEANINGS = {
    "drawdown": (),
    "head-change": ("level", "gauge-pressure", "pressure", "absolute-pressure"),
    "depth": ("depth", "level"),
    "level": ("level", "gauge-pressure", "pressure", "absolute-pressure"),
    "pressure": ("gauge-pressure", "pressure", "absolute-pressure", "level"),
    "absolute-pressure": ("absolute-pressure", "pressure", "gauge-pressure", "level"),
}
BAROMETER_MEANINGS = ("air", "absolute-pressure", "pressure", "level")
BAROMETER_WORDS = ("barometric", "baro", "barometer", "atmospheric", "pressure", "pres", "level")
RATE_WORDS = ("rate", "q", "discharge", "flow", "abstraction")
RECHARGE_WORDS = ("recharge", "infiltration", "rate")
HEIGHT_WORDS = ("height", "z", "thickness", "top", "h")
VOLUME_WORDS = ("totaliser", "totalizer", "cumulative", "total", "volume", "meter")
_AIR_PRESSURE = re.compile(r"(baro|barometric|atmospheric|air) pres(sure)?")
_OTHER_CHANNELS = {"temp", "temperature", "temperatur", "temperatuur", "température", "temperatura"}
_OTHER_CHANNELS |= {"battery", "voltage", "conductivity"}
_FRACTIONS_OF_A_SECOND = {"ms": 0.001, "100 ms": 0.1}


def time_columns(table: Table, options: SeriesOptions) -> list[int]:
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
        [word for words in (*READING_WORDS.values(), RATE_WORDS) for word in words], numeric
    )
    headless = not any(heading.text for heading in table.headings)
    comes_first = headless or (len(numeric) == 2 and numeric[0] not in values)
    return [table.only("time_column", elapsed or (numeric[:1] if comes_first else numeric), "the times")]


def fraction_column(table: Table, timing: list[int]) -> tuple[int, float | None] | None:
    """The column after the timestamps if it holds their fractions of a second, and its size in seconds.

    The size is None for the seconds since the log began, which are finer than the timestamps.
    """
    after = timing[-1] + 1
    if table.kinds[timing[-1]] in ("clock", "timestamp") and after in table.of_kind("number"):
        size = _FRACTIONS_OF_A_SECOND.get(table.headings[after].text)
        if size or table.meanings.get(after) == "elapsed":
            return after, size
    return None


def value_column(
    table: Table,
    given: str | int | None,
    taken: list[int],
    words: Sequence[str],
    meanings: Sequence[str] = (),
) -> int:
    """The column that the user gave, or one with one of the `meanings` or `words`, or the only one left."""
    if given is not None:
        if (named := table.find("column", given)) in taken:
            raise ValueError(f"column {named + 1} cannot hold both coordinates and values; name each column")
        return named
    for meaning in meanings:
        if found := [index for index, own in table.meanings.items() if own == meaning]:
            return table.only("column", found, "the values")
    numeric = [index for index in table.of_kind("number") if index not in taken]
    is_export = bool(meanings and table.meanings)
    numeric = [index for index in numeric if not _is_other_channel(table.headings[index], words, is_export)]
    numeric = [index for index in numeric if not _is_beside(table.headings[index], words)] or numeric
    untimed = [index for index in numeric if not table.headed(TIME_WORDS, [index])] or numeric
    free = [index for index in range(len(table.kinds)) if index not in taken]
    return table.only(
        "column", table.headed(words, untimed) or table.headed(words[:1], free) or untimed, "the values"
    )


def _is_other_channel(heading: Heading, words: Sequence[str], is_export: bool) -> bool:
    """Whether a column is a temperature or the like, which must never stand in for a missing level."""
    suspect = is_export or bool(_OTHER_CHANNELS & set(heading.words))
    return suspect and not (set(words) & set(heading.words) or heading.unit(units.LENGTH))


def _is_beside(heading: Heading, words: Sequence[str]) -> bool:
    """Whether a column shares a word with the values that are wanted, but is plainly something else."""
    if words is RATE_WORDS:
        return is_volume(heading)
    return words is not BAROMETER_WORDS and _AIR_PRESSURE.fullmatch(" ".join(heading.words)) is not None


def is_volume(heading: Heading) -> bool:
    is_total = heading.unit(units.VOLUME) or {*VOLUME_WORDS[:3], "volume"} & set(heading.words)
    return bool(is_total) and not heading.unit(units.RATE)


def x_column(table: Table, options: ProfileOptions) -> int:
    if options.x_column is not None:
        return table.find("x_column", options.x_column)
    numeric = table.of_kind("number")
    return table.only("x_column", table.headed(("x", "distance", "chainage"), numeric) or numeric[:1], "x")
