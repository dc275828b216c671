"""A line in plan through the pit, and what it crosses. Distances along it are from the pit's middle."""

from dataclasses import dataclass

import numpy as np
import shapely

from fdsim.model import Array, Range
from fdsim.results.geometry import near_site
from fdsim.results.result import Result
from fdsim.schema.design import Target
from fdsim.shapes.building.targets import target_areas

_LENGTH = 2.5  # on each side, in distances from the middle to the edge of the works


@dataclass(frozen=True, eq=False)
class Transect:
    """`direction` is a unit vector, and `targets` are those that have an outline."""

    middle: Array
    direction: Array
    span: Range
    targets: list[tuple[Target, shapely.Geometry]]

    @classmethod
    def of(cls, result: Result) -> "Transect | None":
        """Through the largest pit and the pumping well nearest to it or, with no well, the short way across.

        Under a Dupuit water table, the wells stand in for a pit if there is none.
        """
        model, outlines = result.model, pit_outlines(result)
        pumping = [well.top[:2] for well in model.wells if well.schedule.values.max() > 0]
        if not (outlines or (model.dupuit_layer and pumping)):
            return None
        parts = shapely.get_parts(outlines)
        pit = max(parts, key=shapely.area) if outlines else shapely.multipoints(pumping).convex_hull
        middle = np.array(
            (pit.centroid if pit.intersects(pit.centroid) else pit.point_on_surface()).coords[0]
        )
        near, direction = near_site(model), np.array([1.0, 0.0])
        size = pit.length / 4 or np.ptp(near[0]) / 10
        offsets = [
            offset for offset in np.reshape(pumping, (-1, 2)) - middle if np.hypot(*offset) > size / 100
        ]
        if offsets:
            direction = min(offsets, key=lambda offset: np.hypot(*offset))
        elif pit.area:
            direction = min(
                np.diff(pit.oriented_envelope.exterior.coords, axis=0), key=lambda side: np.hypot(*side)
            )
        reach = np.hypot(*direction) if offsets else 0.0
        direction = direction / np.hypot(*direction) * (1 if direction @ (1, 1e-3) > 0 else -1)
        reach = max(
            reach, size, np.ptp(near[2]) / 2, *np.abs((shapely.get_coordinates(pit) - middle) @ direction)
        )
        line = cls(middle, direction, (-_LENGTH * reach, _LENGTH * reach), _outlined_targets(result))
        shown = shapely.box(*near[:2].T.ravel())
        ends = np.ravel(line.crossings(shown if model.outline is None else shown & model.outline))
        return cls(middle, direction, (ends.min(), ends.max()), line.targets) if len(ends) else None

    def points(self, distances: Array | Range) -> Array:
        return self.middle + np.outer(distances, self.direction)

    def coordinates(self, points: Array) -> Array:
        """Of points in plan, [..., 2]: the distance along the line, and that to its left."""
        east, north = self.direction
        return (points - self.middle) @ np.array([[east, -north], [north, east]])

    def crossings(self, geometry: shapely.Geometry) -> list[Range]:
        """The stretches that lie in a polygon or on a line. A point has equal ends."""
        parts = shapely.get_parts(shapely.LineString(self.points(self.span)) & geometry)
        along = [self.coordinates(shapely.get_coordinates(part))[:, 0] for part in parts]
        return [(one.min(), one.max()) for one in along if len(one)]


def pit_outlines(result: Result) -> list[shapely.Geometry]:
    """Of the excavations, and of the targets."""
    return [pit.outline for pit in result.model.excavations] + [one for _, one in _outlined_targets(result)]


def _outlined_targets(result: Result) -> list[tuple[Target, shapely.Geometry]]:
    document = result.case.document
    areas = target_areas(document, result.model, result.case.files, [])
    return (
        [(document.design.targets[n], area.outline) for n, area in areas.items()] if document.design else []
    )
