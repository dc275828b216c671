"""The unit of a column, from the case and from wherever the file states one."""

import re
from collections.abc import Iterator
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fdsim import units
from fdsim.model import Array
from fdsim.readers.table.cells import Column, converted, is_pressure, kind_of, size_of, without_datum
from fdsim.readers.table.headings import TIME_WORDS, Heading, has_dimension, unit_length
from fdsim.readers.table.rows import Remark
from fdsim.readers.table.table import Table
from fdsim.units import Dimension, UnitSystem

_TOKEN = re.compile(r'[()\[\]:=,;|\t]|[^\s()\[\]:=,;|"]+')
_UNIT_WORDS = {"unit", "uom", "einheit", "einheiten", "unité", "unidad", "unidade", "eenheid"}
_FILLER_WORDS = {"all", "the", "are", "is", "in", "of", "as", "and", "note", "nb"}
_FILLER_WORDS |= {"given", "expressed", "measured", "recorded"}
_ANY_VALUE_WORDS = {"value", "reading", "data", "measurement", "result", "werte"}
_QUANTITY_WORDS = {
    units.LENGTH: {"level", "drawdown", "depth", "head", "length", "dtw", "displacement", "wl"},
    units.TIME: {word.removesuffix("s") for word in TIME_WORDS} - {"start", "date"},
    units.RATE: {"rate", "flow", "discharge", "q", "abstraction", "pumping", "yield"},
    units.VOLUME: {"volume", "total", "totaliser", "totalizer", "meter"},
    units.CONDUCTIVITY: {"rate", "recharge", "infiltration"},
}
# Things about the site or the logger, whose units say nothing about the readings.
_OTHER_SUBJECTS = re.compile(
    r"\b(casing|screen|cable|offset|altitude|coordinate|easting|northing|distance|radius|diameter|interval"
    r"|sampl|baro|atmospher|rain|accuracy|resolution|thickness|duration|ground(?![- ]?water)"
    r"|(well|total|pump|hole|sensor) depth)"
)
# Words that may follow a unit, as in "feet below land surface".
_REFERENCE_WORDS = {"below", "above", "from", "since", "after", "relative", "of", "at", "throughout"}


class Relevance(IntEnum):
    """How surely a statement is about a column."""

    NONE = 0
    POSSIBLE = 1  # "PZ-3 in cm", or "static level: 512 cm"; never used, but worth a warning
    GENERAL = 2  # "units: cm", or "levels in cm" above a column of drawdown
    NAMED = 3  # the heading, or a remark that names the column


class Statement(NamedTuple):
    unit: str
    relevance: Relevance
    place: str
    line: int = 0


