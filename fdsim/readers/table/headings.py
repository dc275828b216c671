"""The heading of a column in a data file: its words and its unit."""

import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple

from fdsim import units
from fdsim.readers.table.cells import is_pressure, is_unit, kind_of, without_datum

TIME_WORDS = (
    *("elapsed", "time", "t", "start", "timestamp", "datetime", "date"),
    *("seconds", "sec", "minutes", "min", "hours", "days", "zeit", "tijd", "temps", "tiempo", "datum"),
)
_BRACKETS = re.compile(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]")
_MULTIPLIER = re.compile(r"[x×*]\s*10|10\^|10[³⁶]|^10{3,}\s.*/")
_LONGEST_UNIT = 5  # words


class Heading(NamedTuple):
    text: str

    @property
    def words(self) -> list[str]:
        """The words outside brackets, in lower case."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", self.text))
        return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", spaced).casefold())

    def is_named(self, name: str) -> bool:
        other = Heading(name)
        return "".join(self.words) == "".join(other.words) and not _BRACKETS.search(name)

    @property
    def bracketed(self) -> list[str]:
        return _BRACKETS.findall(self.text)

    def unit(self, dimension: units.Dimension) -> str | None:
        """The unit in "time (min)", "depth [ft bgl]", "rate_m3_h" or "minutes", if it has that dimension."""
        for text in self.bracketed:
            found = _first_unit(re.split(r"[\s,;:]+", text), dimension)
            if found and _MULTIPLIER.search(text):
                return text  # it cannot be parsed, so the user is asked
            if found and not re.search(rf"\d\s*{re.escape(found)}", text):  # "(30 m)" is a distance
                return found
            with suppress(ValueError):  # a rare unit, or one with no other meaning in brackets
                units.parse_unit(text, dimension)
                return text
        # In "drawdown at 100 ft" the unit is that of a distance.
        name = re.sub(r"(?i)(\bat|@|\br ?=)\s*[\d.]+\s*[a-z]+", "", _BRACKETS.sub("", self.text)).strip()
        words = re.split(r"[\s_,:]+", name)
        if len("".join(words)) <= 2:  # alone, s is drawdown and h is head
            return name if name in ("m", "cm", "mm", "ft") and dimension == units.LENGTH else None
        guesses = [
            _first_unit(words[1:] if len(words[0]) == 1 else words, dimension) or "",
            words[-1].lower() if words[-1] in ("S", "H", "D") else "",
            "/".join(word for word in words[-3:] if word != "per"),
            "/".join(words[-2:]),
            name.partition("/")[2],
            re.sub(r"^(m3|l)p?(s|h|d)$", r"\1/\2", words[-1].lower()) if dimension == units.RATE else "",
            *re.findall(r"(?<=[a-z])[A-Z][a-z]+$", name),
        ]
        return next((guess for guess in guesses if has_dimension(guess, dimension) and is_unit(guess)), None)


def has_dimension(unit: str, dimension: units.Dimension) -> bool:
    """A pressure counts as a length here, as it stands where a water level is wanted."""
    return (units.LENGTH if is_pressure(unit) else units.dimension_of(without_datum(unit))) == dimension


def unit_length(words: list[str], start: int) -> int:
    """How many words from `start` on make up a unit; 0 if none do."""
    following = "".join(words[start + 1 : start + 2]).lower()
    if words[start].lower() == "in" and following[:1].isalnum() and following not in ("hg", "h2o"):
        return 0  # the preposition
    if not words[start][:1].isalpha():
        return 0
    lengths = range(min(_LONGEST_UNIT, len(words) - start), 0, -1)
    runs = (words[start : start + length] for length in lengths)
    return next((len(run) for run in runs if _is_one_unit(run)), 0)


def _is_one_unit(words: list[str]) -> bool:
    return not {"(", ")", "in", "a", "1"} & set(words[1:-1] if "per" in words else words[1:]) and is_unit(
        " ".join(words)
    )


def _first_unit(words: list[str], dimension: units.Dimension) -> str | None:
    start = 0
    while start < len(words):
        length = unit_length(words, start)
        text = " ".join(words[start : start + length])
        if length and has_dimension(text, dimension):
            return text
        start += length or 1
    return None


def names_time(row: list[str]) -> bool:
    """Whether a row could be the headings of a time series."""
    if len(row) < 2 or any(map(kind_of, row)):
        return False
    return any(word in TIME_WORDS for cell in row for word in Heading(cell[:200]).words[:3])


def ways_to_split(text: str) -> list[list[str]]:
    """Ways to split a line of headings, the most reliable last. A unit in brackets stays with its name."""
    patterns = (r"\s+(?![\s(\[])(?![^(\[]*[)\]])", r"(?<=[)\]])\s+", r"\s{2,}", r"\s*[,;|\t]\s*")
    return [re.split(pattern, text[:2000].strip()) for pattern in patterns]


def is_unit_row(row: list[str]) -> bool:
    """Whether a row holds nothing but units and empty cells."""
    return all(not cell or is_unit(cell.strip("()[]")) for cell in row)


def folded(text: str) -> str:
    """Text for comparing names, whatever their letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
