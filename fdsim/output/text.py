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
_NEGLIGIBLE = 1e-6  # of the largest value of its kind
_ROUNDING = 1e-12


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


def above_rounding(value: float, scale: float) -> float:
    """Zero for a value that is negligible beside `scale`, the largest of its kind."""
    return 0.0 if abs(value) < _NEGLIGIBLE * scale else value


def amount(value: float, scale: float, digits: int = 4) -> str:
    """As `number`, but 0 if the value is negligible beside `scale`."""
    return number(above_rounding(value, scale), digits)


def error_size(error: float, scale: float) -> str:
    """An error to two digits. A negligible one is given as a bound, and one of rounding alone as 0."""
    if error <= _ROUNDING * scale:
        return "0"
    least = 10.0 ** math.floor(math.log10(_NEGLIGIBLE * scale)) if scale > 0 else 0.0
    return f"< {number(least)}" if error < least else number(error, 2)


def percentage(share: float) -> str:
    """A relative error to two digits, or a bound if it is negligible."""
    if share < _NEGLIGIBLE:
        return f"under {100 * _NEGLIGIBLE:.4f}%"
    return f"{100 * share:.2g}%" if share < 0.995 else f"{100 * share:,.0f}%"


def with_interval(value: float, low: float, high: float) -> tuple[str, str]:
    """A value and its interval, to three digits or as many as tell the ends apart. NaN ends give none."""
    digits, is_plain = 3, 1e-3 <= abs(value) < 1e7 or value == 0
    if 0 < high - low < math.inf and value:
        digits = min(max(3, math.floor(math.log10(abs(value))) - math.floor(math.log10(high - low)) + 1), 9)
    texts = [_to_digits(one, digits, is_plain) for one in (value, low, high)]
    return texts[0], f"{texts[1]} to {texts[2]}" if low <= high else "not determined"


def _to_digits(value: float, digits: int, is_plain: bool) -> str:
    """With its trailing zeros. If `is_plain`, it has no exponent unless it is extreme."""
    text = f"{value + 0.0:.{digits - 1}e}"
    exponent = int(text.partition("e")[2] or 99)
    return f"{float(text):.{max(digits - 1 - exponent, 0)}f}" if is_plain and -6 < exponent < 9 else text


def listed(names: Sequence[str], most: int = 6) -> str:
    """As in "a, b and c", or with a count in place of the last ones."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def coordinate(value: float) -> str:
    """A position to a hundredth of its unit, however far from the origin it is."""
    return number(round(value, 2), 12)
