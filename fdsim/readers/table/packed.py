"""The cells of a long column as one array of bytes, which is a tenth of the size of a list of texts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from fdsim.model import Array

CHUNK = 1 << 16  # rows that are handled at once, so that temporary arrays stay small
LONGEST_CELL = 80
DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_EXACT_DIGITS = 15
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_EXACT_DIGITS)])


class PackedCells(Sequence[str]):
    """Texts that are held in `array` as UTF-8."""

    def __init__(self, array: Array) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, row: Any) -> Any:
        return PackedCells(self.array[row]) if isinstance(row, slice) else self.array[row].decode()


def packed(cells: Sequence[str]) -> Array:
    """Any cells as an array of bytes. One that is too long to be a value is cut short."""
    if isinstance(cells, PackedCells):
        return cells.array
    return np.array([_ascii_digits(cell[:LONGEST_CELL]).encode(errors="replace") for cell in cells], "S")


def _ascii_digits(cell: str) -> str:
    return cell if cell.isascii() else "".join(str(int(c)) if c.isdecimal() else c for c in cell)


def chunks(length: int) -> Iterator[slice]:
    return (slice(first, first + CHUNK) for first in range(0, length, CHUNK))


def characters(array: Array) -> Array:
    """The bytes of each cell as a row of numbers, padded with zeros."""
    return np.ascontiguousarray(array).view(np.uint8).reshape(len(array), array.itemsize)


def translated(array: Array, table: bytes) -> Array:
    return np.frombuffer(array.tobytes().translate(table), array.dtype)


def numbered(groups: Iterable[list[bytes]]) -> tuple[list[bytes], Array]:
    """The distinct items in order of appearance, and the number of each item among them."""
    numbers: dict[bytes, int] = defaultdict(count().__next__)
    found = [np.fromiter(map(numbers.__getitem__, items), np.int32, len(items)) for items in groups]
    return list(numbers), np.concatenate(found)


def distinct(array: Array, table: bytes | None = None) -> tuple[Array, Array]:
    """The row of the first of each distinct cell, and each cell's number among them.

    Cells are compared after translation by `table`.
    """
    starts_run = np.ones(len(array), bool)

    def run_starts() -> Iterator[list[bytes]]:
        for rows in chunks(len(array)):
            cells = translated(array[rows], table) if table else array[rows]
            starts_run[rows][1:] = cells[1:] != cells[:-1]
            yield cells[starts_run[rows]].tolist()

    _, numbers = numbered(run_starts())
    firsts = np.flatnonzero(starts_run)[first_appearances(numbers)]
    return firsts, numbers[np.cumsum(starts_run, dtype=np.int32) - 1]


def first_appearances(numbers: Array) -> Array:
    """Where each number first stands, if they were given out in order."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))


def floats(array: Array, decimal: str) -> Array:
    """Numbers that have no thousands marks, rounded as `float` rounds them. Others raise ValueError."""
    others = array.tobytes().translate(None, b"\0-0123456789" + decimal.encode())
    if others.translate(None, b"+eE"):
        raise ValueError
    if not others and array.itemsize <= _EXACT_DIGITS:
        # The digits make an exact integer, so one division gives the nearest float, three times as fast.
        places = np.ascontiguousarray(characters(array).T)
        is_digit, is_mark, is_minus = places >= ord("0"), places == ord(decimal), places == ord("-")
        if (
            is_digit.any(axis=0).all()
            and is_mark.sum(axis=0, dtype=np.uint8).max() < 2
            and not is_minus[1:].any()
        ):
            values, decimals, past_mark = np.zeros(len(array)), *np.zeros((2, len(array)), np.uint8)
            for place, digit, mark in zip(places, is_digit.view(np.uint8), is_mark, strict=True):
                values *= 1 + 9 * digit
                values += (place - ord("0")) * digit
                decimals += past_mark & digit
                past_mark |= mark
            return np.where(is_minus[0], -values, values) / _POWERS_OF_TEN[decimals]
    return translated(array, bytes.maketrans(b",", b".")).astype(float)
