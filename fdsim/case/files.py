"""The data files of a case, each read once and kept, so that a case can be varied and sent elsewhere."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from fdsim import units
from fdsim.case import limits
from fdsim.case.problems import Invalid, Key
from fdsim.case.sources import Source
from fdsim.model import Array
from fdsim.readers.text import located, read_bytes

Content = TypeVar("Content")
Kind = TypeVar("Kind", bound=Source)

_MOST_KEPT = 20_000


class Files:
    """Reads files from a case's directory into the case's units, and gathers notes on what it did."""

    def __init__(self, directory: Path, length: str, time: str, earlier: "Files | None" = None) -> None:
        self.directory, self.length, self.time = directory, length, time
        self.notes: dict[tuple[Key, str], None] = {}
        self._bytes: dict[str, bytes] = earlier._bytes if earlier else {}
        self._read: dict[Any, tuple[Any, list[str]]] = earlier._read if earlier else {}

    def path(self, name: str) -> Path:
        return self.directory / name.replace("\\", "/")

    def factor(self, unit: str | None, dimension: units.Dimension) -> float:
        """What one `unit` is in the case's units."""
        return float(units.conversion(unit, dimension, self.length, self.time))

    def converted(self, values: Array, unit: str | None, dimension: units.Dimension) -> Array:
        """Values in `unit` as values in the case's units, rounded just as those in the case file are."""
        factor = units.conversion(unit, dimension, self.length, self.time)
        return values * float(factor.numerator) / float(factor.denominator)

    def content(self, name: str) -> bytes:
        if name not in self._bytes:
            self._bytes[name] = read_bytes(self.path(name), limits.DATA_FILE_BYTES)
        return self._bytes[name]

    def read(self, key: Key, source: Kind, reader: Callable[..., Content], *details: Any) -> Content:
        """What `reader(source, files, notes, *details)` makes of the file that stands at `key`."""
        request = (reader, repr(vars(source)), self.length, self.time, details)
        if request not in self._read:
            if len(self._read) > _MOST_KEPT:
                self._read.clear()
            notes: list[str] = []
            try:
                self._read[request] = reader(source, self, notes, *details), notes
            except ValueError as error:
                raise Invalid([(key, located(source.file, str(error)))]) from None
        content, notes = self._read[request]
        self.notes.update({(key, located(source.file, note)): None for note in notes})
        return content
