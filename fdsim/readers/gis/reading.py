"""From the bytes of a file to a line, an outline, or the rows of a table of points."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fdsim import limits, units
from fdsim.model import Array
from fdsim.readers.gis.cleaning import clean_line, clean_outline
from fdsim.readers.gis.features import Features
from fdsim.readers.gis.formats import read_features
from fdsim.readers.gis.headings import POSITION_KEYS, position_columns
from fdsim.readers.gis.points import Keys, attributes
from fdsim.readers.gis.projection import LOCAL, WGS_84, in_site_coordinates
from fdsim.readers.gis.quantities import decimal_of, plain_numbers, quantities
from fdsim.readers.options import MapOptions
from fdsim.readers.table.headings import Heading
from fdsim.spelling import suggestion
from fdsim.units import Dimension, UnitSystem

Kind = Literal["outline", "stream", "barrier"]

# In a table of vertices, the headings of columns that tell its lines apart, and that order their points.
_PART_WORDS = {"name", "id", "fid", "feature", "part", "ring", "line", "segment", "reach", "polygon"}
_ORDER_HEADINGS = (["order"], ["sequence"], ["seq"], ["vertex"], ["vertex", "index"], ["point", "order"])


class MapFile(NamedTuple):
    """What a reader needs besides a file's bytes: its suffix, its sidecars, and the case's `crs`."""

    suffix: str
    sidecars: tuple[tuple[str, bytes], ...]
    case_crs: str | None


class Mapped(NamedTuple):
    """A geometry in site coordinates, and their system if it is known."""

    geometry: BaseGeometry
    crs: str | None


class PointTable(NamedTuple):
    """The keys of each row, where it stands in the file, and the system of east and north if it is known."""

    entries: list[dict[str, Any]]
    places: list[str]
    crs: str | None


def read_geometry(
    content: bytes, options: MapOptions, system: UnitSystem, notes: list[str], file: MapFile, kind: Kind
) -> Mapped:
    _check_mapped_keys(options.columns, ())
    features, crs = _located(content, options, system, notes, file)
    if (count := shapely.get_num_coordinates(features.geometries).sum()) > limits.VERTICES:
        raise ValueError(f"has {count:,} vertices, past the limit of {limits.VERTICES:,}; simplify it")
    absent = np.flatnonzero(shapely.is_missing(features.geometries) | shapely.is_empty(features.geometries))
    if features.format == "table" and len(absent):
        raise ValueError(f"{features.place(absent[0])}: has no position; give it one, or remove the row")
    if len(absent):
        notes.append(
            f"left out {len(absent)} with no geometry, of which the first is {features.place(absent[0])}"
        )
    geometries = np.delete(features.geometries, absent)
    if features.format == "table" and not shapely.get_dimensions(geometries).any():
        geometries = _joined_vertices(features)
    if kind == "outline":
        return Mapped(clean_outline(geometries), crs)
    return Mapped(clean_line(geometries, from_polygons=kind == "barrier"), crs)


def read_points(
    content: bytes,
    options: MapOptions,
    system: UnitSystem,
    notes: list[str],
    file: MapFile,
    keys: tuple[tuple[str, Dimension | None], ...],
) -> PointTable:
    wanted: Keys = dict(keys)
    _check_mapped_keys(options.columns, wanted)
    features, crs = _located(content, options, system, notes, file)
    with features.numbered_errors():
        entries = attributes(features, wanted, options, system, notes)
    counts = shapely.get_num_coordinates(features.geometries)
    positions = iter(shapely.get_coordinates(features.geometries).tolist())
    for row, (entry, count) in enumerate(zip(entries, counts, strict=True)):
        if count > 1:
            raise ValueError(f"{features.place(row)}: is not one point; pick the points with where or layer")
        position = next(positions) if count else None
        if "well" in entry:  # it is read inside that well, wherever it is drawn
            continue
        if position is None:
            raise ValueError(
                f"{features.place(row)}: has no position; give it one, or leave it out with where"
            )
        entry["east"], entry["north"] = position
    return PointTable(entries, [features.place(row) for row in range(len(entries))], crs)


def _check_mapped_keys(columns: Mapping[str, Any], keys: Iterable[str]) -> None:
    known = [*POSITION_KEYS, *keys]
    for key in columns:
        if key not in known:
            hint = "a file holds east and north" if key in ("x", "y") else suggestion(key, known)
            raise ValueError(f"columns.{key} is not a key that a column can give; {hint}")


def _located(
    content: bytes, options: MapOptions, system: UnitSystem, notes: list[str], file: MapFile
) -> tuple[Features, str | None]:
    """The chosen features in site coordinates, and the system of those."""
    features = read_features(content, file.suffix, dict(file.sidecars), options).where(options.where)
    if features.format == "table":
        features = _with_positions(features, options, system)
    points, rows = shapely.get_coordinates(features.geometries, return_index=True)
    for row in rows[~(np.abs(points) < 1e15).all(axis=1)]:
        raise ValueError(f"{features.place(row)}: has a coordinate that is missing or huge; correct it")
    geometries, crs = in_site_coordinates(features, options.crs, file.case_crs, system.length, notes)
    return replace(features, geometries=geometries), crs


def _with_positions(features: Features, options: MapOptions, system: UnitSystem) -> Features:
    """A table with the geometry that its columns give each row."""
    positions = position_columns(features, options)
    if positions is None:
        raise ValueError(
            'no two columns hold positions; name them with columns = { east = "...", north = "..." }'
        )
    if len(positions.columns) == 1:
        cells = features.cells(positions.columns[0])
        with np.errstate(invalid="ignore"):
            geometries = shapely.from_wkt(cells, on_invalid="fix")
        for row in (row for row, cell in enumerate(cells) if cell and geometries[row] is None):
            raise ValueError(f'{features.place(row)}: "{cells[row][:40]}" is not well-known text (WKT)')
        return replace(features, geometries=geometries)
    decimal = decimal_of(features, positions.columns, options)
    # A coordinate system has its own unit, and the projection converts from that.
    has_system = positions.in_degrees or (options.crs or LOCAL).lower() != LOCAL
    east, north = (
        plain_numbers(features, index, decimal, options)
        if has_system
        else quantities(features, index, units.LENGTH, decimal, options, system)
        for index in positions.columns
    )
    geometries = np.full(len(east), None)
    placed = ~np.isnan(east + north)
    geometries[placed] = shapely.points(east[placed], north[placed])
    return replace(features, geometries=geometries, crs=WGS_84 if positions.in_degrees else None)


def _joined_vertices(features: Features) -> Array:
    """The lines through a table's rows. A new one starts where a column such as name or part changes."""
    words = [Heading(heading).words for heading in features.headings]
    labels = [features.cells(index) for index, each in enumerate(words) if _PART_WORDS & set(each)]
    # A column with another value in nearly every row labels the vertices, and a sparse one annotates them.
    labels = [cells for cells in labels if all(cells) and len(set(cells)) <= len(cells) / 2]
    rows = list(range(len(features.rows)))

    def part(row: int) -> list[str]:
        return [cells[row] for cells in labels]

    for index in (index for index, each in enumerate(words) if each in _ORDER_HEADINGS):
        if all(map(str.isdecimal, order := features.cells(index))):
            if len({(*part(row), order[row]) for row in rows}) < len(rows):
                raise ValueError(
                    f'"{features.headings[index]}" repeats a number; number the lines in a column, part'
                )
            rows = [row for *_, row in sorted((part(row), int(order[row]), row) for row in rows)]
    lines = []
    for _, group in groupby(rows, part):
        members = list(group)
        if len(members) < 2:
            message = "is the only point of its line; add another, or keep the rows of each line together"
            raise ValueError(f"{features.place(members[0])}: {message}")
        lines.append(shapely.linestrings(shapely.get_coordinates(features.geometries[members])))
    return np.array(lines, object)
