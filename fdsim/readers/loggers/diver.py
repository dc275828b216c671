"""Van Essen Diver exports, MON and CSV, and Solinst's LEV files, which descend from them.

All begin with sections of `key = value`, one of which describes each channel. The first channel is the level.
"""

import re

from fdsim.readers.table.cells import is_unit, kind_of
from fdsim.readers.table.rows import WHITESPACE, Rows

_UNIT_KEYS = ("unit", "range", "reference level", "reference")
_RAW_PRESSURE = re.compile(r"(?i)pressure|druk|druck|pression|presi")


def recognise(rows: Rows) -> None:
    first = rows.first(lambda row: len(row) > 1 and kind_of(row[0]) in ("date", "timestamp"))
    channels = _channels([rows.text_of(index) for index in range(first or 0)])
    if first is None or not channels:
        return
    time_names = ["Date", "Time"] if kind_of(rows.cells[first][0]) == "date" else ["Date/time"]
    names = rows.cells[first - 1]
    if rows.delimiter == WHITESPACE or len(names) <= len(time_names) or not names[0][:1].isalpha():
        names = time_names + channels
    header = "\n".join(rows.text_of(index) for index in range(first))
    is_raw = _RAW_PRESSURE.match(names[len(time_names)]) and re.search(r"(?i)COMP\.STATUS\W*Do\b", header)
    rows.begin_table(first, names, {len(time_names): "absolute-pressure" if is_raw else "level"})
    if rows.delimiter == WHITESPACE:
        _keep_blank_fields(rows, len(names))


def _channels(lines: list[str]) -> list[str]:
    """The heading of each. A channel is described twice, and the second time as it was for these readings."""
    channels: dict[int, dict[str, str]] = {}
    keys: dict[str, str] = {}
    for line in lines:
        if line.startswith("["):
            keys = {}
            if section := re.match(r"(?i)\[channel (\d+)", line):
                channels[int(section[1])] = keys
        elif "=" in line:
            key, _, value = line.partition("=")
            keys[key.strip().lower()] = value.strip()
    headings: list[str] = []
    for _, keys in sorted(channels.items()):
        if "identification" not in keys:
            return []
        unit = next(filter(None, (re.sub(r"^[-+\d.,\s]+", "", keys.get(key, "")) for key in _UNIT_KEYS)), "")
        headings.append(keys["identification"] + f" ({unit})" * bool(unit and (headings or is_unit(unit))))
    return headings


def _keep_blank_fields(rows: Rows, width: int) -> None:
    """Columns are aligned on the right, and a value that is missing leaves its place blank."""
    whole = rows.first(lambda row: len(row) == width)
    if whole is None:
        return
    ends = [field.end() for field in re.finditer(r"\S+", rows.text[rows.lines[whole]])]
    for row, line in zip(rows.cells, rows.lines, strict=True):
        if len(row) < width and kind_of(row[0]) == "date":
            fields = {field.end(): field[0] for field in re.finditer(r"\S+", rows.text[line])}
            if fields.keys() <= set(ends):
                row[:] = [fields.get(end, "") for end in ends]
