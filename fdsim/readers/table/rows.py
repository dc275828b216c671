"""A text file as rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fdsim import limits
from fdsim.readers.table.cells import SPREADSHEET_ERRORS, kind_of, split_off_units

COMMENT_MARKS = ("#", "//", "%", "!")
WHITESPACE = " "
PREAMBLE_ROWS = 2000
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_WORD = re.compile(r'"([^"]*)"|([AP]M \d\d?:\S+|[^\s:]*:\S+ [AaPp](?:[Mm]\b|\.\s?m\.)|\S+)')
# A letter after a number, other than the T of a timestamp. Starting from the letter makes the search quick.
_NUMBER_THEN_LETTER = re.compile(r"[A-SU-Za-zµμ](?:(?<=[\d.].)|(?<=[\d.\s]\s.))")
_USGS_FORMAT_ROW = re.compile(r"(\d+[sdn]\t){3,}\d+[sdn]")  # column widths and types, under the headings
_LONGEST_LINE = 50_000


class Remark(NamedTuple):
    """Text that is neither a reading nor a heading. It may state a unit or a time zone."""

    text: str
    line: int
    sheet: str | None = None  # if not on the sheet that holds the readings

    @property
    def place(self) -> str:
        return f'sheet "{self.sheet}"' if self.sheet else f"line {self.line}"


@dataclass
class Rows:
    """The rows that are not empty, and their line numbers."""

    delimiter: str | None = None  # None for a workbook
    text: dict[int, str] = field(default_factory=dict)  # each line, as it was before splitting
    cells: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)  # whole lines, which may hold the headings
    remarks: list[Remark] = field(default_factory=list)  # other comments
    units: dict[tuple[int, int], str] = field(default_factory=dict)  # split off numbers, by line and column
    repeats: Any = None  # of a long file: its RepeatedLines
    # For a logger's export, what its format says. See `begin_table`.
    headings: list[str] | None = None
    meanings: dict[int, str] = field(default_factory=dict)

    def add(self, cells: list[str], line: int, may_have_units: bool = True) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if may_have_units:
            cells, found = split_off_units(cells)
            self.units.update({(line, index): unit for index, unit in found.items()})
        if cells:
            self.cells.append(cells)
            self.lines.append(line)

    def first(self, test: Callable[[list[str]], object], among: int = PREAMBLE_ROWS) -> int | None:
        """The index of the first row that passes a test, `among` the rows at the start."""
        return next((index for index, row in enumerate(self.cells[:among]) if test(row)), None)

    def text_of(self, index: int) -> str:
        """A row as one text, without the quotes and separators that a spreadsheet adds at its ends."""
        line = self.lines[index]
        cells = (
            f"{cell} {self.units.get((line, at), '')}".strip() for at, cell in enumerate(self.cells[index])
        )
        return (self.text.get(line) or " ".join(cells)).strip(' \t",;')

    def begin_table(self, first: int, headings: list[str], meanings: dict[int, str]) -> None:
        """Make remarks of the rows before the `first` reading, and name the columns.

        `meanings` says what some columns hold: "level" (which rises with the water), "depth" (to water),
        "pressure", "gauge-pressure", "absolute-pressure", "air" (its pressure) or "elapsed" (seconds).
        """
        preamble = [index for index in range(first) if self.cells[index] is not headings]
        self.remarks += [Remark(self.text_of(index), self.lines[index]) for index in preamble]
        del self.cells[:first], self.lines[:first]
        self.headings, self.meanings = headings, meanings


def check_size(rows: int, columns: int) -> None:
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


def as_text(columns: Mapping[str, Sequence[Any]]) -> bytes:
    """Columns by their headings as a file, so that they are read just as one is."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="|", lineterminator="\n")  # with commas, 1,234 would be in doubt
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue().encode(errors="replace")


def short_file_rows(text: str) -> Rows:
    check_size(text.count("\n"), 0)
    lines = text.split("\n")
    return text_rows(lines, range(1, len(lines) + 1), find_delimiter(lines))


def text_rows(lines: list[str], numbers: Sequence[int], delimiter: str) -> Rows:
    """The rows of some lines of a file, each of which has its number."""
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise ValueError(
            f"line {numbers[lines.index(longest)]}: too long for a row; put each reading on its own line"
        )
    rows = Rows(delimiter, dict(zip(numbers, lines, strict=False)))
    not_comments = (*SPREADSHEET_ERRORS, f"#{delimiter.strip() or ','}")  # a column may be headed #
    for index, line in enumerate(lines):
        bare = line.lstrip(' \t"')
        if bare.startswith(COMMENT_MARKS) and not bare.lower().startswith(not_comments):
            rows.comments[numbers[index]] = line.strip().lstrip("".join(COMMENT_MARKS)).strip()
            continue
        if delimiter == "\t" and _USGS_FORMAT_ROW.fullmatch(line):
            continue
        if line.count('"') % 2:
            line = _joined_over_quotes(lines, index, delimiter)
        if "#" in line and '"' not in line and (comment := re.search(r"\s#(\s.*)?$", line)):
            rows.remarks.append(Remark(comment[1] or "", numbers[index]))
            line = line[: comment.start()]
        rows.add(split(line, delimiter), numbers[index], _NUMBER_THEN_LETTER.search(line) is not None)
    check_size(0, max(map(len, rows.cells), default=0))
    return rows


def _joined_over_quotes(lines: list[str], index: int, delimiter: str) -> str:
    """A line, joined to the next if its quoted cell goes on there. It never takes in a line of readings."""
    for last in range(index + 1, min(index + 6, len(lines))):
        if kind_of(lines[last].partition(delimiter)[0].strip('" ')):
            break
        if lines[last].count('"') % 2:
            joined = " ".join(lines[index : last + 1])
            lines[index + 1 : last + 1] = [""] * (last - index)
            return joined[:_LONGEST_LINE]
    return lines[index]


def find_delimiter(lines: list[str]) -> str:
    """The mark that leaves the most digits in cells that can be read, in rows of the most even width."""
    sample = [
        line[:1000]
        for line in lines[:: len(lines) // 200 + 1] + lines[:50] + lines[-20:]
        if re.search(r"\d", line) and not line.lstrip().startswith(COMMENT_MARKS)
    ]

    def score(delimiter: str) -> tuple[float, int]:
        readable, widths = 0.0, Counter[int]()
        for line in sample:
            cells, _ = split_off_units(split(line, delimiter))
            values = [cell for cell in cells if kind_of(cell)]
            if len(values) > 1:
                readable += _digits("".join(values)) / max(_digits(line), 1)
                # "1 100,5" is more likely 1 and 100.5 than 1100 and 5.
                readable -= any(" " in cell and kind_of(cell) == "number" for cell in values) / 10
                readable -= delimiter == WHITESPACE and re.search(r"\d ?,\s", line) is not None
                widths[len(cells)] += 1
        return readable, max(widths.values(), default=0)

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
        len(names := list(filter(None, split(line[:_LONGEST_LINE], "\t")))) > 2
        and not any(map(kind_of, names))
        for line in lines[:200]
    )
