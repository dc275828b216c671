"""Finds the readings among the rows of a data file, and the headings of their columns."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from fdsim.model import Array
from fdsim.readers.table.cells import Column, Kind, is_blank, is_unit, kind_of
from fdsim.readers.table.headings import TIME_WORDS, Heading, folded, is_unit_row, names_time, ways_to_split
from fdsim.readers.table.rows import PREAMBLE_ROWS, WHITESPACE, Remark, Rows, split
from fdsim.readers.time_zones import is_zone_label
from fdsim.spelling import suggestion

_SUFFIX_WORDS = {"unit", "units", "uom", "einheit", "tz", "zone", "timezone"}


class Table:
    """The block of readings in a file. Titles, preambles and closing lines around it are set aside.

    Attributes:
        kinds: What each column mostly holds; None for text.
        headings: One for each column, empty if the file has none.
        meanings: What a logger's format says that some columns hold.
    """

    def __init__(self, rows: Rows) -> None:
        self.delimiter, self.meanings, self._file = rows.delimiter, rows.meanings, rows
        # A long preamble may hold more numbers than a short table does.
        starts = [index for index, row in enumerate(rows.cells[:PREAMBLE_ROWS]) if names_time(row)]
        readings = _sample(rows.cells[0 if rows.headings else max(starts, default=0) :]) or _sample(
            rows.cells
        )
        if not readings and rows.headings:
            raise ValueError("the export holds no readings; download the logger again")
        if not readings:
            raise ValueError("no row holds two values; give two columns, such as time and drawdown")
        self.kinds = _column_kinds(readings)
        self._first_column = next(index for index, kind in enumerate(self.kinds) if kind)
        self._width = _commonest(map(len, readings))
        first = 0 if rows.headings else self._first_reading(rows)
        self._suffix_columns = [
            index for index, cell in enumerate(rows.cells[first][: self._width]) if _is_suffix(cell)
        ]
        self.headings, self._heading_lines, first = self._find_headings(rows, first)
        self._rows, self._lines = rows.cells[first:], rows.lines[first:]
        self._reading_lines = range(self._lines[0], self._last_reading_line() + 1)
        self._skipped_lines = [
            line
            for row, line in zip(rows.cells[:first], rows.lines, strict=False)
            if self._could_be_reading(row, wholly=line <= min(self._heading_lines, default=0))
        ]

    def find(self, key: str, given: str | int) -> int:
        """The column that the user named or numbered under `key`."""
        if isinstance(given, int):
            if given > len(self.kinds):
                raise ValueError(f"{key} = {given}, but the readings have only {len(self.kinds)} columns")
            return given - 1
        texts = [heading.text for heading in self.headings]
        found = [index for index, text in enumerate(texts) if folded(text) == folded(given)]
        found = found or [index for index, heading in enumerate(self.headings) if heading.is_named(given)]
        # A serial number may follow the unit.
        found = found or [i for i, text in enumerate(texts) if folded(text).startswith(f"{folded(given)} (")]
        if len(found) > 1:
            raise ValueError(
                f'several columns are named "{given}"; give {key} as a number, such as {found[0] + 1}'
            )
        if not found:
            hint = (
                suggestion(given, filter(None, texts))
                if any(texts)
                else "there are no headings, so give its number"
            )
            raise ValueError(f'{key} = "{given}" names no column; {hint}')
        return found[0]

    def headed(self, words: Sequence[str], among: Iterable[int]) -> list[int]:
        """The columns whose headings hold the first of the words that any holds."""
        among = list(among)
        for word in words:
            # A single letter is a symbol only at the start: in "time_s" it is a unit.
            found = [i for i in among if word in self.headings[i].words[: 1 if len(word) == 1 else None]]
            if found:
                return found
        return []

    def only(self, key: str, candidates: list[int], what: str) -> int:
        """The one candidate, or an error that names the key that would settle it."""
        if len(candidates) == 1:
            return candidates[0]
        if not candidates:
            raise ValueError(f"no column holds {what}; check the file, or name one with {key}")
        names = [f'"{self.headings[i].text}"' if self.headings[i].text else str(i + 1) for i in candidates]
        raise ValueError(
            f"columns {', '.join(names[:20])} could each hold {what}; choose with {key} = {names[0]}"
        )

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [index for index, kind in enumerate(self.kinds) if kind in kinds]

    def columns(self, keys: Sequence[int], value: int, notes: list[str]) -> list[Column]:
        """The key columns and then the value's, from the rows that have a reading."""
        note_left_out(self._skipped_lines, "numbers above the first reading", notes)
        end = len(self._rows)
        while end and self._is_closing(self._rows[end - 1], keys[0], value):
            end -= 1
        if any(re.search(r"\d", "".join(row)) for row in self._rows[end:]):
            notes.append(f"line {self._lines[end]}: from here to the end, nothing was taken as a reading")
        rows, lines, blank = [], [], []
        width, last, heading = self._width, max(*keys, value), self.headings[value].text
        for row, line in zip(self._rows[:end], self._lines, strict=False):
            if len(row) != width or len(row) <= last:
                row = self._padded(row, line, keys, value)
            if row[value] == heading and heading:
                continue  # the headings stand again where two downloads were joined
            if not is_blank(row[value]):
                rows.append(row)
                lines.append(line)
            elif kind_of(row[keys[0]]) or all(map(is_blank, row)):
                blank.append(line)
            else:
                raise _stray_row_error(row, line)
        repeats = self._file.repeats
        note_left_out(
            np.union1d(blank, repeats.of(blank)) if repeats and blank else blank, "no reading", notes
        )
        if not rows:
            raise ValueError(f"column {value + 1} holds no readings; name another with column")
        suffixes = {index: self._suffixes(index, rows, lines, index == value) for index in (*keys, value)}
        if not repeats:
            return [Column([row[index] for row in rows], lines, suffixes[index]) for index in (*keys, value)]
        merged = repeats.merged(self._file, rows, lines)
        return [Column(merged.column(i), merged.lines, merged.spread(suffixes[i])) for i in (*keys, value)]

    @cached_property
    def remarks(self) -> list[Remark]:
        """All text but the headings: titles, preambles, comments, columns of notes and closing lines."""
        file, width = self._file, len(self.kinds)
        found = [
            Remark(text, line) for line, text in file.comments.items() if line not in self._heading_lines
        ]
        text_columns = [index for index, kind in enumerate(self.kinds) if kind is None]
        for row, line in zip(file.cells, file.lines, strict=True):
            if not (line in self._reading_lines or line in self._heading_lines):
                found.append(Remark(_line_text(file, line) or ", ".join(row), line))
                continue
            for index in text_columns if len(row) <= width else [*text_columns, *range(width, len(row))]:
                if index < len(row) and (" " in row[index] or ":" in row[index]):
                    found.append(Remark(row[index], line))
        earliest = {remark.text: remark for remark in sorted(found, key=lambda remark: -remark.line)}
        return [*reversed(earliest.values()), *file.remarks]

    def _suffixes(self, index: int, rows: list[list[str]], lines: list[int], is_value: bool) -> list[str]:
        """The unit or time zone of each cell: typed in it, or else in a column of such beside it."""
        beside = self._suffix_column(index)
        if not self._file.units and (beside is None or beside >= max(map(len, rows))):
            return []
        cells = ["" if beside is None or beside >= len(row) else row[beside] for row in rows]
        distinct = {cell for cell in set(cells) if not is_blank(cell)}
        if is_value or self.kinds[index] == "number":
            # One letter after a value is a quality flag, unless it is m.
            usable = {
                cell for cell in distinct if is_unit(cell) and (len(cell) > 1 or cell == "m" or not is_value)
            }
        else:
            usable = set(filter(is_zone_label, distinct))
        if usable and beside is not None and beside < len(self.headings) and self.headings[beside].text:
            usable = distinct  # so that other text in a column of units or zones is an error
        return [
            self._file.units.get((line, index), cell if cell in usable else "")
            for cell, line in zip(cells, lines, strict=True)
        ]

    def _suffix_column(self, index: int) -> int | None:
        """The column that may hold the units or the time zones of another."""
        after = index + 1
        if after >= len(self.kinds):
            neighbour_fits = True
        else:
            heading = self.headings[after]
            neighbour_fits = not self.kinds[after] and (
                not heading.text or bool(_SUFFIX_WORDS & set(heading.words))
            )
        # A lone column of units may be anywhere in the row. It belongs to the last column of numbers.
        lone = [i for i, heading in enumerate(self.headings) if heading.words in (["unit"], ["units"])]
        if len(lone) == 1 and lone[0] in self._suffix_columns and self.of_kind("number")[-1:] == [index]:
            before = lone[0] - 1
            if before < 0 or self.kinds[before] != "number":
                return lone[0]
        return after if neighbour_fits else None

    def _padded(self, row: list[str], line: int, keys: Sequence[int], value: int) -> list[str]:
        """A row of unusual width, unless its cells may have slipped into the wrong columns."""
        if not any(map(kind_of, row)) and not all(map(is_blank, row)) and row[0] != self.headings[0].text:
            raise _stray_row_error(row, line)
        named = max((index + 1 for index, heading in enumerate(self.headings) if heading.text), default=0)
        extra = row[max(named, self._width) :]
        short = len(keys) + self._first_column < len(row) < sum(map(bool, self.kinds[: self._width]))
        if (extra and kind_of(extra[0])) or (short and self.delimiter == WHITESPACE):
            raise ValueError(
                f"line {line}: has {len(row)} cells where other rows have {self._width}, so its columns are "
                "in doubt; write NA for a missing value, and no comma inside a number"
            )
        return row + [""] * (max(*keys, value) + 1 - len(row))

    def _is_closing(self, row: list[str], key: int, value: int) -> bool:
        """Whether a row at the end of the file is a footer rather than a reading."""
        first, second = (row[index] if index < len(row) else "" for index in (key, value))
        if kind_of(first):  # as in "35 readings"
            return (
                self.delimiter == WHITESPACE
                and second.isalpha()
                and not (is_blank(second) or is_unit(second))
            )
        if kind_of(second):
            return not (is_blank(first) or re.match(r".?\d", first))
        return not (_is_mistyped(row) and (first or second))

    def _could_be_reading(self, row: list[str], *, wholly: bool) -> bool:
        """Whether a row has every value that a reading has or, unless `wholly`, any one of them."""
        kinds = list(map(kind_of, row))
        if wholly:
            return kinds == self.kinds[: self._width]
        return any(found and usual for found, usual in zip(kinds, self.kinds, strict=False))

    def _last_reading_line(self) -> int:
        backwards = zip(reversed(self._rows), reversed(self._lines), strict=True)
        return next((line for row, line in backwards if sum(map(bool, map(kind_of, row))) > 1), 0)

    def _first_reading(self, rows: Rows) -> int:
        """The index of the row at which the readings begin."""
        wanted = self.kinds[self._first_column]
        alike = ("date", "timestamp") if wanted in ("date", "timestamp") else (wanted,)
        headed = False
        for index, row in enumerate(rows.cells[:PREAMBLE_ROWS]):
            headed = names_time(row) or (headed and len(row) > 1)
            kinds = list(map(kind_of, row))
            if (
                sum(map(bool, kinds)) > 1
                and len(row) > self._first_column
                and kinds[self._first_column] in alike
            ):
                # A line of a preamble may look like a reading, but the headings come after it.
                later = rows.cells[index + 1 : index + 30]
                continues = kinds == self.kinds[: self._width] and all(
                    any(map(kind_of, r)) for r in later[:2]
                )
                if continues or (headed and len(row) == self._width) or not any(map(names_time, later)):
                    return index
        return 0

    def _find_headings(self, rows: Rows, first: int) -> tuple[list[Heading], set[int], int]:
        """The headings, their lines, and the first row to read, which may be an earlier, mistyped one."""
        if rows.headings:
            return self._one_for_each_column(rows.headings), set(), first
        line = rows.lines[first]
        start = max(first - PREAMBLE_ROWS, 0)
        above = {rows.lines[index]: rows.cells[index] for index in range(start, first)}
        above |= {
            n: split(text, self.delimiter or WHITESPACE) for n, text in rows.comments.items() if n < line
        }
        fitting = {
            n: names
            for n in sorted(above)[-30:]
            if (names := self._as_headings(above[n], _line_text(rows, n)))
        }
        plain = [n for n in fitting if n not in rows.comments and not is_unit_row(fitting[n])]
        timed = [n for n in fitting if names_time(fitting[n]) and not is_unit_row(fitting[n])]
        chosen = max([n for n in timed if n in plain] or timed or plain or fitting, default=None)
        names = fitting[chosen] if chosen else []
        heading_lines = {chosen} if chosen else set()
        below = fitting.get(chosen + 1, []) if chosen else []
        if chosen and any(is_unit(cell.strip("()[]")) for cell in below):
            heading_lines.add(chosen + 1)
            below = [cell.strip("()[]") for cell in below] + [""] * len(names)
            names = [f"{name} ({unit})" if unit else name for name, unit in zip(names, below, strict=False)]
        while first and rows.lines[first - 1] > (chosen or 0):
            row = rows.cells[first - 1]
            if not (_is_mistyped(row) or (chosen in timed and any(map(kind_of, row)))):
                break
            first -= 1
        return self._one_for_each_column(names), heading_lines, first

    def _one_for_each_column(self, names: list[str]) -> list[Heading]:
        self.kinds += [None] * (len(names) - len(self.kinds))
        return [Heading(name[:200]) for name in names + [""] * (len(self.kinds) - len(names))]

    def _as_headings(self, row: list[str], text: str) -> list[str] | None:
        """One name for each column, if the row can be split so."""
        if _is_mistyped(row) and not row[0].isalpha():
            return None
        if self.delimiter != WHITESPACE:
            if len(row) == 1:  # in a comment, names may have another separator than the readings
                row = next((names for names in ways_to_split(row[0]) if len(names) == self._width), row)
            numeric = (
                len(row) > self._first_column
                and re.match(r".?\d", row[self._first_column])
                and any(map(kind_of, row))
            )
            worded = sum(kind_of(cell) is None for cell in row if cell)
            enough = worded > 1 or (worded and row[0].lower() in TIME_WORDS[:3])
            return row if len(row) > 1 and enough and not numeric else None
        if any(map(kind_of, row)):
            return None
        dated = self.kinds[self._first_column : self._first_column + 2] == ["date", "clock"]
        for names in [row, *ways_to_split(text)][::-1]:
            if len(names) == self._width or (len(names) == len(self.kinds)):
                return names
            if dated and len(names) == self._width - 1:  # one name over a date and its time
                return [*names[: self._first_column + 1], *names[self._first_column :]]
            if self._suffix_columns and len(names) == self._width - len(self._suffix_columns):
                unused = iter(names)  # one name over a number and its unit
                return ["" if index in self._suffix_columns else next(unused) for index in range(self._width)]
        return None


