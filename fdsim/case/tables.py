"""Entries of `[[wells]]` and `[[observations]]` that name a file, written out as one entry for each row.

This comes before every other check, so that the rest of fdsim sees no difference between the two forms.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ValidationError

from fdsim import units
from fdsim.case.origin import Row
from fdsim.case.paths import in_annotations
from fdsim.schema.document import LAYERED_ONLY
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Key, Problem, problems_in, refusal
from fdsim.schema.section import Quantity
from fdsim.schema.sources import MapSource, PointSource
from fdsim.schema.wells import Observation, Well
from fdsim.shapes import SHAPES

TABLES: dict[str, type[BaseModel]] = {"wells": Well, "observations": Observation}

_POSITION = ("x", "y", "east", "north", "path")
_ENDS = ("screen_top", "screen_bottom", "depth_top", "depth_bottom")
# A row that gives one key of a group replaces the entry's default for all of them.
_ALTERNATIVES = [{"rate", "schedule"}, {"screen", "depth", "z", "well"}]


def listed(given: Any) -> Any:
    """The entries under `wells` or `observations`, where one file may stand without a list."""
    if isinstance(given, str):
        return [{"file": given}]
    return [given] if isinstance(given, dict) and "file" in given else given


def file_entries(data: dict[str, Any], name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """The entries of a list that name a file, with their indices."""
    entries = listed(data.get(name))
    for index, entry in enumerate(entries if isinstance(entries, list) else []):
        if isinstance(entry, dict) and "file" in entry:
            yield index, entry


def with_rows(
    data: dict[str, Any], files: Files, problems: list[Problem]
) -> tuple[dict[str, Any], dict[str, list[Row]]]:
    """The case with its files of points written out, and where each entry of a changed list came from."""
    data, origins = dict(data), {}
    for name in TABLES:
        if not (sources := dict(file_entries(data, name))):
            continue
        entries, rows = [], []
        for index, entry in enumerate(listed(data[name])):
            if index not in sources:
                entries.append(entry)
                rows.append(Row(index))
                continue
            with Invalid.gathered(problems):
                _check_shape((name, index, "file"), data)
                found, places = _entries((name, index), entry, files)
                entries += found
                rows += [Row(index, entry["file"], place) for place in places]
        data[name], origins[name] = entries, rows
    return data, origins


def _check_shape(key: Key, data: dict[str, Any]) -> None:
    aquifer = data.get("aquifer")
    shape = SHAPES.get(str(aquifer.get("shape"))) if isinstance(aquifer, dict) else None
    if shape and not shape.takes_maps:
        raise refusal(key, LAYERED_ONLY)


def _entries(key: Key, entry: dict[str, Any], files: Files) -> tuple[list[dict[str, Any]], list[str]]:
    """One entry for each row of a file, and the place of each row."""
    defaults = {name: value for name, value in entry.items() if name not in MapSource.model_fields}
    for name in filter(defaults.__contains__, _POSITION):
        raise refusal((*key, name), "cannot stand with file, which places each row; remove it")
    try:
        options = {name: value for name, value in entry.items() if name not in defaults}
        source = PointSource.model_validate(options, context=(files.length, files.time))
    except ValidationError as error:
        raise Invalid(((*key, *inner), message) for inner, message in problems_in(error)) from None
    table = files.points(key, source, _column_keys(TABLES[str(key[0])]))
    for row, place in zip(table.entries, table.places, strict=True):
        if key[0] == "wells" and isinstance(row.get("depth"), float) and "depth" not in source.columns:
            raise refusal(
                key,
                f"{source.file}, {place}: one depth may be the foot of the well, but would be read as a "
                'point sink; give depth_top and depth_bottom, or leave it out with columns = { depth = "" }',
            )
    return [_merged(defaults, row) for row in table.entries], table.places


def _column_keys(table: type[BaseModel]) -> tuple[tuple[str, units.Dimension | None], ...]:
    """The keys that a column may give, each with its dimension, or None for text."""
    keys: dict[str, units.Dimension | None] = {}
    for name, field in table.model_fields.items():
        quantity = next(in_annotations([*field.metadata, field.annotation], Quantity), None)
        if name not in _POSITION:
            keys[name] = quantity.dimension if quantity and name != "screen" else None
    return tuple((keys | dict.fromkeys(_ENDS, units.LENGTH)).items())


def _merged(defaults: dict[str, Any], row: dict[str, Any]) -> dict[str, Any]:
    replaced = {name for group in _ALTERNATIVES if not group.isdisjoint(row) for name in group}
    entry = {name: value for name, value in defaults.items() if name not in replaced} | row
    for name in ("schedule", "data"):  # the row names the file, and the entry may say how to read it
        if name in row and isinstance(defaults.get(name), dict):
            entry[name] = defaults[name] | {"file": row[name]}
    return entry
