"""In-Situ TROLL exports: Win-Situ's CSV and text, and VuSitu's HTML and CSV."""

import re

from fdsim.readers.table.cells import kind_of
from fdsim.readers.table.headings import Heading
from fdsim.readers.table.rows import WHITESPACE, Remark, Rows

_SECTIONS = re.compile(r"(?i)(log file|device|location|report|instrument|log) properties:?")
_TIME_HEADING = re.compile(r"(?i)date (and )?time\b(?!\W*note)")
_TIME_OFFSET = re.compile(r"(?i)time offset\W*?([-+]?)(\d\d?):(\d\d)")


def recognise(rows: Rows) -> None:
    section = rows.first(lambda row: _SECTIONS.fullmatch(" ".join(row).strip()))
    heading = rows.first(lambda row: len(row) > 1 and _TIME_HEADING.match(" ".join(row)))
    if section is None or heading is None or heading < section:
        return
    preamble = [rows.text_of(index) for index in range(heading)]
    names = rows.cells[heading]
    sensors = next((row for row in rows.cells[heading - 2 : heading] if "Sensor:" in " ".join(row)), [])
    if rows.delimiter == WHITESPACE:
        names, sensors = ["Date", "Time", *re.split(r"\s{2,}", rows.text_of(heading))[1:]], []
    for line, text in zip(rows.lines, preamble, strict=False):
        if offset := _TIME_OFFSET.match(text):
            rows.remarks.append(Remark(f"UTC offset: {offset[1] or '+'}{offset[2]}:{offset[3]}", line))
    pressure = _kind_of_pressure(" ".join(sensors) + " ".join(preamble))
    meanings = {index: meaning for index, name in enumerate(names) if (meaning := _meaning(name, pressure))}
    underlined = heading + 1 < len(rows.cells) and rows.cells[heading + 1][0].startswith("----")
    rows.begin_table(heading + 1 + underlined, names, meanings)
    _drop_notes(rows)
    if rows.cells and not any(kind_of(row[0]) for row in rows.cells[:5]):
        raise ValueError(
            f'line {rows.lines[0]}: "{rows.cells[0][0][:60]}" is not a date and time; '
            "export with a 24-hour clock"
        )


def _kind_of_pressure(preamble: str) -> str:
    if re.search(r"(?i)Pres\(A\)|non-vented|rugged troll", preamble):
        return "absolute-pressure"
    return "gauge-pressure" if re.search(r"(?i)Pres\(G\)|\bvented", preamble) else "pressure"


def _meaning(name: str, pressure: str) -> str | None:
    words = Heading(name).words
    if words in (["seconds"], ["elapsed", "time"]):
        return "elapsed"
    if words == ["pressure"]:
        return pressure
    if words[:1] in (["barometric"], ["baro"]):
        return "air"
    if "dtw" in words or words[-3:] == ["depth", "to", "water"]:
        return "depth"
    # Plain "Depth" is that of the probe below the surface, so it rises with the level.
    return "level" if words == ["depth"] or "elevation" in words or words[:1] == ["level"] else None


def _drop_notes(rows: Rows) -> None:
    """VuSitu lists the log's notes after the readings, each with a timestamp."""
    for index, row in enumerate(rows.cells):
        if not kind_of(row[0]) and " ".join(row).strip().lower().startswith("log notes"):
            del rows.cells[index:], rows.lines[index:]
            return
