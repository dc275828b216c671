"""Coordinate systems: which one a file is in, and the way from it to the case's."""

from contextlib import suppress
from functools import lru_cache
from math import isclose
from typing import TYPE_CHECKING

import numpy as np
import shapely

from fdsim import units
from fdsim.model import Array
from fdsim.readers.gis.cleaning import place
from fdsim.readers.gis.features import Features
from fdsim.readers.gis.formats import NEEDS_EXTRA

if TYPE_CHECKING:
    from pyproj import CRS

LOCAL = "local"
WGS_84 = "EPSG:4326"

# The relative error of distances on a map. It is at most 0.1% in a UTM zone, and about 1% in a
# continental projection.
_NOTABLE_DISTORTION, _MAX_DISTORTION = 0.005, 0.03
_MAX_DEGREES_OUTSIDE = 10  # a country may stretch one UTM zone over its neighbours
_SAY_WHICH = f'beside file, give crs = "{WGS_84}" if they are, or crs = "{LOCAL}" if they are not'


@lru_cache(maxsize=64)
def coordinate_system(text: str) -> "CRS":
    """The horizontal part of the system that a code or a definition names."""
    try:
        import pyproj
    except ImportError:
        raise ValueError(f"a coordinate system {NEEDS_EXTRA}") from None
    try:
        return pyproj.CRS(text).to_2d()
    except (pyproj.exceptions.CRSError, ValueError):
        message = f'"{text[:60]}" is not a known coordinate system; give crs as a code such as "EPSG:32631"'
        raise ValueError(message) from None


def check_case_system(text: str, length: str) -> None:
    """Positions in a case are lengths in its own unit, so its system must measure in that unit."""
    crs = coordinate_system(text)
    if not crs.is_projected:
        what = "is in degrees" if crs.is_geographic else "is not a map projection"
        raise ValueError(f"{crs.name} {what}; give a projected system, such as the site's UTM zone")
    axis = crs.axis_info[0]
    # The US survey foot passes for the foot: they differ by 2 parts in a million.
    if not isclose(axis.unit_conversion_factor, units.parse_unit(length, units.LENGTH), rel_tol=1e-5):
        raise ValueError(
            f'the unit of {crs.name} is the {axis.unit_name}, but units.length is "{length}"; change one to '
            'match. Any other length may still carry its own unit, as in "40 ft"'
        )


@lru_cache(maxsize=64)
def distortion_note(text: str, east: float, north: float) -> str | None:
    """A note if distances on the map are untrue at a point. Raises ValueError if they are far from true."""
    import pyproj

    crs = coordinate_system(text)
    step = 100 / crs.axis_info[0].unit_conversion_factor
    longitudes, latitudes = _transformed(
        np.array([[east, north], [east + step, north], [east, north + step]]), text, WGS_84
    ).T
    if not np.isfinite([longitudes, latitudes]).all():
        raise ValueError(f"{place((east, north))} is off the map in {crs.name}; check the positions and crs")
    geodesic = pyproj.Geod(ellps="WGS84")
    metres = np.array([geodesic.line_length(longitudes[[0, end]], latitudes[[0, end]]) for end in (1, 2)])
    error = float(np.abs(100 / np.maximum(metres, 1e-9) - 1).max())
    message = (
        f"{crs.name} distorts distances by {error:.1%} at {place((east, north))}; "
        f'a better crs for the case is "{_utm_zone(longitudes[0], latitudes[0])}"'
    )
    if error > _MAX_DISTORTION:
        raise ValueError(message)
    return message if error > _NOTABLE_DISTORTION else None


def are_same(first: str, second: str) -> bool:
    if first == second:
        return True
    one, other = coordinate_system(first), coordinate_system(second)
    return one.equals(other, ignore_axis_order=True) or (one.to_epsg() or first) == (
        other.to_epsg() or second
    )


