"""Bytes from disk, and text from bytes, however the file was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from fdsim.spelling import nearest

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Bytes that are not UTF-8, as Python escapes them, and their meaning in Windows-1252.
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "cp932", "cp949", "cp950", "cp1252"]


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
    """Text with plain line ends."""
    encoding = encoding or _wide_encoding(content)
    try:
        text = content.decode(encoding) if encoding else _narrow_text(content)
    except LookupError:
        raise ValueError(f'"{encoding}" is not a text encoding; try "cp1250" or "utf-8"') from None
    except UnicodeError:
        raise ValueError(f"the file is not text in {encoding}; save it as UTF-8") from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise ValueError(f"line {line}: a zero byte shows that this is not plain text; save it as UTF-8")
    return re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text


def ascii_compatible(content: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """Content whose lines end in a line feed and whose digits are single bytes, and its encoding."""
    encoding = encoding or _wide_encoding(content)
    if encoding and not re.fullmatch(
        r"(?i)utf.?8|ascii|(cp|windows-)125\d|latin.?\d|iso.?8859.\d+", encoding
    ):
        return decode(content, encoding).encode(errors="replace"), "utf-8"
    content = content.rstrip(b"\x00\x1a")
    if content.count(b"\r") != content.count(b"\r\n"):
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content, encoding


def _wide_encoding(content: bytes) -> str | None:
    if marked := [name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)]:
        return marked[0]
    # These files are mostly ASCII, which in UTF-16 has a zero in every other byte.
    start = content[:400]
    for half, name in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if half.count(0) > len(half) / 2:
            return name
    return None


def _narrow_text(content: bytes) -> str:
    """UTF-8, with single invalid bytes read as Windows-1252. Runs of them mean another code page."""
    text = content.decode("utf-8", "surrogateescape")
    if text.isascii() or not re.search("[\udc80-\udcff]", text):
        return text
    if re.search("[\udc80-\udcff]{4}", text):
        from charset_normalizer import from_bytes

        if match := from_bytes(content[:100_000], cp_isolation=_OTHER_CODE_PAGES).best():
            return content.decode(match.encoding, "replace")
    return text.translate(_STRAY_BYTES)


def half_width(text: str) -> str:
    """Text with East Asian full-width digits, brackets and unit signs in their usual form."""
    if text.isascii():
        return text
    return re.sub(
        "[\u3000\u3380-\u33df\uff01-\uff5e]+", lambda found: unicodedata.normalize("NFKC", found[0]), text
    )


def located(file: Path | str, message: str) -> str:
    """A message, which may begin with its line, after the name of its file."""
    return f"{file}{', ' if message.startswith(('line ', 'feature ')) else ': '}{message}"
