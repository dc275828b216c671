"""Which case a file was written for, and which files that case reads."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fdsim.output.safe.filesystem import file_hash
from fdsim.output.safe.manifest import Record

if TYPE_CHECKING:
    from fdsim.case import Case


@dataclass(frozen=True)
class CaseIdentity:
    """A case is known by its file, so that it can be edited; one built in Python is known by its title.

    Attributes:
        file: The case file; None if there is none.
        input_hash: Of the case's values and the contents of its data files.
        inputs: The case file and every data file.
    """

    file: Path | None = None
    title: str = ""
    input_hash: str = ""
    inputs: tuple[Path, ...] = ()

    @classmethod
    def of(cls, case: "Case") -> "CaseIdentity":
        values = case.resolved()
        # A file of wells is not among the values, which hold its rows.
        data = list(dict.fromkeys([*data_files(values, case.directory), *case.point_files]))
        # A fit at another tolerance is still a fit of the same input.
        digest = sha256(json.dumps(values | {"numerics": None}, sort_keys=True, default=str).encode())
        for path in data:
            with suppress(OSError):
                digest.update(file_hash(path).encode())
        file = case._origin.file and case.directory.resolve() / case._origin.file.name
        return cls(file, case.title, digest.hexdigest(), (file, *data) if file else tuple(data))

    def record(self, folder: Path, new_file: Path) -> Record:
        """The manifest's entry for a file that is about to be put in `folder`."""
        case_file = relative_path(self.file, folder) if self.file else None
        return Record(new_file.stat().st_size, file_hash(new_file), case_file, self.title, self.input_hash)

    def matches(self, record: Record, folder: Path) -> bool:
        """Whether a file in `folder` was written for this case."""
        same_input = record.input_hash == self.input_hash
        if self.file and record.case_file:
            renamed = same_input and not os.path.lexists(folder / record.case_file)
            return renamed or record.case_file == relative_path(self.file, folder)
        both_from_python = not self.file and not record.case_file
        return same_input or (both_from_python and record.title == self.title)


def data_files(values: dict[str, Any], directory: Path) -> Iterator[Path]:
    """The existing files that a resolved case names. Any text in a sweep may name a member's file."""
    from fdsim.readers.gis.formats import sidecars  # here, as it loads NumPy and `fdsim --help` must not

    names = [*_texts(values, is_file=False), *_texts(values.get("sweep"), is_file=True)]
    for name in dict.fromkeys(names):
        path = directory / name.replace("\\", "/")
        if os.path.isfile(path):  # noqa: PTH113  (unlike Path.is_file, it allows a name that is too long)
            yield from (path, *sidecars(path))


def _texts(value: Any, is_file: bool) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _texts(item, is_file or key == "file")
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item, is_file)
    elif is_file and isinstance(value, str):
        yield value


def is_among(path: Path, files: Iterable[Path]) -> bool:
    """Whether `path` is one of these files, under any name or through any link."""
    for file in files:
        with suppress(OSError):
            if path.samefile(file):
                return True
    return False


def relative_path(path: Path, folder: Path) -> str:
    """The way from `folder` to `path`, which stays the same when both are moved together."""
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
