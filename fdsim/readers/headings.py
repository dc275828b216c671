"""The heading of a column in a data file: its words and its unit."""

import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple

from fdsim import units
from fdsim.readers.cells import kind_of

TIME_WORDS = (
    *("elapsed", "time", "t", "start", "timestamp", "datetime", "date"),
    *("seconds", "sec", "minutes", "min", "hours", "days", "zeit", "tijd", "temps", "tiempo", "datum"),
)
_UNIT_SUFFIX = re.compile(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]")
_DATUM = re.compile(r"(?<=[mt])(a?od|am?sl|bg[ls]|btoc|ahd)$", re.IGNORECASE)


class Heading(NamedTuple):
    text: str

    @property
    def words(self) -> list[str]:
        """Of the name, without its unit."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _UNIT_SUFFIX.sub(" ", self.text))
        return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", spaced).casefold())

    def is_named(self, name: str) -> bool:
        other = Heading(name)
        return "".join(self.words) == "".join(other.words) and not _UNIT_SUFFIX.search(name)

    @property
    def bracketed(self) -> list[str]:
        return _UNIT_SUFFIX.findall(self.text)

    def unit(self, dimension: units.Dimension) -> str | None:
        """The unit in "time (min)", "depth [ft bgl]", "rate_m3_h" or "minutes", if it has that dimension."""
        words = re.split(r"[\s_,]+", _UNIT_SUFFIX.sub("", self.text).strip())
        guesses = [_DATUM.sub("", word) for text in self.bracketed for word in text.split()[:1]]
        if len("".join(words)) > 2:  # alone, s is drawdown and h is head
            guesses += [
                words[-1],
                "/".join(word for word in words[-3:] if word != "per"),
                "/".join(words[-2:]),
            ]
            guesses += [
                self.text.partition("/")[2],
                re.sub(r"^(m3|l)p?(s|h|d)$", r"\1/\2", words[-1].lower()),
            ]
        for text in [*self.bracketed, *filter(units.dimension_of, guesses)]:
            with suppress(ValueError):
                units.parse_unit(text, dimension)
                return text
        return None


def names_time(row: list[str]) -> bool:
    """Whether a row could be the headings of a time series."""
    if len(row) < 2 or any(map(kind_of, row)):
        return False
    return any(word in TIME_WORDS for cell in row for word in Heading(cell[:200]).words[:3])


def ways_to_split(text: str) -> list[list[str]]:
    """Ways to part a line of headings, the surest last. A unit in brackets stays with its name."""
    patterns = (r"\s+(?![\s(\[])(?![^(\[]*[)\]])", r"(?<=[)\]])\s+", r"\s{2,}", r"\s*[,;|\t]\s*")
    return [re.split(pattern, text[:2000].strip()) for pattern in patterns]


def is_unit(cell: str) -> bool:
    return not cell or units.dimension_of(cell.strip("()[]")) is not None


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())
