"""Warnings about lines and polygons that are valid but probably not what was meant."""

from collections.abc import Iterator
from math import dist

import numpy as np
import shapely

from fdsim.model import Array, Barrier, FixedHead, Model
from fdsim.readers.gis.cleaning import parts, place, rounding
from fdsim.schema.problems import Problem

# A gap is taken for a slip of the hand if it is below both of these.
_GAP_METRES = 2.0
_GAP_SHARE_OF_LENGTH = 0.01


def map_warnings(model: Model, metre: float, unit: str) -> Iterator[Problem]:
    for index, barrier in enumerate(model.barriers):
        for message in _gaps(model, barrier, _GAP_METRES * metre, unit):
            yield ("barriers", index, "line"), message
    if any(side.name == "top" and isinstance(side.condition, FixedHead) for side in model.sides):
        for index in range(len(model.recharge)):
            yield ("recharge", index), 'has no effect under top = "fixed-head", which takes all of its water'


def _gaps(model: Model, barrier: Barrier, widest: float, unit: str) -> Iterator[str]:
    """Each end of a barrier that almost touches something. Even a narrow gap passes much water."""
    reach = min(widest, _GAP_SHARE_OF_LENGTH * barrier.line.length)
    others = {
        f'the barrier "{other.name}"': other.line
        for other in model.barriers
        if other is not barrier and max(other.z[0], barrier.z[0]) < min(other.z[1], barrier.z[1])
    }
    if model.outline is not None:
        others["the outline of the aquifer"] = model.outline.boundary
    pieces = list(parts([barrier.line]))
    reported: set[tuple[float, ...]] = set()
    for piece in (piece for piece in pieces if not piece.is_closed):
        points = shapely.get_coordinates(piece)
        siblings = [other for other in pieces if other is not piece]
        for path in (points, points[::-1]):
            end = shapely.Point(path[0])
            if model.outline is not None and not model.outline.covers(end):
                continue
            tip, rest = _split(path, min(5 * reach, piece.length / 2))
            targets = others | {"another part of itself": shapely.MultiLineString([*siblings, rest])}
            lines = list(targets.values())
            gaps = shapely.distance(end, lines)
            # An end that overshoots a line has crossed it, and leaves no gap.
            gaps[:-1][shapely.dwithin(tip, lines[:-1], rounding(path))] = np.inf
            if shapely.dwithin(end, lines, rounding(path)).any() or gaps.min() > reach:
                continue
            if gaps.argmin() == len(lines) - 1 and shapely.intersects(tip, siblings).any():
                continue
            nearest = shapely.shortest_line(end, lines[gaps.argmin()]).coords[1]
            if not any(dist(nearest, earlier) <= rounding(path) for earlier in reported):
                reported.add(tuple(path[0]))
                yield (
                    f"its end at {place(path[0])} stops {gaps.min():.3g} {unit} short of "
                    f"{list(targets)[gaps.argmin()]}, and water will pass through the gap; "
                    "if they should meet, extend it to cross"
                )


def _split(path: Array, distance: float) -> tuple[shapely.LineString, shapely.LineString]:
    """The parts of a line before and after a distance along it."""
    along = np.append(0.0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
    cut = [np.interp(distance, along, coordinate) for coordinate in path.T]
    return shapely.LineString([*path[along < distance], cut]), shapely.LineString(
        [cut, *path[along > distance]]
    )
