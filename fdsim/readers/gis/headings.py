"""Which column of a file stands for which key."""

import re
from typing import NamedTuple

from fdsim.readers.gis.features import Features
from fdsim.readers.options import MapOptions
from fdsim.readers.table.cells import is_unit
from fdsim.readers.table.headings import Heading

POSITION_KEYS = ("east", "north", "longitude", "latitude")

# The most telling first: a file that has both map coordinates and degrees is read by the former.
_EAST_AND_NORTH = [("east", "north"), ("easting", "northing"), ("x", "y"), ("e", "n"), ("x_coord", "y_coord")]
_EAST_AND_NORTH += [("point_x", "point_y")]
_DEGREES = [("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat")]
_GEOMETRY = ("wkt", "geometry", "geom", "wkt_geom")
_SHAPEFILE_NAME_LENGTH = 10


class Positions(NamedTuple):
    """Two columns of coordinates, or one of well-known text (WKT)."""

    columns: tuple[int, ...]
    in_degrees: bool = False


def unit_after(key: str, heading: str) -> str | None:
    """The unit in a heading such as rate_m3_d. Empty if it has only the key; None if it names another."""
    bare = re.sub(r"[(\[].*?[)\]]", "", heading).strip()
    found = re.fullmatch(rf"(?i){key.replace('_', '[ _-]?')}(?:[\s_,:/]+(?:in (?=\S))?(.*))?", bare)
    if not found or not found[1]:
        return "" if found else None
    spellings = [re.sub(r"[_ ](?:per[_ ])?", "/", found[1]), found[1]]
    spellings.append(re.sub(r"(?i)^(m3|l)p?(s|h|d)$", r"\1/\2", found[1]))
    return next(filter(is_unit, [*spellings, *map(str.lower, spellings)]), None)


def column_of(features: Features, key: str, options: MapOptions) -> int | None:
    """The column that `columns` names for a key, or else the one headed by it."""
    if key in options.columns:
        given = options.columns[key]
        return features.find(f"columns.{key}", given) if given else None
    mapped = {str(given).casefold() for given in options.columns.values()}
    found = [
        index
        for index, heading in enumerate(features.headings)
        if heading.casefold() not in mapped
        and (unit_after(key, heading) is not None or heading.lower() == key[:_SHAPEFILE_NAME_LENGTH])
    ]
    if len(found) > 1:
        names = " and ".join(f'"{features.headings[index]}"' for index in found)
        example = f"columns = {{ {key} = {found[0] + 1} }}"
        raise ValueError(
            f"columns {names} could each be {key}; choose one by name or number, as in {example}"
        )
    return found[0] if found else None


def position_columns(features: Features, options: MapOptions, *, strict: bool = True) -> Positions | None:
    """The columns that place each row. Unless `strict`, a name in `columns` that is absent gives None."""
    for pair in (POSITION_KEYS[:2], POSITION_KEYS[2:]):
        if any(key in options.columns for key in pair):
            try:
                first, second = (features.find(f"columns.{k}", options.columns.get(k, k)) for k in pair)
            except ValueError:
                if strict:
                    raise
                return None
            return Positions((first, second), "longitude" in pair or _says_degrees(features.headings[first]))
    for name in _GEOMETRY:
        if (index := column_of(features, name, options)) is not None:
            return Positions((index,))
    for east, north in (*_EAST_AND_NORTH, *_DEGREES):
        across, along = column_of(features, east, options), column_of(features, north, options)
        if across is not None and along is not None:
            in_degrees = (east, north) in _DEGREES or _says_degrees(features.headings[across])
            return Positions((across, along), in_degrees)
    return None


def _says_degrees(heading: str) -> bool:
    words = Heading(re.sub(r"[()\[\]]", " ", heading)).words
    return "°" in heading or bool({"deg", "degrees", "lon", "long", "lng", "longitude"} & set(words))
