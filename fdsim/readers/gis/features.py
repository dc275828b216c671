"""The features of a file, in one form for every format, and the choice among them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fdsim.model import Array
from fdsim.readers.table.headings import Heading, folded
from fdsim.readers.table.rows import Remark
from fdsim.spelling import suggestion


@dataclass(frozen=True)
class Features:
    """Geometries, each with a row of attributes as text.

    Attributes:
        geometries: None where a feature has none, and in a table until its coordinates have been read.
        numbers: The line of each row, or the number of each feature from 1.
        crs: The coordinate system that the file states.
        remarks: Titles and comments, which may mention a unit.
    """

    format: str
    headings: list[str]
    rows: list[list[str]]
    geometries: Array
    numbers: Sequence[int]
    crs: str | None = None
    delimiter: str | None = None
    remarks: Sequence[Remark] = ()

    def place(self, row: int) -> str:
        return f"{'line' if self.format == 'table' else 'feature'} {self.numbers[row]}"

    @contextmanager
    def numbered_errors(self) -> Iterator[None]:
        """The readers of cells speak of lines, which only a table has."""
        try:
            yield
        except ValueError as error:
            if self.format == "table" or not str(error).startswith("line "):
                raise
            raise ValueError(f"feature {str(error).removeprefix('line ')}") from None

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def find(self, key: str, given: str | int) -> int:
        """The column that the user named, or numbered from 1, under `key`."""
        if isinstance(given, int):
            if given > len(self.headings):
                raise ValueError(f"{key} = {given}, but there are only {len(self.headings)} columns")
            return given - 1
        found = [index for index, text in enumerate(self.headings) if folded(text) == folded(given)]
        found = found or [index for index, text in enumerate(self.headings) if Heading(text).is_named(given)]
        if len(found) != 1:
            hint = "rename one" if found else suggestion(given, filter(None, self.headings))
            raise ValueError(f'{key}: "{given}" names {"several columns" if found else "no column"}; {hint}')
        return found[0]

    def where(self, wanted: Mapping[str, Any]) -> "Features":
        """The features that have one of the wanted values in each named column."""
        kept = np.ones(len(self.rows), bool)
        for name, values in wanted.items():
            cells = self.cells(self.find("where", name))
            comparable = list(map(_comparable, cells))
            chosen = {_comparable(as_text(v)): v for v in (values if isinstance(values, list) else [values])}
            for value in (value for key, value in chosen.items() if key not in comparable):
                hint = suggestion(value, filter(None, dict.fromkeys(cells)))
                raise ValueError(f'where: no feature has {name} = "{as_text(value)}"; {hint}')
            kept &= [cell in chosen for cell in comparable]
        if not kept.any():
            raise ValueError("no feature meets every condition of where" if wanted else "holds no features")
        rows = np.flatnonzero(kept).tolist()
        return replace(
            self,
            rows=[self.rows[row] for row in rows],
            geometries=self.geometries[rows],
            numbers=[self.numbers[row] for row in rows],
        )


def as_text(value: Any) -> str:
    """An attribute as a table would hold it."""
    if value is None or value != value:
        return ""
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")
    if isinstance(value, list):
        return f"[{', '.join(map(as_text, value))}]"
    return str(value).strip()


def _comparable(cell: str) -> str:
    """Letter case and spacing do not count, and true is 1, as a shapefile stores it."""
    text = folded(cell).removesuffix(".0")
    return {"true": "1", "false": "0"}.get(text, text)