def in_site_coordinates(
    features: Features, given: str | None, target: str | None, length: str, notes: list[str]
) -> tuple[Array, str | None]:
    """The geometries in the case's system, `target`, and the system that they are then in, if it is known.

    `given` is what the case says of the file's system, and comes before what the file says.
    """
    points = shapely.get_coordinates(features.geometries)
    if not len(points) or (given or "").lower() == LOCAL:
        return features.geometries, None
    source = given or _stated_or_implied(features, points, target, notes)
    if source is None:
        return features.geometries, None
    crs, centre = coordinate_system(source), np.median(points, axis=0)
    if crs.is_geographic and not _could_be_degrees(points):
        raise ValueError(
            f"{place(points[np.abs(points).max(axis=1).argmax()])} is not a longitude and a latitude, "
            f"as {crs.name} needs; put the longitude first, or give the file's true crs beside file"
        )
    if not (crs.is_geographic or given) and _look_like_degrees(points):
        raise ValueError(f"it claims {crs.name}, but {place(centre)} looks like degrees; {_SAY_WHICH}")
    if target is not None:
        return _projected(features.geometries, centre, source, target, notes), target
    if crs.is_geographic:
        raise ValueError(
            f"{place(centre)} is taken as longitude and latitude; to project it, add a crs at the top of the "
            f'case, such as crs = "{_utm_zone(*centre)}". If it is not in degrees, give crs = "{LOCAL}" '
            "beside file"
        )
    try:
        check_case_system(source, length)
        notes += filter(None, [distortion_note(source, *centre.tolist())])
    except ValueError as error:
        raise ValueError(f"{error}. With a crs at the top of the case, the file is projected to it") from None
    return features.geometries, source


def _stated_or_implied(features: Features, points: Array, target: str | None, notes: list[str]) -> str | None:
    """The file's own system; None if its coordinates are taken as the case's."""
    if features.crs is not None:
        crs = coordinate_system(features.crs)
        if not (crs.is_engineering or crs.name.startswith("Undefined")):
            return features.crs
    if _could_be_degrees(points):
        if features.format == "GeoJSON":
            return WGS_84  # as its standard says
        if target is not None or _look_like_degrees(points):
            message = f"states no coordinate system, and {place(points[0])} may be degrees"
            raise ValueError(f"{message}; {_SAY_WHICH}")
    if target is not None and features.format != "table":
        cause = "has no .prj file" if features.format == "shapefile" else "states no coordinate system"
        notes.append(
            f"{cause}, so it was taken to be in the case's; a crs beside file confirms or changes this"
        )
    return None


def _projected(geometries: Array, centre: Array, source: str, target: str, notes: list[str]) -> Array:
    if are_same(source, target):
        return geometries
    crs, (location,) = coordinate_system(target), _transformed(centre[None], source, WGS_84)
    outside = _degrees_outside(crs, *location)
    swapped = coordinate_system(source).is_geographic and _degrees_outside(crs, *location[::-1]) == 0
    projected = shapely.transform(geometries, lambda points: _transformed(points, source, target, notes))
    if (
        outside > (1 if swapped else _MAX_DEGREES_OUTSIDE)
        or not np.isfinite(shapely.get_coordinates(projected)).all()
    ):
        remedy = "put the longitude first" if swapped else "check the crs of the file and of the case"
        raise ValueError(
            f"lies around longitude and latitude {place(location)}, not within {crs.name}; {remedy}"
        )
    return projected


def _transformed(points: Array, source: str, target: str, notes: list[str] | None = None) -> Array:
    """Points in another system; infinite where they have no place in it."""
    import pyproj

    first, second = coordinate_system(source), coordinate_system(target)
    try:
        transformer = pyproj.Transformer.from_crs(first, second, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError(f"{first.name} cannot be projected to {second.name}; check each crs") from None
    result = np.column_stack(transformer.transform(*points.T.tolist()))
    if notes is not None:
        with suppress(pyproj.exceptions.ProjError):  # raised if there was only one operation to choose
            transformer = transformer.get_last_used_operation()
        if "ballpark" in transformer.description.lower():
            notes.append(f"no datum shift from {first.name} to {second.name} is known here, so none was made")
    return result


def _degrees_outside(crs: "CRS", longitude: float, latitude: float) -> float:
    """How far a point lies from the area for which a system is meant."""
    if not np.isfinite([longitude, latitude]).all():
        return np.inf
    if (area := crs.area_of_use) is None:
        return 0.0
    width = (area.east - area.west) % 360 or 360
    along = (longitude - area.west) % 360
    return max(0.0, min(along - width, 360 - along), area.south - latitude, latitude - area.north)


def _could_be_degrees(points: Array) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())


def _look_like_degrees(points: Array) -> bool:
    """A site in degrees is under one unit across, away from the origin, and written to many decimals."""
    small = np.ptp(points, axis=0).max() < 1 < np.abs(points).max()
    return _could_be_degrees(points) and bool(small and (points != points.round(2)).any())


def _utm_zone(longitude: float, latitude: float) -> str:
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}"
