"""A sheet of an .xlsx workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import islice
from typing import Any

from fdsim import limits
from fdsim.readers.table.cells import is_unit, kind_of
from fdsim.readers.table.rows import Remark, Rows
from fdsim.readers.text import half_width
from fdsim.spelling import suggestion

_SAMPLE_ROWS = 500


def workbook_rows(content: bytes, name: str | None) -> Rows:
    """The rows of the named sheet, or of the only one with readings. Cover sheets become remarks."""
    sheets = _read_sheets(content, name)
    filled = [title for title, rows in sheets.items() if _has_readings(rows)]
    if name is not None:
        chosen = [title for title in sheets if title.casefold() == name.casefold()]
    elif len(filled) > 1:
        raise ValueError(
            f'several sheets hold numbers ({", ".join(filled)}); choose one with sheet = "{filled[0]}"'
        )
    else:
        chosen = filled or list(sheets)
    if not chosen:
        raise ValueError(f'there is no sheet "{name}"; {suggestion(name, sheets)}')
    rows = sheets.pop(chosen[0])
    rows.remarks.append(Remark(chosen[0], 0, chosen[0]))
    for title, cover in sheets.items():
        if title not in filled:
            rows.remarks += [Remark(", ".join(row), 0, title) for row in cover.cells[:_SAMPLE_ROWS]]
    return rows


def _has_readings(rows: Rows) -> bool:
    return sum(sum(kind_of(cell) is not None for cell in row) > 1 for row in rows.cells[:_SAMPLE_ROWS]) > 1


def _read_sheets(content: bytes, name: str | None) -> dict[str, Rows]:
    """Every sheet by its title. If one is named, only the first rows of the others are read."""
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if unpacked > 2 * limits.DATA_FILE_BYTES:
            raise OverflowError
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no readings
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return {
                sheet.title: _sheet_rows(sheet, name is None or sheet.title.casefold() == name.casefold())
                for sheet in workbook.worksheets
            }
    except OverflowError:
        raise ValueError("the workbook is too large; save its readings as .csv") from None
    except Exception:  # damage shows as errors of zip, XML or openpyxl
        raise ValueError("this is not a workbook that can be read; save it as .xlsx or .csv") from None


def _sheet_rows(sheet: Any, whole: bool) -> Rows:
    sheet.reset_dimensions()  # other programs write them wrongly
    rows = Rows()
    for line, row in enumerate(islice(sheet.iter_rows(), None if whole else _SAMPLE_ROWS), start=1):
        if line > limits.DATA_ROWS:
            raise OverflowError
        cells = [_cell_text(cell) for cell in row[: limits.DATA_COLUMNS]]
        if cells and cells[0].startswith("# ") and not any(cells[1:]):
            rows.remarks.append(Remark(cells[0][2:], line))
        else:
            rows.add(cells, line)
    return rows


@lru_cache(maxsize=256)
def _unit_in_format(number_format: str) -> str:
    """The unit that a format such as `0.00 "cm"` shows after the number, with a space before it."""
    shown = re.sub(
        r'["\\]', "", re.split(r"[0#?](?=[ \"\\]|$)", number_format.partition(";")[0], maxsplit=1)[-1]
    ).strip()
    return f" {shown}" if is_unit(shown) else ""


def _cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        return f"{value}{_unit_in_format(cell.number_format)}"
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, time):
        return value.isoformat()
    return "" if value is None else half_width(str(value)).strip()
