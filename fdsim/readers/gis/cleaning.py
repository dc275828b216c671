"""Valid lines and polygons from untidy ones. What could be mended in more than one way raises ValueError."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from shapely import LineString, MultiLineString, MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry

from fdsim.model import Array


def rounding(coordinates: Array | Sequence[float]) -> float:
    """The distance by which points may differ because they were written to 13 digits."""
    return 1e-12 * float(np.abs(coordinates).max(initial=0.0))


def place(point: Array | Sequence[float]) -> str:
    """A position in plan, as messages write it."""
    return f"({point[0]:.10g}, {point[1]:.10g})"


def parts(geometries: Iterable[BaseGeometry]) -> Iterator[BaseGeometry]:
    """The single points, lines and polygons in geometries that may be collections."""
    for geometry in geometries:
        if hasattr(geometry, "geoms"):
            yield from parts(geometry.geoms)
        elif not geometry.is_empty:
            yield geometry


def polygons_in(geometry: BaseGeometry) -> Polygon | MultiPolygon:
    """The parts that have an area; empty if there are none."""
    found = [part for part in parts([geometry]) if isinstance(part, Polygon)]
    return found[0] if len(found) == 1 else MultiPolygon(found)


def clean_line(geometries: Iterable[BaseGeometry], *, from_polygons: bool) -> LineString | MultiLineString:
    """Pieces joined where their ends meet. A stretch that is drawn twice counts once."""
    pieces = list(parts(geometries))
    if any(isinstance(piece, Point) for piece in pieces):
        raise ValueError("holds points, but lines are needed; pick lines with where, or join the points")
    if not from_polygons and any(isinstance(piece, Polygon) for piece in pieces):
        raise ValueError("holds polygons, but lines are needed; give the centre line or a bank")
    lines = _joined(parts(piece.boundary if isinstance(piece, Polygon) else piece for piece in pieces))
    if not lines:
        at = f": all of it is at {place(shapely.get_coordinates(pieces)[0])}" if pieces else ""
        raise ValueError(f"has no length{at}; give at least two different points")
    line = lines[0] if len(lines) == 1 else MultiLineString(lines)
    return line if line.is_simple else shapely.line_merge(shapely.union_all(lines))


def clean_outline(geometries: Iterable[BaseGeometry]) -> Polygon | MultiPolygon:
    """The union of polygons, and of what lines enclose. Shells run anticlockwise, and holes clockwise."""
    pieces = list(parts(geometries))
    if any(isinstance(piece, Point) for piece in pieces):
        raise ValueError("holds points, but polygons are needed; pick those with where, or join the points")
    areas = [_with_holes(piece) for piece in pieces if isinstance(piece, Polygon)]
    if lines := [piece for piece in pieces if isinstance(piece, LineString)]:
        areas.append(_enclosed_by(lines))
    area = polygons_in(areas[0] if len(areas) == 1 else shapely.union_all(areas))
    if area.is_empty:
        raise ValueError("encloses no area; give at least three corners that are not in a line")
    return shapely.orient_polygons(area)


def _distinct(line: LineString) -> Array:
    """The vertices in plan, without those that repeat the one before."""
    points = shapely.get_coordinates(line)
    return points[np.append(True, np.hypot(*np.diff(points, axis=0).T) > rounding(points))]


def _joined(lines: Iterable[LineString]) -> list[LineString]:
    """The lines that have a length, merged where their ends differ only by rounding."""
    pieces = [points for line in lines if len(points := _distinct(line)) > 1]
    if not pieces:
        return []
    ends = np.concatenate([points[[0, -1]] for points in pieces])
    markers = shapely.points(ends)
    near, other = shapely.STRtree(markers).query(markers, "dwithin", rounding(ends))
    first = np.arange(len(ends))
    np.minimum.at(first, near, other)
    for points, snapped in zip(pieces, ends[first].reshape(-1, 2, 2), strict=True):
        points[[0, -1]] = snapped
    if len(pieces) == 1:
        return [LineString(pieces[0])]
    return list(parts([shapely.line_merge(MultiLineString(pieces))]))


def _enclosed_by(lines: list[LineString]) -> BaseGeometry:
    """One line need not be closed. Of several rings, one that lies inside another is a hole."""
    closed = [line for line in lines if line.is_closed]
    rings = closed + _joined(line for line in lines if not line.is_closed)
    if len(unclosed := [ring for ring in rings if not ring.is_closed]) > 1:
        raise ValueError(
            f"is in {len(unclosed)} pieces that do not meet, of which one ends at "
            f"{place(unclosed[0].coords[-1])}; join them, or end each ring on its first point"
        )
    area = Polygon()
    for inside in sorted(map(_inside, rings), key=lambda polygon: -polygon.area):
        is_hole = area.contains_properly(inside)
        area = inside if area.is_empty else area.difference(inside) if is_hole else area.union(inside)
    return area


def _with_holes(polygon: Polygon) -> BaseGeometry:
    area = _inside(polygon.exterior)
    holes = [hole for hole in map(_inside, polygon.interiors) if not hole.is_empty]
    for hole in holes:
        if hole.difference(area).area > 1e-6 * hole.area:
            at = place(hole.representative_point().coords[0])
            raise ValueError(f"has a hole at {at} that is not inside its outer ring; redraw it")
    return area.difference(shapely.union_all(holes)) if holes else area


def _inside(ring: LineString) -> Polygon | MultiPolygon:
    """What a ring encloses. It may touch itself or have spikes, but may not cross itself."""
    points = _distinct(ring)
    if np.hypot(*(points[-1] - points[0])) <= rounding(points):
        points = points[:-1]
    if len(points) < 3:
        return Polygon()
    polygon = Polygon(points)
    if polygon.is_valid:
        return polygon if polygon.area > rounding(points) * polygon.length else Polygon()
    # A loop that is turned over or wound twice makes the signed area differ from the area covered.
    mended = polygons_in(shapely.make_valid(polygon))
    if abs(mended.area - polygon.area) > rounding(points) * polygon.length:
        numbers = re.findall(r"-?\d[-+\d.e]*", shapely.is_valid_reason(polygon))
        at = place([float(number) for number in numbers] or points[0])
        raise ValueError(f"crosses itself at {at}; put its points in order round the edge")
    return mended
