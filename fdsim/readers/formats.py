"""Tells the format of a data file from its content, and finds its table."""

import re

from fdsim.readers.loggers import diver, in_situ, solinst
from fdsim.readers.options import TableOptions
from fdsim.readers.table.long_files import long_file_rows
from fdsim.readers.table.page import page_rows
from fdsim.readers.table.rows import Rows, short_file_rows
from fdsim.readers.table.table import Table
from fdsim.readers.table.workbook import workbook_rows
from fdsim.readers.text import decode, half_width


def read_table(content: bytes, options: TableOptions) -> Table:
    rows = _rows(content, options)
    for maker in (diver, in_situ, solinst):
        if rows.headings is None:
            maker.recognise(rows)
    return Table(rows)


def _rows(content: bytes, options: TableOptions) -> Rows:
    if content.startswith(b"PK\x03\x04"):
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
