"""Typical values for the parameters that [fit] lists and the case leaves out. They only start a search."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from math import inf, isfinite, sqrt
from typing import Any

from fdsim.case import paths
from fdsim.schema.problems import Key

TYPICAL: dict[str, float | str] = {
    **dict.fromkeys(("conductivity", "conductivity_y"), "5 m/d"),
    "conductivity_z": "0.5 m/d",
    "transmissivity": "100 m2/d",
    "specific_storage": "5e-5 1/m",
    "storativity": 1e-3,
    "specific_yield": 0.1,
    "drainage_rates": "10 1/d",
    "resistance": "300 d",
    "conductance": "1 m/d",
    "block_thickness": "10 m",
    "thickness": "20 m",
    **dict.fromkeys(("length", "width", "decay_length"), "1000 m"),
    "dip": 45.0,
    "slope": 0.02,
    "rate": "500 m3/d",
    "time_lag": "1 min",
    "slug": "0.5 m",
    **dict.fromkeys(("radius", "casing_radius"), "0.1 m"),
    "quadratic_loss": "1e-7 d2/m5",
}
_IN_MATRIX: dict[str, float | str] = {"conductivity": "0.01 m/d", "resistance": "1 d"}
_OPTIONAL_TABLES = ("top", "bottom", "matrix", "hanging_wall", "footwall")
_MAX_LIST = 20


def key_name(key: Key) -> str:
    """The name of the quantity at a key, which may end in an index."""
    return next(step for step in reversed(key) if isinstance(step, str))


def typical_value(key: Key) -> float | str | None:
    """A value that is usual for the quantity at a key; None for a position, which has none."""
    name = key_name(key)
    if "matrix" in key and name in _IN_MATRIX:
        return _IN_MATRIX[name]
    if name == "rate" and key[0] == "recharge":
        return "0.001 m/d"
    if name == "drainage_rates" and isinstance(key[-1], int):  # equal rates would stay equal in a search
        return f"{10.0 ** (1 - key[-1] % 4):g} 1/d"
    return TYPICAL.get(name)


def left_out(data: dict[str, Any]) -> Iterator[tuple[str, Key, float | str]]:
    """From unchecked case data: the path, key and stand-in of each parameter that has no value."""
    fit = data.get("fit")
    listed = fit.get("parameters") if isinstance(fit, dict) else None
    if not isinstance(fit, dict) or not isinstance(listed, list):
        return
    keys = {path: key for path in listed[:100] if isinstance(path, str) and (key := _absent_key(data, path))}
    for path, key in keys.items():
        value = typical_value(key)
        if key[0] == "boundaries" and key[-1] == "at":  # a fit brings it in from there
            value = -inf if str(key[1]).endswith("min") else inf
        elif key[-1] in ("conductivity_y", "conductivity_z") and key[0] == "aquifer":
            continue  # it follows `conductivity`
        with suppress(LookupError, TypeError, ValueError):
            value = _middle(*fit["bounds"][path]) if value is None else value
        if value is not None:
            yield path, key, value


def with_stand_in(data: Any, key: Key, value: float | str) -> Any:
    """A copy of case data with a value at an absent key. A list grows to hold it."""
    if not key:
        return value
    if isinstance(key[0], str):
        return (data or {}) | {key[0]: with_stand_in((data or {}).get(key[0]), key[1:], value)}
    items = list(data or [])
    items += [value] * (key[0] + 1 - len(items))
    items[key[0]] = with_stand_in(items[key[0]], key[1:], value)
    return items


def _middle(low: float | str, high: float | str) -> float | str | None:
    if isinstance(low, str) or isinstance(high, str):
        return low if isinstance(low, str) else high
    if not (isfinite(low) and isfinite(high)):
        return None
    return sqrt(low * high) if low > 0 else (low + high) / 2


def _absent_key(data: dict[str, Any], path: str) -> Key | None:
    """The key that a path names, if its table is there and has neither it nor the key that replaces it."""
    words = re.sub(r"\[(\d+)\]", r".\1", unicodedata.normalize("NFC", path.strip())).split(".")
    key: list[str | int] = []
    node: Any = data
    while words:
        if isinstance(node, list):
            steps = _item_names(node, str(key[-1]))
            count = next((n for n in range(len(words), 0, -1) if ".".join(words[:n]) in steps), 0)
            if not count:
                return None
            key.append(steps[".".join(words[:count])])
            node, words = node[int(key[-1])], words[count:]
        elif not isinstance(node, dict):
            return None
        elif words[0] in node:
            key.append(words[0])
            node, words = node[words[0]], words[1:]
        elif len(words) == 1:
            return None if paths.ALTERNATIVE.get(words[0]) in node else (*key, words[0])
        elif len(words) == 2 and words[0] == "drainage_rates" and words[1] in map(str, range(_MAX_LIST)):
            return (*key, words[0], int(words[1]))
        else:
            return (*key, *words) if len(words) == 2 and words[0] in _OPTIONAL_TABLES else None
    return None


def _item_names(items: list[Any], list_name: str) -> dict[str, int]:
    names = {str(index): index for index in range(len(items))}
    for index, item in enumerate(items):
        given = item.get("name") if isinstance(item, dict) else None
        default = f"{list_name.removesuffix('s')}-{index + 1}"
        names[unicodedata.normalize("NFC", str(given).strip()) if given else default] = index
    return names
