"""DataFrames and arrays as plain lists. What could be read in two ways raises ValueError."""

import re
from math import prod
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fdsim.model import Array
from fdsim.readers.table.headings import TIME_WORDS, Heading

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]")


def over_time(given: Any, heading: str) -> "DataFrame":
    """A DataFrame, a Series, a pair of arrays or an array of two columns, with the times as a column.

    `heading` is given to values that have none.
    """
    import pandas as pd

    if isinstance(given, pd.Series):
        given = given.to_frame(given.name if isinstance(given.name, str) else heading)
    if isinstance(given, pd.DataFrame):
        if given.index.names == [None] and given.index.dtype.kind in "fmM":
            given = given.rename_axis("time")
        frame = _with_index(given)
        if len(frame.columns) < 2:
            raise ValueError(
                "has no times; add a column of them or, if they are the index, name it: "
                '.rename_axis("time (min)")'
            )
        if list(frame.columns) == ["0", "1"]:
            frame.columns = ["time", heading]
        return frame
    if isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1] == 2:
        given = given[:, 0], given[:, 1]
    if not isinstance(given, tuple) or any(one.ndim != 1 for one in given):
        raise ValueError("must be a pair of arrays, (times, values), or an array with those two columns")
    times, values = (pd.Series(one).reset_index(drop=True) for one in given)
    if len(times) != len(values):
        raise ValueError(f"has {len(values):,} values for {len(times):,} times; give one for each")
    # A column of a DataFrame keeps its heading, which may state a unit.
    names = [
        one.name if isinstance(one.name, str) else own for one, own in ((times, "time"), (values, heading))
    ]
    if set(Heading(names[0]).words).isdisjoint(TIME_WORDS):
        names[0] = f"time: {names[0]}"
    return _with_index(pd.concat([times, values], axis=1, keys=names))


def has_column(frame: "DataFrame", key: str) -> bool:
    return any(_split(heading)[0] == key for heading in frame.columns)


def columns(frame: "DataFrame") -> dict[str, list[Any]]:
    """By heading. A gap is NaN among numbers, and otherwise empty text."""
    table = {}
    for heading, column in frame.items():
        if column.dtype.kind == "m":
            heading, column = f"{_split(heading)[0]} (s)", column.dt.total_seconds()
        if column.dtype.kind in "fiu":
            table[heading] = column.to_numpy(float, na_value=np.nan).tolist()
        else:
            cells = column.array.to_pydatetime() if column.dtype.kind == "M" else column
            table[heading] = ["" if gap else cell for cell, gap in zip(cells, column.isna(), strict=True)]
    return table


def records(frame: "DataFrame") -> list[dict[str, Any]]:
    """A table for each row, without its empty cells. A unit in a heading goes to each number under it."""
    frame = _with_index(frame)
    rows: list[dict[str, Any]] = [{} for _ in range(len(frame))]
    keys = [_split(heading) for heading in frame.columns]
    _refuse_repeats([key for key, _ in keys])
    for (key, unit), (_, column) in zip(keys, frame.items(), strict=True):
        for row, cell, gap in zip(rows, column.tolist(), column.isna(), strict=True):
            if not gap:
                row[key] = _with_unit(cell, unit) if unit else cell
    return rows


def _with_unit(cell: Any, unit: str) -> Any:
    if isinstance(cell, list | tuple | np.ndarray):
        return [_with_unit(item, unit) for item in cell]
    return f"{cell} {unit}" if isinstance(cell, Real | str) else cell


def cells(given: "DataFrame | Series") -> tuple[Array, dict[str, list[float]], str | None]:
    """Values as [x, y, z], the span of each axis that has coordinates, and the unit in their heading.

    The coordinates are the centres of equal cells: columns named x, y or z, or a pivot table's two axes.
    """
    if given.ndim == 1:
        given = given.to_frame()
    elif given.columns.name in tuple("xyz"):
        given = given.melt(ignore_index=False)
    frame = _with_index(given)
    axes = [axis for axis in "xyz" if axis in frame.columns]
    others = [heading for heading in frame.columns if heading not in axes]
    if not axes or len(others) != 1:
        raise ValueError(
            "a DataFrame needs the centres of its cells in columns x, y or z, and one column of values; "
            "or give an array, indexed [x, y, z]"
        )
    if any(column.dtype.kind not in "fiu" for _, column in frame.items()) or frame[axes].isna().any(
        axis=None
    ):
        raise ValueError("every coordinate and value must be a plain number")
    shape, places, spans = [1, 1, 1], np.zeros((3, len(frame)), int), {}
    for axis in axes:
        index = "xyz".index(axis)
        centres, places[index] = np.unique(frame[axis].to_numpy(float), return_inverse=True)
        steps, shape[index] = np.diff(centres), len(centres)
        if not len(steps):
            raise ValueError(f"one {axis} does not give the size of a cell; remove that column")
        if np.ptp(steps) > 1e-6 * steps.mean():
            raise ValueError(f"its {axis} are not evenly spaced; resample it, or give a mesh file")
        spans[axis] = [float(centres[0] - steps.mean() / 2), float(centres[-1] + steps.mean() / 2)]
    if prod(shape) != len(frame) or frame.duplicated(axes).any():
        raise ValueError(f"must have one row for each of its {' × '.join(map(str, shape))} cells")
    values = np.empty(shape)
    values[tuple(places)] = frame[others[0]].to_numpy(float, na_value=np.nan)
    return values, spans, _split(others[0])[1]


def _with_index(frame: "DataFrame") -> "DataFrame":
    """With text for headings, and a named index as its first columns. An unnamed one only numbers rows."""
    if frame.columns.nlevels > 1:
        raise ValueError("has several rows of headings; give each column one")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True).rename(columns=str)
    _refuse_repeats(list(frame.columns))
    return frame


def _refuse_repeats(headings: list[str]) -> None:
    for heading in (one for index, one in enumerate(headings) if one in headings[:index]):
        raise ValueError(f'has two columns "{heading}"; rename or remove one')


def _split(heading: str) -> tuple[str, str | None]:
    """The name and the unit in "rate (L/s)"."""
    found = _WITH_UNIT.fullmatch(heading.strip())
    return (found[1], found[2]) if found else (heading.strip(), None)
