"""The tables of an HTML page as rows of cells. Nothing in the page is run or fetched."""

from html.parser import HTMLParser

from fdsim.readers.table.rows import Rows, check_size


def page_rows(text: str) -> Rows:
    reader = _PageReader()
    try:
        reader.feed(text)
        reader.close()
    except AssertionError:  # how the parser reports a declaration that it does not know
        raise ValueError(f"line {reader.getpos()[0]}: this page cannot be read; export it again") from None
    if reader.row is not None:
        raise ValueError(f"line {reader.getpos()[0]}: the page ends inside a row; export it again")
    if not reader.rows.cells:
        raise ValueError("this page or XML file holds no table; export the readings as .csv")
    return reader.rows


class _PageReader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows, self._line, self._is_code = Rows(), 0, False
        self.row: list[str] | None = None

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._is_code = tag in ("script", "style")
        if tag == "tr":
            self._end_row()
            # Rows that share a line are counted on from it, as each needs a number of its own.
            self.row, self._line = [], max(self.getpos()[0], self._line + 1)
        elif tag in ("td", "th") and self.row is not None:
            self.row.append("")
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._is_code = False
        if tag in ("tr", "table"):
            self._end_row()

    def handle_data(self, data: str) -> None:
        if self.row and not self._is_code:
            self.row[-1] += data

    def _end_row(self) -> None:
        if self.row is not None:
            check_size(len(self.rows.cells), len(self.row))
            self.rows.add([" ".join(cell.split()) for cell in self.row], self._line)
        self.row = None
