"""Bytes from disk, and text from bytes, however the file was saved."""

import codecs
import re
from pathlib import Path

from fdsim.case.section import nearest

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of a regular file of at most `limit` bytes."""
    try:
        if not path.exists():
            guess = path.parent.is_dir() and nearest(path.name, (f.name for f in path.parent.iterdir()))
            hint = f'did you mean "{guess}"?' if guess else "check the path"
            raise ValueError(f"there is no such file; {hint}")
        if not path.is_file():
            raise ValueError("this is a folder or a device; name a file")
        if (size := path.stat().st_size) > limit:
            raise ValueError(f"the file has {size / 1e6:.0f} MB, past the limit of {limit / 1e6:.0f} MB")
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    for candidate in [encoding] if encoding else _candidates(content):
        try:
            text = content.decode(candidate)
            break
        except LookupError:
            raise ValueError(f'"{encoding}" is not a text encoding; try "cp1250" or "utf-8"') from None
        except UnicodeError:
            continue
    else:
        raise ValueError(f"the file is not text in {candidate}; save it as UTF-8")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ValueError("the file is not text; save it as UTF-8")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def _candidates(content: bytes) -> list[str]:
    if marked := [name for mark, name in _MARKS if content.startswith(mark)]:
        return marked[:1]
    # Mostly ASCII, as these files are, UTF-16 shows as a zero in every other byte.
    start = content[:400]
    for zeros, name in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return [name]
    return ["utf-8", "cp1252", "latin-1"]