def _sample(rows: list[list[str]]) -> list[tuple[Kind | None, ...]]:
    """What the cells are, in some of the rows that hold two values or more."""
    some = rows[:: len(rows) // 300 + 1] + rows[-5:]
    return [kinds for row in some if sum(map(bool, kinds := tuple(map(kind_of, row)))) > 1]


def _is_suffix(cell: str) -> bool:
    return is_unit(cell) or is_zone_label(cell)


def _line_text(rows: Rows, line: int) -> str:
    return rows.comments.get(line, rows.text.get(line, ""))


def _is_mistyped(row: list[str]) -> bool:
    """Whether a row is more like a mistyped reading than like a remark, or a lone count or date."""
    text = " ".join(row)
    worded = re.search(r"[^\W\d_]{3}", text) or len(re.findall(r"\d", text)) <= len(
        re.findall(r"[^\W\d_]", text)
    )
    lone = len(row) == 1 and (text.isdigit() or (kind_of(text) and re.search(r"\d{4}", text)))
    return not (worded or lone)


def _commonest(values: Iterable[int]) -> int:
    return Counter(values).most_common(1)[0][0]


def _column_kinds(readings: list[tuple[Kind | None, ...]]) -> list[Kind | None]:
    """What each column mostly holds. A column of readings may be empty in most rows."""
    kinds: list[Kind | None] = []
    for index in range(max(map(len, readings))):
        counts = Counter(row[index] for row in readings if index < len(row) and row[index])
        [(kind, count)] = counts.most_common(1) or [(None, 0)]
        kinds.append(kind if count > len(readings) / 10 else None)
    return kinds if any(kinds) else list(readings[0])


def _stray_row_error(row: list[str], line: int) -> ValueError:
    text = " ".join(row)[:60]
    return ValueError(f'line {line}: "{text}" stands among the readings; start it with # to leave it out')


def note_left_out(lines: Sequence[int] | Array, reason: str, notes: list[str]) -> None:
    if len(lines):
        listed = ", ".join(map(str, lines[:5])) + (", ..." if len(lines) > 5 else "")
        rows = f"{len(lines):,} rows (lines {listed})" if len(lines) > 1 else f"1 row (line {listed})"
        notes.append(f"left out {rows} with {reason}")
