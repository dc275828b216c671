"""Solinst Levelogger exports: XLE and CSV. LEV files have the layout of a Diver's, and are read as such."""

import re
from itertools import pairwise
from xml.parsers import expat

from fdsim import limits
from fdsim.readers.table.cells import is_unit
from fdsim.readers.table.rows import Remark, Rows, check_size

_BARE_AMPERSAND = re.compile(r"&(?!#\d+;|#x[\da-fA-F]+;|(?:amp|lt|gt|quot|apos);)")


def recognise(rows: Rows) -> None:
    """A CSV export names each channel above the table, with its unit on the lines that follow."""
    start = rows.first(lambda row: re.fullmatch(r"(?i)serial[ _]number:?", " ".join(row).strip()), 20)
    heading = rows.first(lambda row: re.search(r"^(\S*\|)?date\|time\|", "|".join(row).lower()))
    if start is None or heading is None:
        return
    preamble = [rows.text_of(index) for index in range(start, heading)]
    names = rows.cells[heading]
    channels = [index for index, name in enumerate(names) if name and name in preamble]
    if not channels or rows.delimiter == " ":
        return
    # Version 3 of the software puts a key and its value on two lines, which no general rule reads.
    level = channels[0]
    block = preamble[preamble.index(names[level]) + 1 :][:6]
    values = [value for key, value in pairwise(block) if key in ("Unit", "Range")]
    if values and is_unit(unit := values[0].lstrip("0123456789., ")):
        names[level] += f" ({unit})"
    rows.begin_table(heading + 1, names, {level: "level"})


def xle_rows(text: str) -> Rows:
    """The readings of an XLE file, which is XML with one Log element for each."""
    reader = _XleReader()
    try:
        # The software does not escape an ampersand in a location's name.
        reader.parser.Parse(_BARE_AMPERSAND.sub("&amp;", text.lstrip()), True)
    except expat.ExpatError as error:
        raise ValueError(
            f"line {error.lineno}: the XLE file is damaged or cut short ({expat.ErrorString(error.code)}); "
            "download or export it again"
        ) from None
    return reader.rows()


class _XleReader:
    def __init__(self) -> None:
        self._rows, self._path, self._text = Rows(), [""], [""]
        self._fields: dict[str, str] = {}  # of the element above the last that was closed
        self._channels: dict[str, str] = {}  # the heading of each, by the tag of its readings
        self._line = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._open, self._close
        self.parser.CharacterDataHandler = self._text.append

    def rows(self) -> Rows:
        if not (self._channels and self._rows.cells):
            raise ValueError("the XLE file holds no readings; download the logger again")
        self._rows.begin_table(0, ["Date", "Time", "ms", *self._channels.values()], {3: "level"})
        return self._rows

    def _refuse_doctype(self, *_: object) -> None:
        """Without a document type there are no entities, so nothing is expanded or fetched."""
        raise ValueError("the file declares a document type, which no XLE file does; export it again")

    def _open(self, tag: str, _: object) -> None:
        tag = tag.lower()
        if tag == "log" or tag.endswith("_data_header"):
            self._fields, self._line = {}, max(self.parser.CurrentLineNumber, self._line + 1)
        self._path.append(tag)
        self._text.clear()
        if len(self._path) > limits.NESTING:
            raise ValueError(f"line {self.parser.CurrentLineNumber}: nested too deeply for an XLE file")

    def _close(self, _: str) -> None:
        tag, text, fields = self._path.pop(), "".join(self._text).strip(), self._fields
        self._text.clear()
        if tag == "log":
            when = [fields.get("date", "").replace("_", "/"), fields.get("time", ""), fields.get("ms") or "0"]
            self._rows.add(when + [fields.get(channel, "") for channel in self._channels], self._line, False)
            check_size(len(self._rows.cells), len(self._channels))
        elif channel := re.fullmatch(r"(ch\d+)_data_header", tag):
            name, unit = fields.get("identification") or channel[1], fields.get("unit")
            self._channels[channel[1]] = f"{name} ({unit})" if unit else name
        elif text:
            fields[tag] = text
            if self._path[-1] == "instrument_info_data_header":
                self._rows.remarks.append(Remark(f"{tag}: {text}", self.parser.CurrentLineNumber))