class ColumnUnit:
    """Settles the unit of one column. `given` is the case's value of `key`, or None."""

    def __init__(
        self,
        table: Table,
        index: int,
        cells: Column,
        dimension: Dimension,
        key: str,
        given: str | None,
        *,
        takes_pressure: bool = False,
    ) -> None:
        self._takes_pressure = takes_pressure
        self._cells, self._dimension, self._key, self._given = cells, dimension, key, given
        self._heading = table.headings[index]
        others = [table.headings[i] for i in table.of_kind("number") if i != index]
        self._own_words = _stems(self._heading.text if self._heading.words else "") - _FILLER_WORDS
        self._other_names = [_stems(h.text) for h in others if h.words and not set(h.words) & set(TIME_WORDS)]
        self._statements = list(self._in_remarks(table.remarks))
        if unit := self._heading.unit(dimension):
            if table.meanings:  # a logger's preamble gives the units of its settings, not of its columns
                self._statements = list(filter(self._is_midway, self._statements))
            self._statements.insert(
                0, Statement(unit, Relevance.NAMED, f'the heading "{self._heading.text}"')
            )

    def stated(self) -> str | None:
        """The unit of numbers that carry none of their own; None if neither case nor file gives one."""
        usable = [s for s in self._statements if s.relevance > Relevance.POSSIBLE and not self._is_midway(s)]
        best = [s for s in usable if s.relevance == max(other.relevance for other in usable)]
        # A logger's preamble gives both lengths and pressures. Unless the heading is a pressure, lengths win.
        headed_pressure = is_pressure(self._heading.unit(self._dimension) or self._given or "")
        best = [s for s in best if is_pressure(s.unit) == headed_pressure] or best
        if not best:
            return self._given
        first = best[0]
        if is_pressure(first.unit) and not self._takes_pressure:
            raise ValueError(f'{first.place} gives the unit "{first.unit}", a pressure; give lengths')
        if self._given:
            if not any(self._size(s.unit) in (None, self._size(self._given)) for s in best):
                raise ValueError(
                    f'{first.place} gives the unit "{first.unit}", but the case has '
                    f'{self._key} = "{self._given}"; remove {self._key}, or correct the file'
                )
            return self._given
        for statement in best:
            try:
                size = size_of(statement.unit, self._dimension)
            except ValueError as error:
                raise ValueError(f"{statement.place}: {error} with {self._key}") from None
            if size != self._size(first.unit):
                raise ValueError(
                    f'{first.place} gives the unit "{first.unit}", but {statement.place} gives '
                    f'"{statement.unit}"; say which holds with {self._key}'
                )
        return without_datum(first.unit)

    def convert(
        self, values: Array, system: UnitSystem, notes: list[str], default: str | None = None
    ) -> Array:
        """The column's numbers in the units of `system`. `default` serves if no unit is stated."""
        stated = self.stated()
        unit, suffixes = stated or default, self._cells.suffixes
        if not (suffixes and all(suffixes)):
            self._check_other_statements(stated, unit or units.label(self._dimension, *system), notes)
        result = converted(values, unit, self._dimension, system)
        typed = {suffix: self._typed_size(suffix) for suffix in dict.fromkeys(suffixes) if suffix}
        if not typed:
            return result
        first = next(iter(typed))
        if self._given and all(suffixes) and self._size(self._given) not in typed.values():
            message = (
                f'has the unit "{first}", but the case has {self._key} = "{self._given}"; remove {self._key}'
            )
            raise self._cells.error(0, message)
        if not (stated or all(suffixes)) and set(typed.values()) != {
            self._size(units.label(self._dimension, *system))
        }:
            raise self._cells.error(
                suffixes.index(""), f"has no unit, unlike other rows; add it, or set {self._key}"
            )
        each = np.array(suffixes)
        for suffix in typed:
            result[each == suffix] = converted(values[each == suffix], suffix, self._dimension, system)
        return result

    def _typed_size(self, suffix: str) -> Fraction:
        try:
            if self._takes_pressure:
                return size_of(suffix, self._dimension)
            return units.parse_unit(without_datum(suffix), self._dimension)
        except ValueError as error:
            row = self._cells.suffixes.index(suffix)
            typed = f"{self._cells.cells[row]}{suffix}"
            raise ValueError(f'line {self._cells.lines[row]}: cannot use "{typed}": {error}') from None

    def _check_other_statements(self, stated: str | None, used: str, notes: list[str]) -> None:
        """Report statements that disagree with the unit in use."""
        for statement in self._statements:
            if self._size(statement.unit) == self._size(used):
                continue
            if statement.relevance > Relevance.POSSIBLE and self._is_midway(statement):
                raise ValueError(
                    f'{statement.place}: the unit seems to change from "{used}" to "{statement.unit}"; '
                    "write the unit after each reading, or remove the remark"
                )
            if not self._given and (statement.relevance > Relevance.POSSIBLE or not stated):
                notes.append(
                    f'{statement.place} mentions "{statement.unit}", but the values were read in {used}; '
                    f"{self._key} sets this"
                )
                return
        if not stated and self._heading.bracketed:
            notes.append(
                f'the heading "{self._heading.text}" names no known unit, so {used} was used; '
                f"{self._key} sets it"
            )

    def _is_midway(self, statement: Statement) -> bool:
        return self._cells.lines[0] < statement.line <= self._cells.lines[-1]

    def _size(self, unit: str) -> Fraction | None:
        """None for a unit that is ambiguous or cannot be read."""
        try:
            return size_of(unit, self._dimension)
        except ValueError:
            return None

    def _in_remarks(self, remarks: list[Remark]) -> Iterator[Statement]:
        above = ""
        for remark in remarks:
            for unit, subject, is_quantity in units_in(remark.text[:500]):
                if has_dimension(unit, self._dimension):
                    relevance = max(self._relevance(part, above) for part in subject.split(" and "))
                    if is_quantity:
                        relevance = self._relevance_of_quantity(subject, relevance)
                    if relevance:
                        yield Statement(unit, relevance, remark.place, remark.line)
            above = remark.text.rpartition("=")[2]

    def _relevance_of_quantity(self, subject: str, relevance: Relevance) -> Relevance:
        """A level or a rate in a remark hints at the unit of the readings. "Drawdown at 30 m" does not."""
        words = _stems(subject)
        if self._dimension == units.TIME or "at" in words or not any(map(str.isalpha, words)):
            return Relevance.NONE
        return Relevance.POSSIBLE if relevance > Relevance.POSSIBLE or "range" in words else Relevance.NONE

    def _relevance(self, subject: str, above: str) -> Relevance:
        """`subject` is the text before a unit, and `above` the line before that."""
        # The subject of "depth below ground" is depth.
        stems = _stems(re.split(r"\b(?:below|above|from|since|after|at)\b", subject)[0])
        words = stems - _UNIT_WORDS - _FILLER_WORDS
        if not words:  # loggers name a channel on one line, and its unit on the next
            if _stems(above) in self._other_names:
                return Relevance.NONE
            return (
                Relevance.NAMED if self._own_words and _stems(above) == self._own_words else Relevance.GENERAL
            )
        other = _OTHER_SUBJECTS.search(re.split(r"\b(?:below|above|from|since|after)\b", subject)[0])
        if other and not _OTHER_SUBJECTS.search(self._heading.text.lower()):
            # "Level in the casing" may still be about the readings.
            about_values = words & (self._own_words | _QUANTITY_WORDS[self._dimension])
            return Relevance.POSSIBLE if about_values else Relevance.NONE
        if any(
            len(name & words) > len(self._own_words & words) and name <= words for name in self._other_names
        ):
            return Relevance.NONE
        if words & self._own_words:
            return Relevance.NAMED
        if stems & _UNIT_WORDS or words & _QUANTITY_WORDS[self._dimension]:
            return Relevance.GENERAL
        return (
            Relevance.GENERAL
            if words & _ANY_VALUE_WORDS and self._dimension != units.TIME
            else Relevance.POSSIBLE
        )


