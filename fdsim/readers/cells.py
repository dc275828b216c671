"""What the text in a cell of a data file is: a number, a date, a clock time, or no reading."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from fdsim import limits
from fdsim.model import Array

Kind = Literal["number", "date", "clock", "timestamp"]

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]{{0,6}}\.?"
DATE = (
    rf"\d{{1,4}}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)(?:\d{{4}}|\d\d?)"
    rf"|\d\d?\.?[-/ ]?{_MONTH}[-/ ,]{{0,2}}(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}"
)
CLOCK = (
    r"(\d{1,5}):(\d\d)(?::(\d\d(?:[.,]\d{1,9})?))?\s?(?:([ap])\.?m\.?)?\s?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?"
)
TIMESTAMP = re.compile(rf"({DATE})(?:(?:t|,?\s{{1,3}})(\d{{1,2}}:.*))?", re.IGNORECASE)

SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")

_GROUPS = " '’\xa0\u202f"
_KINDS: dict[Kind, re.Pattern[str]] = {
    "date": re.compile(DATE, re.IGNORECASE),
    "number": re.compile(
        rf"[-+−–]?(?:\d{{1,3}}(?:[,.{_GROUPS}]\d{{3}})+(?:[.,]\d*)?|\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
    ),
    "clock": re.compile(CLOCK, re.IGNORECASE),
    "timestamp": re.compile(rf"(?:{DATE})(?:t|,?\s{{1,3}}){CLOCK}", re.IGNORECASE),
}
_NO_READING = {"", "-", "--", "---", "–", "—", "?", ".", "na", "n/a", "n.a.", "nan", "nd", "n.d."}
_NO_READING |= {"null", "none", "missing", "nodata", "no data", *SPREADSHEET_ERRORS}
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Column(NamedTuple):
    """Cells, and the line of the file that each stands on."""

    cells: Sequence[str]
    lines: Sequence[int]

    def refusal(self, row: int, message: str) -> ValueError:
        return ValueError(f'line {self.lines[row]}: "{self.cells[row][:60]}" {message}')


def kind_of(cell: str) -> Kind | None:
    if len(cell) > 60:
        return None
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(cell)), None)


def is_blank(cell: str) -> bool:
    return cell.lower() in _NO_READING


def decimal_mark(columns: Sequence[Column], usual: str | None) -> str:
    """The mark that the cells themselves show. `usual` settles a file in which none does."""
    if not any("," in "".join(column.cells) for column in columns):
        return "."
    doubtful = None
    for column in columns:
        for row, cell in enumerate(column.cells):
            marks = re.findall(r"[.,]", cell)
            if _COULD_BE_THOUSANDS.fullmatch(cell):
                doubtful = doubtful or ((column, row) if "," in cell else None)
            elif marks and kind_of(cell) == "number":
                repeated = marks.count(marks[-1]) > 1
                return "." if (marks[-1] == ".") != repeated else ","
    if doubtful and not usual:
        message = 'may have a decimal comma or a thousands mark; say which with decimal = "," or "."'
        raise doubtful[0].refusal(doubtful[1], message)
    return usual or "."


def numbers(column: Column, decimal: str, trust_groups: bool) -> Array:
    """The values of a column. Unless `trust_groups`, a lone "1,234" among decimal points is refused."""
    group = "," if decimal == "." else "."
    text = "\n".join(column.cells)
    try:
        if group in text or not _PLAIN.fullmatch(text := text.replace(",", ".")):
            raise ValueError
        values = np.array(text.split("\n"), float)
    except ValueError:
        trust_groups = trust_groups or any("," in cell and "." in cell for cell in column.cells)
        values = np.array([_number(column, row, decimal, trust_groups) for row in range(len(column.cells))])
    if (huge := np.abs(values) > limits.LARGEST_NUMBER).any():
        raise column.refusal(
            int(huge.argmax()), "is too large to be a reading; correct it, or start its line with #"
        )
    return values


def _number(column: Column, row: int, decimal: str, trust_groups: bool) -> float:
    cell, group = column.cells[row], "," if decimal == "." else "."
    if kind_of(cell) != "number":
        raise column.refusal(row, "is not a number; correct it, or start its line with # to leave it out")
    whole, _, fraction = re.sub("[−–]", "-", cell).partition(decimal)
    grouped = trust_groups and re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+", whole)
    if (group in whole and not grouped) or re.search(rf"[.,{_GROUPS}]", fraction):
        message = (
            f'does not go with the decimal mark "{decimal}"; correct it, or set decimal to the file\'s mark'
        )
        raise column.refusal(row, message)
    return float(re.sub(f"[{group}{_GROUPS}]", "", whole) + (f".{fraction}" if fraction else ""))
