"""Tells the format of a data file from its content, and finds its table."""

import io
import re
import zipfile

from fdsim import limits
from fdsim.readers.loggers import diver, in_situ, solinst
from fdsim.readers.options import TableOptions
from fdsim.readers.table.long_files import long_file_rows
from fdsim.readers.table.page import page_rows
from fdsim.readers.table.rows import Rows, short_file_rows
from fdsim.readers.table.table import Table
from fdsim.readers.table.workbook import workbook_rows
from fdsim.readers.text import decode, half_width

_ZIP = b"PK\x03\x04"


def read_table(content: bytes, options: TableOptions) -> Table:
    rows = _rows(content, options)
    for maker in (diver, in_situ, solinst):
        if rows.headings is None:
            maker.recognise(rows)
    return Table(rows)


def _rows(content: bytes, options: TableOptions) -> Rows:
    if content.startswith(_ZIP):
        content = _unzipped(content)
    if content.startswith(_ZIP):
        return workbook_rows(content, options.sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or a locked workbook; save it as .xlsx or .csv")
    if options.sheet is not None:
        raise ValueError("this is not a workbook; remove sheet")
    start = content[:4000].translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()  # whatever the encoding
    if re.match(rb"(?i)<(\?xml|!|html|head|meta|body|table)", start):
        text = decode(content, options.encoding)
        return solinst.xle_rows(text) if b"<body_xle" in start.lower() else page_rows(text)
    return long_file_rows(content, options.encoding) or short_file_rows(
        half_width(decode(content, options.encoding))
    )


def _unzipped(content: bytes) -> bytes:
    """The one file in an archive, which is how VuSitu shares a log. A workbook is left as it is."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception:  # the reader of workbooks reports the damage
        return content
    names = [name for name in archive.namelist() if not (name.endswith("/") or name.startswith("__MACOSX/"))]
    if {"[Content_Types].xml", "mimetype"} & set(names):
        return content
    if len(names) != 1:
        raise ValueError(f"this archive holds {len(names)} files; unpack it, and name one")
    try:
        with archive.open(names[0]) as file:
            unpacked = file.read(limits.DATA_FILE_BYTES + 1)
    except Exception:  # damage or a password shows as errors of zip or of its codecs
        raise ValueError("this archive cannot be read; unpack it, and name the file") from None
    if len(unpacked) > limits.DATA_FILE_BYTES:
        raise ValueError(f"unpacked, the file is past the limit of {limits.DATA_FILE_BYTES / 1e6:.0f} MB")
    return unpacked