def _stems(text: str) -> set[str]:
    """The words outside brackets, without a plural s."""
    return {word.removesuffix("s") if len(word) > 3 else word for word in Heading(text).words}


def units_in(text: str) -> Iterator[tuple[str, str, bool]]:
    """Each unit in a remark, the words before it, and whether it goes with a number of its own."""
    tokens = [token.rstrip(".") or "," for token in _TOKEN.findall(text)]
    subject: list[str] = []
    start = 0
    while start < len(tokens):
        length = unit_length(tokens, start)
        before = tokens[start - 1] if start else ","
        after = tokens[start + length :]
        ends = not after or not after[0][0].isalnum() or after[0].lower() in {"and", *_REFERENCE_WORDS}
        # A short unit may be a name ("Well M") or a word ("pump in"), unless something leads up to it.
        introduced = not before.isalpha() or before.lower() in {"in", "and", *_UNIT_WORDS, "units"}
        if length and ends and (introduced or tokens[start] not in ("in", "a", "M", "y", "s", "h", "d")):
            # As in "level: 512 cm", "level, 512, cm" and "level (cm): 512".
            preceding = [token for token in tokens[:start] if token not in ",;|\t"][-1:]
            following = [token for token in after if token not in ")]:=,;|\t"][:1]
            numbered = any(kind_of(token) == "number" for token in preceding + following)
            yield " ".join(tokens[start : start + length]), " ".join(subject).lower(), numbered
            subject, start = [], start + length
            continue
        if tokens[start][0].isalnum():
            new_clause = before in ",;|\t" and tokens[start] != "in" and not kind_of(tokens[start])
            subject = [tokens[start]] if new_clause else [*subject, tokens[start]]
        start += 1
