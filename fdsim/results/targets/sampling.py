"""Finding the least drawdown in a polygon: samples all over it, then a fine patch round each low one.

Samples are read as a model's surface stations, which cost next to nothing. A few are observations too, so
that the mesh resolves the polygon and the error is estimated there.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np
import shapely
from scipy.spatial import KDTree

from fdsim.model import Array, Model, Observation, Range
from fdsim.shapes.building.targets import TargetArea

_SPACING = 0.25  # of the distance to the second nearest well, over which drawdown varies between wells
_CLEARANCE = 1e-3  # of the polygon's width: from a barrier, on which drawdown has two values
_NEAR_LEAST = 0.03  # relative; a sample higher than the least by more than this hides no lower point
_MOST_PATCHES, _LOWEST = 60, 8
_QUARTERS = np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)]) / 4


@dataclass(frozen=True, eq=False)
class Patches:
    """Lattices of 2 `divisions` + 1 points a side. Points beyond the polygon are moved to its edge.

    Attributes:
        centres: The sample that each patch surrounds.
        points: [patch, point, x or y].
    """

    centres: Array
    points: Array
    divisions: int


@dataclass(frozen=True, eq=False)
class Reading:
    """The drawdown at each sample or, if it has a patch, the least in that.

    Attributes:
        drawdown: [sample, time].
        places: [sample, time, x or y]: where each was read.
        dip: [time]: how much lower it may be between the points of a patch.
    """

    drawdown: Array
    places: Array
    dip: Array


class Samples:
    """Points over a polygon and along its edge, closer together where the wells are.

    Attributes:
        points: [sample, x or y].
        observed: Those that are to be observations.
    """

    def __init__(self, area: TargetArea, model: Model) -> None:
        self.z: Range = area.z
        self._size = float(np.hypot(*np.ptp(np.reshape(area.outline.bounds, (2, 2)), axis=0)))
        self._wells = KDTree(np.unique(_positions(model), axis=0))
        self._region = _readable_part(area.outline, model)
        shapely.prepare(self._region)
        self.points: Array = np.concatenate([self._inside(), *self._along_edges()])
        self.observed: Array = self._spread_between_wells()

    def as_observations(self, points: Array) -> tuple[Observation, ...]:
        return tuple(Observation("", x, y, self.z) for x, y in points.reshape(-1, 2).tolist())

    def patches(self, drawdown: Array | None, tolerance: float) -> Patches:
        """Round each of the lowest local minima of a drawdown by [sample, time]. None gives no patch."""
        divisions, centres = min(max(ceil(_SPACING / sqrt(tolerance)), 3), 16), np.zeros(0, int)
        if drawdown is not None:
            least = drawdown.min(axis=1)
            neighbours = KDTree(self.points).query(self.points, min(7, len(self.points)))[1]
            is_low = least <= least.min() + _NEAR_LEAST * abs(least.min())
            centres = np.flatnonzero(is_low & (least <= least[neighbours].min(axis=1)))
            centres = centres[least[centres].argsort()][:_MOST_PATCHES]
            centres = np.union1d(centres, least.argsort()[:_LOWEST])  # a level valley has no clear minimum
        steps = np.linspace(-1, 1, 2 * divisions + 1)
        lattice = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        middles = self.points[centres]
        points = middles[:, None] + self._spacing(middles)[:, None, None] * lattice
        outside = ~shapely.contains_xy(self._region, points[..., 0], points[..., 1])
        lines = shapely.shortest_line(self._region, shapely.points(points[outside]))
        points[outside] = shapely.get_coordinates(lines)[::2]
        return Patches(centres, points, divisions)

    def read(self, stations: Array, patches: Patches) -> Reading:
        """`stations` is the drawdown by [point, time] at the samples, and then at the patches' points."""
        count, times = len(self.points), stations.shape[1]
        drawdown, places = stations[:count].copy(), np.repeat(self.points[:, None], times, axis=1)
        fine = stations[count:].reshape(*patches.points.shape[:2], times)
        drawdown[patches.centres] = fine.min(axis=1)
        places[patches.centres] = np.take_along_axis(patches.points, fine.argmin(axis=1)[..., None], axis=1)
        # A paraboloid dips between the points of a lattice by no more than this share of its range.
        dips = np.ptp(fine, axis=1) / (2 * patches.divisions**2)
        lowest = (fine.min(axis=1) - dips).min(axis=0, initial=np.inf)
        return Reading(drawdown, places, np.maximum(drawdown.min(axis=0) - lowest, 0.0))

    def _spacing(self, points: Array) -> Array:
        to_second = self._wells.query(points, [2])[0][:, 0]  # infinite with fewer than two wells
        return _SPACING * np.clip(to_second, self._size / 200, self._size / 4)

    def _inside(self) -> Array:
        """The centres of a quadtree's cells."""
        centres, width = np.reshape(self._region.bounds, (2, 2)).mean(axis=0)[None], self._size
        found = []
        while len(centres):
            is_fine = width <= self._spacing(centres)
            found.append(centres[is_fine & shapely.contains_xy(self._region, *centres.T)])
            centres = (centres[~is_fine, None] + width * _QUARTERS).reshape(-1, 2)
            width /= 2
            centres = centres[shapely.dwithin(self._region, shapely.points(centres), width)]
        return np.concatenate(found)

    def _along_edges(self) -> Iterable[Array]:
        """The corners, and points between them at half the spacing."""
        for ring in shapely.get_rings(shapely.get_parts(self._region)):
            yield shapely.get_coordinates(ring.simplify(self._size / 1000))[1:]
            distances = np.linspace(0, ring.length, ceil(1000 * ring.length / self._size) + 1)
            points = shapely.get_coordinates(shapely.line_interpolate_point(ring, distances))
            counts = np.floor(np.cumsum(2 * distances[1] / self._spacing(points)))
            yield points[1:-1][np.diff(counts[:-1]) > 0]

    def _spread_between_wells(self) -> Array:
        """Samples far from their nearest well, until every sample has one within its own scale of length."""
        to_nearest, reach = self._wells.query(self.points)[0], 2 * self._spacing(self.points) / _SPACING
        chosen, is_served = [], np.zeros(len(self.points), bool)
        while not is_served.all():
            chosen.append(self.points[np.where(is_served, -1, to_nearest).argmax()])
            is_served |= np.hypot(*(self.points - chosen[-1]).T) <= reach
        return np.array(chosen)


def _positions(model: Model) -> Array:
    return np.reshape([well.top[:2] for well in model.wells], (-1, 2))


def _readable_part(outline: shapely.Geometry, model: Model) -> shapely.Geometry:
    """A polygon without the wells' bores, and without a thin strip along each barrier."""
    clearance = _CLEARANCE * 4 * outline.area / outline.length
    centres = shapely.points(_positions(model))
    radii = [max(1.05 * well.radius, clearance / 10) for well in model.wells]
    strips = [barrier.line.buffer(clearance, quad_segs=2) for barrier in model.barriers]
    part = outline.difference(shapely.union_all([*shapely.buffer(centres, radii, quad_segs=4), *strips]))
    return outline if part.is_empty else part
