"""A text file or a workbook as rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from fdsim import limits
from fdsim.readers.cells import SPREADSHEET_ERRORS, kind_of
from fdsim.readers.options import TableOptions
from fdsim.readers.text import decode
from fdsim.spelling import suggestion

COMMENT_MARKS = ("#", "//", "%", "!")
WHITESPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [AaPp][Mm]\b)?)')
_LONGEST_LINE = 50_000


class Rows(NamedTuple):
    """The rows that hold something. Comments are kept apart, as a heading may stand in one."""

    cells: list[list[str]]
    lines: list[int]
    comments: dict[int, str]
    delimiter: str | None
    text: Sequence[str] = ()


def read_rows(content: bytes, options: TableOptions) -> Rows:
    if content.startswith(b"PK\x03\x04"):
        return _workbook_rows(content, options.sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or a locked workbook; save it as .xlsx or .csv")
    if options.sheet is not None:
        raise ValueError("this is not a workbook; remove sheet")
    text = decode(content, options.encoding)
    _check_size(text.count("\n"), 0)
    return _text_rows(text.split("\n"))


def _check_size(rows: int, columns: int) -> None:
    if rows > limits.DATA_ROWS or columns > limits.DATA_COLUMNS:
        limit = f"{limits.DATA_ROWS:,} rows and {limits.DATA_COLUMNS} columns"
        raise ValueError(f"the file is past the limit of {limit}; cut it down")


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        if '"' in line or "M" in line or "m" in line:
            return [quoted or bare for quoted, bare in _WORD.findall(line)]
        return line.split()
    if '"' in line:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    return list(map(str.strip, line.split(delimiter)))


def _text_rows(lines: list[str]) -> Rows:
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise ValueError(
            f"line {lines.index(longest) + 1}: too long for a row; put each reading on its own line"
        )
    rows = Rows([], [], {}, delimiter := _delimiter(lines), lines)
    not_comments = (*SPREADSHEET_ERRORS, f"#{delimiter.strip() or ','}")  # a column may be headed #
    for index, line in enumerate(lines):
        bare = line.lstrip(' \t"')
        if bare.startswith(COMMENT_MARKS) and not bare.lower().startswith(not_comments):
            rows.comments[index + 1] = line.strip().lstrip("".join(COMMENT_MARKS)).strip()
            continue
        if line.count('"') % 2:
            line = _closed(lines, index, delimiter)
        if "#" in line and '"' not in line:
            line = re.sub(r"\s#(?:\s.*)?$", "", line)
        cells = split(line, delimiter)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.cells.append(cells)
            rows.lines.append(index + 1)
    _check_size(0, max(map(len, rows.cells), default=0))
    return rows


def _closed(lines: list[str], index: int, delimiter: str) -> str:
    """A line joined to those over which its quoted cell runs on. A stray quote must not swallow readings."""
    for last in range(index + 1, min(index + 6, len(lines))):
        if kind_of(lines[last].partition(delimiter)[0].strip('" ')):
            break
        if lines[last].count('"') % 2:
            joined = " ".join(lines[index : last + 1])
            lines[index + 1 : last + 1] = [""] * (last - index)
            return joined[:_LONGEST_LINE]
    return lines[index]


def _delimiter(lines: list[str]) -> str:
    """The one that leaves the most digits in cells that can be read, in rows of the most even width."""
    sample = [
        line[:1000]
        for line in lines[:: len(lines) // 200 + 1] + lines[:50] + lines[-20:]
        if re.search(r"\d", line) and not line.lstrip().startswith(COMMENT_MARKS)
    ]

    def score(delimiter: str) -> tuple[float, int]:
        legible, widths = 0.0, Counter[int]()
        for line in sample:
            cells = split(line, delimiter)
            values = [cell for cell in cells if kind_of(cell)]
            if len(values) > 1:
                legible += _digits("".join(values)) / max(_digits(line), 1)
                # "1 100,5" is 1 and 100.5 sooner than it is 1100 and 5.
                legible -= any(" " in cell and kind_of(cell) == "number" for cell in values) / 10
                widths[len(cells)] += 1
        return legible, max(widths.values(), default=0)

    # Unlike commas and spaces, these marks have no other use in a row of readings.
    for delimiter in ";|":
        if sum(delimiter in line for line in sample) > len(sample) / 2 and score(delimiter)[1]:
            return delimiter
    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    if any(re.search(r"\S\t.*\t", line) for line in sample) and _heading_has_tabs(lines):
        del scores[WHITESPACE]
    return max(scores, key=scores.__getitem__)


def _digits(text: str) -> int:
    return sum(map(str.isdigit, text))


def _heading_has_tabs(lines: list[str]) -> bool:
    """Whether three or more names stand between tabs, so that two tabs in a row are an empty cell."""
    return any(
        len(names := list(filter(None, split(line, "\t")))) > 2 and not any(map(kind_of, names))
        for line in lines[:200]
    )


def _workbook_rows(content: bytes, name: str | None) -> Rows:
    import openpyxl

    sheets: dict[str, Rows] = {}
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if unpacked > 2 * limits.DATA_FILE_BYTES:
            raise OverflowError
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no readings
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            titles = [sheet.title for sheet in workbook.worksheets]
            for sheet in workbook.worksheets:
                if name is None or sheet.title.casefold() == name.casefold():
                    numbered = list(_sheet_rows(sheet))
                    sheets[sheet.title] = Rows(
                        [row for _, row in numbered], [n for n, _ in numbered], {}, None
                    )
    except OverflowError:
        raise ValueError("the workbook is too large; save its readings as .csv") from None
    except Exception:  # damage shows as errors of zip, XML or openpyxl
        raise ValueError("this is not a workbook that can be read; save it as .xlsx or .csv") from None
    if not sheets:
        raise ValueError(f'there is no sheet "{name}"; {suggestion(name, titles)}')
    filled = [
        title
        for title, rows in sheets.items()
        if sum(sum(kind_of(cell) is not None for cell in row) > 1 for row in rows.cells[:500]) > 1
    ]
    if len(filled) > 1:
        raise ValueError(
            f'several sheets hold numbers ({", ".join(filled)}); choose one with sheet = "{filled[0]}"'
        )
    return sheets[(filled or list(sheets))[0]]


def _sheet_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # other programs write them wrongly
    for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = [_cell_text(value) for value in row[: limits.DATA_COLUMNS]]
        while cells and not cells[-1]:
            cells.pop()
        if number > limits.DATA_ROWS:
            raise OverflowError
        if cells and not (cells[0].startswith("# ") and len(cells) == 1):
            yield number, cells


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, time):
        return value.isoformat()
    return "" if value is None else str(value).strip()
