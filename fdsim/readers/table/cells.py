"""What the text in a cell of a data file is: a number, a date, a clock time, a unit, or no reading."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from fdsim import units
from fdsim.model import Array
from fdsim.readers.table import packed
from fdsim.readers.time_zones import ZONE_LABEL

Kind = Literal["number", "date", "clock", "timestamp"]

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]{{0,6}}\.?"
DATE = (
    rf"\d{{1,4}}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)(?:\d{{4}}|\d\d?)"
    rf"|\d\d?\.?[-/ ]?{_MONTH}[-/ ,]{{0,2}}(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}"
)
# Windows puts am or pm before the time in East Asia, and writes "p. m." in Spanish.
CLOCK = (
    r"(?:(?P<half_before>[ap])m\s)?(?P<hours>\d{1,5}):(?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d{1,9})?))?"
    rf"\s?(?:(?P<half>[ap])(?:\.\s?)?m\.?)?\s?(?P<zone>z|{ZONE_LABEL})?"
)
TIMESTAMP = re.compile(rf"({DATE})(?:(?:t|,?\s{{1,3}})((?:[ap]m\s)?\d{{1,2}}:.*))?", re.IGNORECASE)

SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")

_THOUSANDS_MARKS = " '’\xa0\u202f"
_KINDS: dict[Kind, re.Pattern[str]] = {
    "date": re.compile(DATE, re.IGNORECASE),
    "number": re.compile(
        rf"[-+−–]?(?:\d{{1,3}}(?:[,.{_THOUSANDS_MARKS}]\d{{3}})+(?:[.,]\d*)?|\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
    ),
    "clock": re.compile(CLOCK, re.IGNORECASE),
    "timestamp": re.compile(rf"(?:{DATE})(?:t|,?\s{{1,3}}){CLOCK}", re.IGNORECASE),
}
_NO_READING = {"", "-", "--", "---", "–", "—", "?", ".", "na", "n/a", "n.a.", "nan", "nd", "n.d."}
_NO_READING |= {"null", "none", "missing", "nodata", "no data", *SPREADSHEET_ERRORS}
_DIGITS_TO_ONE = bytes.maketrans(b"23456789", b"1" * 8)
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

_NUMBER_AND_TEXT = re.compile(rf"({_KINDS['number'].pattern})\s*([^\W\d_].{{0,30}})")
# What follows a length in "mAOD", "ft bgl" or "cmH2O".
_DATUM = re.compile(
    r"(?:(?<=[mt])|(?<=in)) ?(a?od|am?sl|bg[ls]|btoc|bmp|ahd|nap|h[2₂]o|w[cs])$", re.IGNORECASE
)
# Units that are more often a name or a flag, unless they are in lower case.
_LIKE_NAMES = {"a", "y", "d", "h", "s", "dm", "hm", "mi", "mo", "nm", "um", "yd", "ka", "ma"}


class Column(NamedTuple):
    """Cells, the line of the file that each is on, and the unit or time zone written after each, if any."""

    cells: Sequence[str]
    lines: Sequence[int] | Array
    suffixes: Sequence[str] = ()

    def error(self, row: int, message: str) -> ValueError:
        return ValueError(f'line {self.lines[row]}: "{self.cells[row][:60]}" {message}')


def kind_of(cell: str) -> Kind | None:
    if len(cell) > 60:
        return None
    return next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(cell)), None)


def is_blank(cell: str) -> bool:
    return cell.lower() in _NO_READING


def without_datum(unit: str) -> str:
    return _DATUM.sub("", unit)


def is_pressure(text: str) -> bool:
    # "PA" is more often Pennsylvania, and "Pascal" a name.
    return text not in ("PA", "pa", "Pascal") and units.water_height(text) is not None


def size_of(unit: str, dimension: units.Dimension) -> Fraction:
    """The size of a unit in a data file, where a length may name its datum or be a pressure."""
    height = units.water_height(unit) if dimension == units.LENGTH else None
    return height or units.parse_unit(without_datum(unit), dimension)


def converted(values: Array, unit: str | None, dimension: units.Dimension, system: units.UnitSystem) -> Array:
    """Values in a unit of a data file, in the units of `system`."""
    if unit and dimension == units.LENGTH and (height := units.water_height(unit)):
        return values * (float(height) * system.factor("m", dimension))
    return system.converted(values, unit and without_datum(unit), dimension)


def is_unit(text: str) -> bool:
    """Whether text that could be anything is a unit. A pressure counts."""
    if text.lower() == "dam" or (text.lower() in _LIKE_NAMES and not text.islower()):
        return False
    return is_pressure(text) or units.dimension_of(without_datum(text)) is not None


def split_off_units(row: list[str]) -> tuple[list[str], dict[int, str]]:
    """A row with "5.120 m" as "5.120", and the units by column. Headings such as "time, 30 m" stay whole."""
    found = {
        index: parts
        for index, cell in enumerate(row)
        if cell[-1:].isalpha()
        and len(cell) <= 60
        and (parts := _NUMBER_AND_TEXT.fullmatch(cell))
        and is_unit(parts[2])
    }
    if not found or not (0 in found or any(map(kind_of, row))):
        return row, {}
    bare = [found[index][1] if index in found else cell for index, cell in enumerate(row)]
    return bare, {index: parts[2] for index, parts in found.items()}


def decimal_mark(columns: Sequence[Column], usual: str | None) -> str:
    """The mark that the cells themselves show. `usual` settles a file in which none does."""
    if not any(_holds(packed.packed(column.cells), b",") for column in columns):
        return "."
    ambiguous = None
    for column in columns:
        for row, cell in _one_of_each_form(column):
            marks = re.findall(r"[.,]", cell)
            if _COULD_BE_THOUSANDS.fullmatch(cell):
                ambiguous = ambiguous or ((column, row) if "," in cell else None)
            elif marks and kind_of(cell) == "number":
                repeated = marks.count(marks[-1]) > 1
                return "." if (marks[-1] == ".") != repeated else ","
    if ambiguous and not usual:
        message = 'may have a decimal comma or a thousands mark; say which with decimal = "," or "."'
        raise ambiguous[0].error(ambiguous[1], message)
    return usual or "."


def numbers(column: Column, decimal: str, allow_thousands: bool) -> Array:
    """The values of a column. Unless `allow_thousands`, a lone "1,234" among decimal points is refused."""
    array, values = packed.packed(column.cells), np.empty(len(column.cells))
    both_marks = cache(lambda: any("," in cell and "." in cell for _, cell in _one_of_each_form(column)))
    for rows in packed.chunks(len(array)):
        try:  # converting many cells at once is much quicker, and serves most files
            values[rows] = packed.floats(array[rows], decimal)
        except ValueError:
            thousands = allow_thousands or both_marks()
            values[rows] = [_number(column, row, decimal, thousands) for row in range(len(array))[rows]]
    return values


def _holds(array: Array, mark: bytes) -> bool:
    return any(mark in array[rows].tobytes() for rows in packed.chunks(len(array)))


def _one_of_each_form(column: Column) -> Iterator[tuple[int, str]]:
    """The first of each set of cells that differ only in digits other than zero, and its row."""
    firsts, _ = packed.distinct(packed.packed(column.cells), _DIGITS_TO_ONE)
    return ((row, column.cells[row]) for row in firsts.tolist())


def _number(column: Column, row: int, decimal: str, allow_thousands: bool) -> float:
    cell, group = column.cells[row], "," if decimal == "." else "."
    if kind_of(cell) != "number":
        raise column.error(row, "is not a number; correct it, or start its line with # to leave it out")
    whole, _, fraction = re.sub("[−–]", "-", cell).partition(decimal)
    grouped = allow_thousands and re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+", whole)
    if (group in whole and not grouped) or re.search(rf"[.,{_THOUSANDS_MARKS}]", fraction):
        message = (
            f'does not go with the decimal mark "{decimal}"; correct it, or set decimal to the file\'s mark'
        )
        raise column.error(row, message)
    return float(re.sub(f"[{group}{_THOUSANDS_MARKS}]", "", whole) + (f".{fraction}" if fraction else ""))
