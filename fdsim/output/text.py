"""Numbers and users' names as text that nothing downstream will execute or misread."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

_HIDDEN_CATEGORIES = ("Cc", "Cs", "Cn")
_FORMULA = re.compile(r"\s*[=+\-@]")


@dataclass(frozen=True)
class Table:
    """Plain text for people, shown alike in the terminal and in the report."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def printable(text: str) -> str:
    """Spell out control characters, which steer a terminal and are illegal in XML. Line ends stay."""
    return "".join(
        ascii(character)[1:-1]
        if character != "\n" and unicodedata.category(character) in _HIDDEN_CATEGORIES
        else character
        for character in text
    )


def spreadsheet_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run as a formula."""
    name = printable(name)
    return f"'{name}" if _FORMULA.match(name) else name


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, or nothing if it is NaN."""
    return "" if math.isnan(value) else f"{value + 0.0:.{digits}g}"  # adding zero drops the sign of -0.0


def coordinate(value: float) -> str:
    """A position to a hundredth of its unit, however far from the origin it is."""
    return number(round(value, 2), 12)
