"""From what Python may give for a key (arrays, DataFrames, geometries, objects) to what TOML can hold."""

import os
import sys
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import shapely

from fdsim import limits
from fdsim.case.notebook import frames
from fdsim.case.origin import printable
from fdsim.errors import CaseError
from fdsim.schema.problems import Key
from fdsim.schema.site import ZONE_PROPERTIES

_PLAIN = {float, int, str, bool}
_SERIES_KEYS = ("data", "barometer", "schedule", "table")


def toml_copy(value: Any, key: Key = ()) -> Any:
    """A deep copy of the input at a key, in the types that TOML has. The schema refuses whatever is left."""
    if type(value) in _PLAIN or value is None:
        return value
    if len(key) > limits.NESTING:
        raise CaseError(f"tables and lists are nested more than {limits.NESTING} deep")
    try:
        value = _converted(value, key)
    except ValueError as error:
        raise CaseError(printable(f"{'.'.join(map(str, key)) or 'case'}: {error}")) from None
    if isinstance(value, Mapping):
        return {
            str(name): toml_copy(one, (*key, str(name))) for name, one in value.items() if one is not None
        }
    if not isinstance(value, list | tuple):
        return value
    if set(map(type, value)) <= {*_PLAIN, datetime}:  # a logger's record is long
        return list(value)
    return [toml_copy(item, (*key, _Item(index, item))) for index, item in enumerate(value)]


class _Item(int):
    """An index that a message shows as the item's name, if it has one."""

    label: str

    def __new__(cls, index: int, item: Any) -> "_Item":
        self = super().__new__(cls, index)
        name = item.get("name") if isinstance(item, Mapping) else getattr(item, "name", None)
        self.label = name if name and isinstance(name, str) else str(index)
        return self

    def __str__(self) -> str:
        return self.label


def _converted(value: Any, key: Key) -> Any:
    """One level of the conversion."""
    last = key[-1] if key else ""
    if hasattr(type(value), "_as_table"):  # one of `fdsim.objects`
        value = value._as_table(key)
    if isinstance(value, Mapping):
        return _with_extents(value) if key[:1] == ("zones",) and len(key) == 2 else value
    if last in ("line", "outline") and hasattr(value, "__geo_interface__"):
        return _drawing(value, str(last))
    if last in ("data", "barometer", "table") and isinstance(value, tuple) and len(value) == 2:
        value = tuple(np.array(one) if isinstance(one, list) else one for one in value)
    if _is_array(value) or (isinstance(value, tuple) and len(value) == 2 and all(map(_is_array, value))):
        return _from_array(value, key)
    if isinstance(value, np.generic):
        value = _items(np.asarray(value).reshape(1))[0]
    if isinstance(value, timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, date | time) and hasattr(value, "to_pydatetime"):
        return value.to_pydatetime(warn=False) if value == value else "NaT"
    if isinstance(value, range):
        return list(value[: limits.DATA_ROWS + 1])
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _is_pandas(value: Any, *kinds: str) -> bool:
    """Without importing pandas, which is slow: whoever has one of its objects has imported it."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def _is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) or _is_pandas(value, "DataFrame", "Series", "Index")


def _from_array(value: Any, key: Key) -> Any:
    last, is_frame = key[-1] if key else "", _is_pandas(value, "DataFrame")
    if last in _SERIES_KEYS:
        return _series(value, key)
    if isinstance(value, tuple):
        return value
    if last in ZONE_PROPERTIES and value.ndim:
        if key[0] != "zones":
            raise ValueError("an array needs a box to lie in; give one number here, and the array in a zone")
        if _is_pandas(value, "DataFrame", "Series"):
            raise ValueError("a DataFrame also places its zone; set the whole zone, or give an array")
        return {"values": value}
    return frames.records(value) if is_frame else _items(value)


def _items(array: Any) -> Any:
    """As nested lists. `tolist` alone would turn some times into counts of nanoseconds."""
    if not isinstance(array, np.ndarray):
        has_gaps = array.dtype.kind in "fiu" and array.hasnans  # its gaps may be pandas.NA
        return (array.to_numpy(float, na_value=np.nan) if has_gaps else array).tolist()
    if array.dtype.kind in "mM":
        return array.astype(f"{array.dtype.kind}8[us]").tolist()
    return (np.ma.filled(array.astype(float), np.nan) if np.ma.is_masked(array) else array).tolist()


def _series(value: Any, key: Key) -> Any:
    """Values over time: a table that is read as a file would be, or a schedule that holds levels."""
    is_schedule = "schedule" in key[-2:]
    frame = frames.over_time(value, "rate" if is_schedule else "value")
    if key[-1] == "schedule" and (key[0] == "excavations" or frames.has_column(frame, "drawdown")):
        return frames.records(frame)
    table = frames.columns(frame)
    return table if key[-1] == "table" else {"table": table}


def _with_extents(zone: Mapping[str, Any]) -> Mapping[str, Any]:
    """A zone whose DataFrames have become arrays, with the box that their coordinates give."""
    zone = dict(zone)
    for name in ZONE_PROPERTIES:
        source = dict(zone[name]) if isinstance(zone.get(name), Mapping) else {"values": zone.get(name)}
        if not _is_pandas(source.get("values"), "DataFrame", "Series"):
            continue
        try:
            source["values"], spans, unit = frames.cells(source["values"])
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if unit and source.setdefault("unit", unit) != unit:
            raise ValueError(f'{name}: its heading says "{unit}", but unit = "{source["unit"]}"; remove unit')
        for axis, span in spans.items():
            if zone.get(axis) is None:
                zone[axis] = span
            elif not _is_same_span(zone[axis], span):
                raise ValueError(f"{axis} follows from the cells of {name}, which span {span}; remove it")
        zone[name] = source
    return zone


def _is_same_span(given: Any, span: list[float]) -> bool:
    ends = np.asarray(given)
    if ends.dtype.kind not in "fiu" or ends.shape != (2,):
        return False
    return np.allclose(np.sort(ends), span, rtol=0, atol=1e-9 * (span[1] - span[0]))


def _drawing(geometry: Any, name: str) -> Any:
    """A list of points if one can hold the whole geometry, and otherwise well-known text."""
    if not isinstance(geometry, shapely.Geometry):
        raise ValueError(
            f"must be one Shapely geometry in the case's x and y, not a {type(geometry).__name__}; "
            "project it, and join its parts with shapely.union_all"
        )
    is_ring = name == "outline" and isinstance(geometry, shapely.Polygon) and not geometry.interiors
    if (is_ring or isinstance(geometry, shapely.LineString)) and not geometry.is_empty:
        return shapely.get_coordinates(geometry).tolist()
    return {"wkt": shapely.to_wkt(geometry, rounding_precision=-1, output_dimension=2)}
