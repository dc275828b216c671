"""The rows of a CSV file or a workbook that holds positions. Its headings are found by their names."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice

import numpy as np

from fdsim import limits
from fdsim.readers.gis.features import Features
from fdsim.readers.gis.headings import position_columns
from fdsim.readers.options import MapOptions
from fdsim.readers.table.cells import SPREADSHEET_ERRORS, is_blank, kind_of, split_off_units
from fdsim.readers.table.headings import is_unit_row, ways_to_split
from fdsim.readers.table.rows import COMMENT_MARKS, WHITESPACE, Remark, split
from fdsim.readers.table.workbook import workbook_rows
from fdsim.readers.text import decode

Row = tuple[int, list[str]]  # its line, and its cells

_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_TITLE_ROWS = 200
_SUMMARY_WORDS = {"total", "totals", "grand total", "subtotal", "sum", "mean", "average", "summe", "totaal"}
_NO_HEADINGS = (
    "no row of headings names the positions; head two columns east and north (or longitude and latitude), "
    'or name them with columns = { east = "...", north = "..." }'
)


def read_text_table(content: bytes, options: MapOptions) -> Features:
    if content.startswith(b"PK\x03\x04"):
        sheet = workbook_rows(content, options.sheet)
        rows = [
            (
                line,
                [f"{cell} {sheet.units.get((line, index), '')}".strip() for index, cell in enumerate(cells)],
            )
            for line, cells in zip(sheet.lines, sheet.cells, strict=True)
        ]
        return _below_headings(rows, None, sheet.remarks, options)
    if options.sheet is not None:
        raise ValueError("this is not a workbook; remove sheet")
    lines = decode(content, options.encoding).split("\n")
    if len(lines) > limits.DATA_ROWS:
        raise ValueError(f"the file is past the limit of {limits.DATA_ROWS:,} rows; cut it down")
    csv.field_size_limit(limits.DATA_FILE_BYTES)  # one cell may hold a whole outline as WKT
    for number, line in enumerate(lines[:_TITLE_ROWS], start=1):
        for delimiter in _DELIMITERS:
            for headings in _ways_to_read(line, delimiter):
                if _names_positions(headings, options) and _fits(headings, lines[number:], delimiter):
                    remarks = [Remark(text, n) for n, text in enumerate(lines[: number - 1], start=1)]
                    rows = [(number, headings), *_rows(lines, number, delimiter, remarks)]
                    return _below_headings(rows, delimiter, remarks, options)
    return _without_headings(lines, options)


def _ways_to_read(line: str, delimiter: str) -> list[list[str]]:
    bare = line.lstrip("".join(COMMENT_MARKS)).strip(" ")  # headings may be written as a comment
    if delimiter == WHITESPACE:
        return [split(bare, delimiter), *ways_to_split(bare)[:3]]
    return [split(line if line.startswith(f"#{delimiter}") else bare, delimiter)]


def _names_positions(headings: list[str], options: MapOptions) -> bool:
    if any(map(kind_of, headings)) or len(headings) > limits.DATA_COLUMNS:
        return False
    return (
        position_columns(Features("table", headings, [], np.empty(0), []), options, strict=False) is not None
    )


def _fits(headings: list[str], below: list[str], delimiter: str) -> bool:
    """Whether rows follow that have these columns, so that a title which mentions x and y is passed over."""
    lines = [line for line in below[:_TITLE_ROWS] if line.strip() and not _is_comment(line)][:3]
    widths = [len(split(line, delimiter)) for line in lines]
    if delimiter == WHITESPACE:
        return all(width == len(headings) for width in widths)
    return (
        not lines or len(headings) == 1 or (max(widths) > 1 and not _is_headings_again(lines[0], delimiter))
    )


def _is_headings_again(line: str, delimiter: str) -> bool:
    return _names_positions(split(line, delimiter), MapOptions())


def _is_comment(line: str) -> bool:
    bare = line.lstrip().lower()
    return bare.startswith(COMMENT_MARKS) and not bare.startswith(SPREADSHEET_ERRORS)


def _rows(lines: list[str], start: int, delimiter: str, remarks: list[Remark]) -> Iterator[Row]:
    """The rows from index `start` on. Comments go to `remarks`."""
    kept = []
    for number, line in enumerate(islice(lines, start, None), start=start + 1):
        if re.match(r"\s*#\d", line):
            remedy = "put a space after # to leave the row out, or put the name in quotation marks"
            raise ValueError(f"line {number}: may be a comment, or start with a name such as #3; {remedy}")
        if _is_comment(line):
            remarks.append(Remark(line, number))
        elif line.strip():
            kept.append((number, line))
    if delimiter == WHITESPACE:
        yield from ((number, split(line, delimiter)) for number, line in kept)
        return
    reader, done = (
        csv.reader((f"{line}\n" for _, line in kept), delimiter=delimiter, skipinitialspace=True),
        0,
    )
    for cells in reader:
        if reader.line_num > done + 1 and sum(cell.count(delimiter) for cell in cells if "\n" in cell) > 1:
            raise ValueError(
                f"line {kept[done][0]}: a quotation mark takes in the next rows; close or remove it"
            )
        yield kept[done][0], [" ".join(cell.split()) for cell in cells]
        done = reader.line_num


def _without_headings(lines: list[str], options: MapOptions) -> Features:
    """Nothing but numbers: east and north, unless `columns` numbers them."""
    for delimiter in _DELIMITERS:
        remarks: list[Remark] = []
        sample = [split(line, delimiter) for line in lines[:_TITLE_ROWS] if not _is_comment(line)]
        sample = [cells for cells in sample if any(cells)]
        counts = {sum(kind_of(cell) == "number" for cell in cells) for cells in sample}
        numbered = isinstance(options.columns.get("east"), int) and min(counts, default=0) > 1
        if numbered or (sample and counts == {len(sample[0])} == {2}):
            headings = [""] * len(sample[0]) if numbered else ["east", "north"]
            return _features(headings, list(_rows(lines, 0, delimiter, remarks)), delimiter, remarks)
    raise ValueError(_NO_HEADINGS)


def _below_headings(
    rows: list[Row], delimiter: str | None, remarks: list[Remark], options: MapOptions
) -> Features:
    first = next((i for i, (_, row) in enumerate(rows[:_TITLE_ROWS]) if _names_positions(row, options)), None)
    if first is None:
        raise ValueError(_NO_HEADINGS)
    remarks += [Remark(", ".join(cells), line) for line, cells in rows[:first]]
    headings = rows[first][1]
    body = [row for row in rows[first + 1 :] if row[1] != headings]  # as where two files were joined
    if body and any(body[0][1]) and is_unit_row([cell.strip("-") for cell in body[0][1]]):
        units = [cell.strip("()[]-") for cell in body.pop(0)[1]] + [""] * len(headings)
        headings = [f"{name} ({unit})" if unit else name for name, unit in zip(headings, units, strict=False)]
    return _features(headings, body, delimiter, remarks)


def _features(headings: list[str], body: list[Row], delimiter: str | None, remarks: list[Remark]) -> Features:
    headings = [unicodedata.normalize("NFKC", heading) for heading in headings]
    width = max((index + 1 for index, heading in enumerate(headings) if heading), default=len(headings))
    body = [(line, cells) for line, cells in body if not all(map(is_blank, cells))]
    while width > 1 and body and _is_footer(body[-1][1]):
        line, cells = body.pop()
        remarks.append(Remark(" ".join(cells), line))
    for line, cells in body:
        if cells[0].casefold().rstrip(":") in _SUMMARY_WORDS:
            raise ValueError(
                f'line {line}: "{cells[0]}" seems to sum up other rows; start it with # or rename it'
            )
        if any(cells[width:]) or (delimiter == WHITESPACE and len(cells) < width):
            raise ValueError(
                f"line {line}: has {len(cells)} cells under {width} headings, so its columns are in doubt; "
                "write NA for a missing value, and no comma inside a number"
            )
    rows = [cells[:width] + [""] * (width - len(cells)) for _, cells in body]
    lines = [line for line, _ in body]
    return Features(
        "table", headings[:width], rows, np.full(len(rows), None), lines, None, delimiter, remarks
    )


def _is_footer(cells: list[str]) -> bool:
    """Words in the first cell and nothing else, as in "End of list"."""
    return not any(cells[1:]) and " " in cells[0] and not kind_of(split_off_units(cells)[0][0])
