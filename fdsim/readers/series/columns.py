"""Chooses the columns of a table that hold the times, the positions and the values."""

from collections.abc import Sequence

from fdsim.readers.options import ProfileOptions, SeriesOptions
from fdsim.readers.table.headings import TIME_WORDS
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
BAROMETER_WORDS = ("barometric", "baro", "barometer", "atmospheric", "pressure", "pres", "level")
RATE_WORDS = ("rate", "q", "discharge", "flow", "abstraction")
RECHARGE_WORDS = ("recharge", "infiltration", "rate")
HEIGHT_WORDS = ("height", "z", "thickness", "top", "h")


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


def value_column(table: Table, given: str | int | None, taken: list[int], words: Sequence[str]) -> int:
    """The column that the user gave, or else the one headed by one of `words`, or the only one left."""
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


def x_column(table: Table, options: ProfileOptions) -> int:
    if options.x_column is not None:
        return table.find("x_column", options.x_column)
    numeric = table.of_kind("number")
    return table.only("x_column", table.headed(("x", "distance", "chainage"), numeric) or numeric[:1], "x")
