"""The attributes of point features, as the keys of wells or observations."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fdsim import units
from fdsim.readers.gis.features import Features
from fdsim.readers.gis.headings import column_of
from fdsim.readers.gis.quantities import decimal_of, heading_unit, quantities
from fdsim.readers.options import MapOptions
from fdsim.readers.table.cells import is_blank, without_datum
from fdsim.readers.table.headings import Heading
from fdsim.spelling import nearest
from fdsim.units import Dimension, UnitSystem

# The keys that a column may give, each with its dimension, or None for text.
Keys = Mapping[str, Dimension | None]

_RANGE = re.compile(r"\[\s*([^,;\s][^,;]*?)\s*[,;]\s*([^,;]+?)\s*\]")
_BELOW_GROUND = re.compile(r"(?i)bg[ls]|btoc|below")


def attributes(
    features: Features, keys: Keys, options: MapOptions, system: UnitSystem, notes: list[str]
) -> list[dict[str, Any]]:
    """For each feature, the keys that have a value."""
    columns = {key: index for key in keys if (index := column_of(features, key, options)) is not None}
    notes += _notes_on_unused(features, keys, columns, options)
    ranges = {key for key, index in columns.items() if any(map(_RANGE.fullmatch, features.cells(index)))}
    numeric = {key: dimension for key in columns if (dimension := keys[key]) and key not in ranges}
    decimal = decimal_of(features, [columns[key] for key in numeric], options)
    entries: list[dict[str, Any]] = [{} for _ in features.rows]
    for key, index in columns.items():
        heading, values = features.headings[index], features.cells(index)
        if key.startswith(("screen", "z")) and _BELOW_GROUND.search(heading):
            meant = key.replace("screen", "depth").replace("z", "depth")
            message = f'the column "{heading}" holds depths, but {key} is an elevation'
            raise ValueError(f'{message}; give columns = {{ {meant} = "{heading}" }}')
        if key in numeric:
            found = quantities(features, index, numeric[key], decimal, options, system)
            values = np.where(np.isnan(found), None, found).tolist()  # type: ignore[call-overload]
        elif key in ranges and key in ("screen", "depth"):
            unit = without_datum(heading_unit(heading, units.LENGTH) or "")
            values = [_range_or_text(cell, unit) for cell in values]
        for entry, value in zip(entries, values, strict=True):
            if value not in (None, "") and (
                key == "name" or not (isinstance(value, str) and is_blank(value))
            ):
                entry[key] = value
    for row, entry in enumerate(entries):
        _join_ends(entry, features.place(row))
    return entries


def _range_or_text(cell: str, unit: str) -> Any:
    """A cell such as [-20, -5] as two quantities."""
    found = _RANGE.fullmatch(cell)
    return (
        [end if end[-1].isalpha() else f"{end} {unit}".strip() for end in found.groups()] if found else cell
    )


def _join_ends(entry: dict[str, Any], place: str) -> None:
    """Make one range of screen_top and screen_bottom, or of depth_top and depth_bottom."""
    for key in ("screen", "depth"):
        ends = [entry.pop(name) for name in (f"{key}_top", f"{key}_bottom") if name in entry]
        if len(ends) == 1 or (ends and key in entry):
            raise ValueError(f"{place}: give both {key}_top and {key}_bottom, or else {key} alone")
        if ends:
            entry[key] = ends


def _notes_on_unused(
    features: Features, keys: Keys, columns: Mapping[str, int], options: MapOptions
) -> Iterator[str]:
    """Other columns are normal in a GIS, so only those that seem meant for a key are reported."""
    free = [key for key in keys if key not in columns and key not in options.columns and len(key) > 1]
    named_by_user = [*filter(None, options.columns.values()), *options.where]
    used = {*columns.values(), *(features.find("columns", given) for given in named_by_user)}
    for index, heading in enumerate(features.headings):
        if index in used or not (words := Heading(heading).words):
            continue
        named = [key for key in free if key in words and key != "well"]
        if key := next(iter(named), None) or nearest("_".join(words), free):
            yield (
                f'the column "{heading}" was not used; columns = {{ {key} = "{heading}" }} reads it as '
                f'{key}, and {key} = "" there leaves it out'
            )
