"""Numbers and users' names as text that nothing downstream will execute or misread."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

# Control and format characters, surrogates, unassigned code points, and line and paragraph separators.
_HIDDEN_CATEGORIES = ("Cc", "Cf", "Cs", "Cn", "Zl", "Zp")
_ALLOWED = "\n\u200c\u200d"  # Persian and Indic words are spelled with the two joiners
_FORMULA = re.compile(r"[\s']*[=+\-@]")
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U[0-9a-f]{8}|[tr])")


@dataclass(frozen=True)
class Table:
    """Plain text for people, shown alike in the terminal and in the report."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def printable(text: str) -> str:
    """Spell out the invisible characters that steer a terminal, reverse text or are illegal in XML."""
    return "".join(
        ascii(character)[1:-1]
        if character not in _ALLOWED and unicodedata.category(character) in _HIDDEN_CATEGORIES
        else character
        for character in text
    )


def spreadsheet_text(name: str) -> str:
    """A name made printable, with an apostrophe before it if a spreadsheet would run it as a formula.

    Different names stay different: a name that already looks escaped is escaped again.
    """
    if _ESCAPE.search(printable(name)):
        name = name.replace("\\", "\\\\")
    name = printable(name)
    return f"'{name}" if _FORMULA.match(name) else name


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, or nothing if it is NaN."""
    return "" if math.isnan(value) else f"{value + 0.0:.{digits}g}"  # adding zero drops the sign of -0.0


def coordinate(value: float) -> str:
    """A position to a hundredth of its unit, however far from the origin it is."""
    return number(round(value, 2), 12)
