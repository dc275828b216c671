"""A long text file as rows, without splitting each of its lines.

Nearly every line of a logger's file differs from an earlier one only in the digits of its values. Such a
repeat would be split and judged just as that line is, so only the earlier line becomes a row, and meets every
check that a short file does. The cells of its repeats are then copied from the same positions.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fdsim.model import Array
from fdsim.readers.table import packed
from fdsim.readers.table.cells import is_unit, kind_of, split_off_units
from fdsim.readers.table.rows import COMMENT_MARKS, Rows, check_size, find_delimiter, split, text_rows
from fdsim.readers.text import ascii_compatible, decode, half_width
from fdsim.readers.time_zones import is_zone_label

LONG_FILE_LINES = 10_000
_FIRST_ROWS = 2500  # more than are searched for the headings
_SAMPLED_LINES = 2500
_QUOTED_LINES = 6  # over which a quoted cell may go on
_BLOCK_BYTES = 1 << 21


@dataclass(frozen=True, eq=False)
class RepeatedLines:
    """The lines that were not made into rows. Each repeats the line `originals[forms[i]]`."""

    content: bytes
    lines: Array
    starts: Array  # in `content`
    forms: Array
    originals: Array

    def of(self, lines: list[int]) -> Array:
        """The repeats of any of the lines."""
        return self.lines[np.isin(self.originals, lines)[self.forms]]

    def merged(self, rows: Rows, cells: list[list[str]], lines: list[int]) -> "MergedRows":
        return MergedRows(self, rows, cells, lines)


class MergedRows:
    """Some of the rows of a file together with their repeats, in the order of their `lines`."""

    def __init__(self, repeats: RepeatedLines, rows: Rows, cells: list[list[str]], lines: list[int]) -> None:
        self._content, self._cells = repeats.content, cells
        is_used = np.isin(repeats.originals, lines)
        row_of_form = np.searchsorted(lines, repeats.originals).astype(np.int32)
        self._positions = {
            row: _positions(rows.text[lines[row]], cells[row], rows.units, lines[row])
            for row in row_of_form[is_used].tolist()
        }
        used = is_used[repeats.forms]
        places = np.searchsorted(repeats.lines[used], lines)
        self._own_rows = places + np.arange(len(lines))
        self.lines = np.insert(repeats.lines[used], places, lines)
        self._starts = np.insert(repeats.starts[used], places, 0)
        self._originals = np.insert(row_of_form[repeats.forms[used]], places, np.arange(len(lines)))

    def column(self, index: int) -> packed.PackedCells:
        own = packed.packed([row[index] for row in self._cells])
        offsets, lengths = np.zeros((2, len(own)), np.int32)
        for row, positions in self._positions.items():
            offsets[row], lengths[row] = positions[index], len(self._cells[row][index])
        array = np.empty(len(self.lines), own.dtype)
        windows = sliding_window_view(np.frombuffer(self._content, np.uint8), array.itemsize)
        masks = (np.arange(array.itemsize) < lengths[:, None]).astype(np.uint8)
        for rows in packed.chunks(len(array)):
            originals = self._originals[rows]
            packed.characters(array)[rows] = (
                windows[self._starts[rows] + offsets[originals]] * masks[originals]
            )
        array[self._own_rows] = own
        return packed.PackedCells(array)

    def spread(self, texts: list[str]) -> list[str]:
        """One text for each row, as one for each line."""
        return np.array(texts, object)[self._originals].tolist() if any(texts) else []


def long_file_rows(content: bytes, encoding: str | None) -> Rows | None:
    """None for a file that is short, or is not plain text."""
    if all(content.count(end) < LONG_FILE_LINES for end in (b"\n", b"\r")):
        return None
    content, encoding = ascii_compatible(content, encoding)
    if b"\0" in content:
        return None
    check_size(content.count(b"\n"), 0)
    patterns, forms = packed.numbered(
        block.translate(packed.DIGITS_TO_ZERO).split(b"\n") for block in _blocks(content)
    )
    starts: Array = np.zeros(len(forms) + 1, np.int32 if len(content) < 2**31 - 1 else np.int64)
    np.cumsum(np.array([len(pattern) + 1 for pattern in patterns], np.int32)[forms], out=starts[1:])

    def texts(indices: Array) -> list[str]:
        ends = zip(starts[indices].tolist(), starts[indices + 1].tolist(), strict=True)
        joined = b"\n".join(content[start : end - 1].rstrip(b"\r") for start, end in ends)
        return half_width(decode(joined, encoding)).split("\n")

    # The lines that become rows: the start, the end, a sample, and all that are unlike the rest.
    is_row = starts[1:] > len(content) - 20 * packed.LONGEST_CELL
    is_row[:: len(forms) // _SAMPLED_LINES + 1] = is_row[:200] = True
    delimiter = find_delimiter(texts(np.flatnonzero(is_row)))
    is_plain = np.array([_is_plain(pattern) for pattern in patterns])
    is_row[: np.searchsorted(np.cumsum(is_plain[forms], dtype=np.int32), _FIRST_ROWS) + 1] = True
    is_row |= ~(is_plain | [not pattern.strip() for pattern in patterns])[forms]
    for index in np.flatnonzero(np.array([pattern.count(b'"') % 2 for pattern in patterns], bool)[forms]):
        is_row[index : index + _QUOTED_LINES] = True

    candidates = np.flatnonzero(~is_row & is_plain[forms])
    candidates = candidates[np.argsort(forms[candidates], kind="stable")]
    originals = np.zeros(len(patterns), int)
    characters = np.frombuffer(content, np.uint8)
    for alike in (
        np.split(candidates, np.flatnonzero(np.diff(forms[candidates])) + 1) if len(candidates) else ()
    ):
        first = int(alike[0])
        originals[forms[first]] = first + 1
        line = content[starts[first] : starts[first + 1] - 1].decode().rstrip("\r")
        fixed = _digits_of_texts(line, delimiter) if len(alike) > 2 else None
        is_row[alike if fixed is None else alike[[0, -1]]] = True
        for position in fixed or ():
            is_row[alike[characters[starts[alike] + position] != ord(line[position])]] = True
    del candidates

    indices = np.flatnonzero(is_row)
    rows = text_rows(texts(indices), (indices + 1).tolist(), delimiter)
    indices = np.flatnonzero(~is_row & is_plain[forms]).astype(np.int32)
    rows.repeats = RepeatedLines(content, indices + 1, starts[indices], forms[indices], originals)
    return rows


def _blocks(content: bytes) -> Iterator[bytes]:
    """Whole lines, without the line end between two blocks."""
    start = 0
    while (end := content.find(b"\n", start + _BLOCK_BYTES)) >= 0:
        yield content[start:end]
        start = end + 1
    yield content[start:]


def _is_plain(pattern: bytes) -> bool:
    """Whether a line is ASCII with some digits, and neither holds a comment nor opens a quotation."""
    return (
        pattern.isascii()
        and b"0" in pattern
        and not pattern.count(b'"') % 2
        and not pattern.decode().lstrip(' \t"').startswith(COMMENT_MARKS)
        and not re.search(rb"\s#(\s|$)", pattern)
    )


def _digits_of_texts(line: str, delimiter: str) -> list[int] | None:
    """Where a line has digits in a unit, a time zone or a remark. None if its cells cannot be located."""
    cells, units = split_off_units(split(line, delimiter))
    positions = _positions(line, cells, {(0, index): unit for index, unit in units.items()}, 0)
    if -1 in positions:
        return None
    for cell, position in zip(cells, positions, strict=True):
        if kind_of(cell) or not (" " in cell or ":" in cell or is_unit(cell) or is_zone_label(cell)):
            line = line[:position] + " " * len(cell) + line[position + len(cell) :]
    return [digit.start() for digit in re.finditer(r"\d", line)]


def _positions(text: str, cells: list[str], units: dict[tuple[int, int], str], line: int) -> list[int]:
    """Where each cell begins in the text of its line; -1 if quoting has changed it."""
    positions, end = [], 0
    for index, cell in enumerate(cells):
        positions.append(text.find(cell, end))
        end = positions[-1] + len(cell)
        if unit := units.get((line, index)):
            end = text.find(unit, end) + len(unit)
    return positions
