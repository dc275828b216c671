"""A picture or a page, saved under a name that the user chose.

It carries a hash of its own contents, so that no hidden list has to be left in the user's folder.
"""

import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from fdsim.errors import CaseError
from fdsim.output.safe.filesystem import nearest_existing, write_whole
from fdsim.output.safe.identity import is_among

_PNG_END = 12  # bytes in the chunk that must come last in a PNG file


@dataclass(frozen=True)
class SingleFile:
    """A PNG or HTML file. `subject` says what it shows: a file that shows something else is not replaced."""

    path: Path
    subject: str
    force: bool = False
    inputs: Sequence[Path] = ()

    def check(self) -> None:
        """Raise CaseError if the file may not be written."""
        path, folder = self.path, nearest_existing(self.path.parent)
        if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
            raise CaseError(
                f"{folder} is read-only, or is not a folder. Choose another place for {path.name}."
            )
        if not os.path.lexists(path):
            return
        if path.is_symlink() or not path.is_file() or is_among(path, self.inputs):
            raise CaseError(
                f"{path} is an input, a link or a folder, which fdsim never replaces. Choose another name."
            )
        if not (self.force or self._is_unchanged(path.read_bytes())):
            raise CaseError(
                f"{path} is in the way: it has been changed, or fdsim has no record of writing it for "
                "this purpose. Choose another name, or replace it with --force."
            )

    def write(self, contents: bytes) -> None:
        self.check()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(self.path, self._with_hash(contents))

    @property
    def _is_png(self) -> bool:
        return self.path.suffix.lower() == ".png"

    def _with_hash(self, contents: bytes) -> bytes:
        digest = sha256(os.fsencode(self.subject) + b"\0" + contents).hexdigest().encode()
        if not self._is_png:
            return contents + b"\n<!-- fdsim sha256 %s -->\n" % digest
        # A PNG chunk is the length of its data, its type, its data, and a CRC of the last two.
        data = b"fdsim sha256\0" + digest
        chunk = len(data).to_bytes(4) + b"tEXt" + data + zlib.crc32(b"tEXt" + data).to_bytes(4)
        return contents[:-_PNG_END] + chunk + contents[-_PNG_END:]

    def _is_unchanged(self, saved: bytes) -> bool:
        end = len(saved) - _PNG_END * self._is_png
        start = end - len(self._with_hash(b""))
        return saved == self._with_hash(saved[:start] + saved[end:])
