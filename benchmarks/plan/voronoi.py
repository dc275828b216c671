"""Graded Voronoi cells for a site. Positions are complex, x + iy.

Each face is normal to the line between two centres, as MODFLOW's two-point flux needs. Wells and
observations are centres. So are points along a stream; contacts, walls and outlines are faces.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, Voronoi

from benchmarks.sites import Site
from fdsim.model import Array

ROW_SPACING = np.sqrt(3) / 2
SMOOTHING_PASSES = 4
CORE_AT_WALL_END = 0.02
"""Flow is singular there, so the core is this fraction of the usual one."""


@dataclass(frozen=True)
class Grading:
    """Cells measure `growth` times (distance + core) from the nearest well, observation or end of a wall.

    The core of a well is `core` times its distance to the nearest observation, and the other way round.
    Beyond `far` they grow faster, as only late and large drawdown depends on them. The grid ends at `radius`
    from the origin, with no flow.
    """

    growth: float
    core: float
    far: float
    radius: float


@dataclass(frozen=True, eq=False)
class Grid:
    """`corners` lists each cell's `vertices` clockwise. `neighbours` has a row of two cells for each face."""

    centres: Array
    vertices: Array
    corners: list[list[int]]
    neighbours: Array

    def cell_at(self, place: Site) -> int:
        return int(np.abs(self.centres - complex(place["x"], place["y"])).argmin())

    def polygons(self) -> Array:
        return np.array([shapely.Polygon(as_pairs(self.vertices[corners])) for corners in self.corners])


def as_pairs(positions: Array) -> Array:
    return np.stack([positions.real, positions.imag], axis=-1)


class _Sizes:
    def __init__(self, site: Site, grading: Grading) -> None:
        wells, points = (
            np.array([complex(place["x"], place["y"]) for place in site[key]])
            for key in ("wells", "observations")
        )
        ends = np.array([complex(*wall["line"][0]) for wall in site.get("barriers", [])])
        gaps = np.abs(np.append(wells, ends)[:, None] - points)
        self.places = np.append(points, wells)
        self.foci = np.append(self.places, ends)
        self.cores = grading.core * np.append(gaps[: len(wells)].min(axis=0), gaps.min(axis=1))
        self.cores[len(self.places) :] *= CORE_AT_WALL_END
        self.grading, self.radius = grading, grading.radius

    def at_distance(self, distance: Array | float, core: Array | float) -> Array:
        return self.grading.growth * (distance + core) * np.cbrt(1 + distance / self.grading.far)

    def by_focus(self, positions: Array) -> Array:
        return self.at_distance(np.abs(np.asarray(positions)[..., None] - self.foci), self.cores)

    def __call__(self, positions: Array) -> Array:
        return self.by_focus(positions).min(axis=-1)


def grid(site: Site, grading: Grading, patch: Array | None = None) -> Grid:
    """`patch` gives the centres of all the cells within its hull."""
    sizes = _Sizes(site, grading)
    outline = site.get("boundaries", {}).get("outline")
    rings = [zone["outline"] for zone in site.get("zones", [])] + ([outline] if outline else [])
    faces = [wall["line"] for wall in site.get("barriers", [])] + [[*ring, ring[0]] for ring in rings]
    streams = [stream["line"] for stream in site.get("streams", [])]
    lines = shapely.MultiLineString(faces + streams)

    count = round(2 * np.pi * grading.radius / float(sizes.at_distance(grading.radius, 0)))
    rim = grading.radius * np.exp(2j * np.pi * np.arange(count) / count)
    beside = [_along(line, sizes, offset) for line in faces for offset in (-0.5, 0.5)]
    on = [_along(line, sizes, 0) for line in streams]
    fixed = _thinned(np.concatenate([rim, sizes.places, *beside, *on]), sizes, 0.3)
    free = _rings(sizes)
    free = free[shapely.distance(lines, shapely.points(as_pairs(free))) > (1 if faces else 0.5) * sizes(free)]
    if patch is not None:
        hull = shapely.multipoints(as_pairs(patch)).convex_hull
        free = free[shapely.distance(hull, shapely.points(as_pairs(free))) > 0.6 * sizes(free)]
        fixed = np.append(fixed[~shapely.contains_xy(hull, as_pairs(fixed))], patch)
    centres = _smoothed(_thinned(np.append(fixed, free), sizes, 0.6, len(fixed)), len(fixed), sizes)

    is_active = np.arange(len(centres)) >= len(rim)
    if outline:
        is_active &= shapely.contains_xy(shapely.Polygon(outline), centres.real, centres.imag)
    return _cells(centres, np.flatnonzero(is_active))


def _along(line: list[list[float]], sizes: _Sizes, offset: float) -> Array:
    """Points one size apart, and `offset` rows to the left of the line."""
    points = []
    for start, end in pairwise(np.array(line) @ [1, 1j]):
        direction, distance = (end - start) / abs(end - start), 0.0
        while distance < abs(end - start):
            here = start + distance * direction
            size = float(sizes(here))
            if abs(here) > sizes.radius:
                size = min(size, 0.7 * abs(here))  # or a coarse grading would step over the whole grid
            foot = start + (distance + size / 2) * direction
            if abs(foot) + size < sizes.radius:
                points.append(foot + 1j * direction * offset * ROW_SPACING * size)
            distance += size
    return np.array(points)


def _rings(sizes: _Sizes) -> Array:
    """Staggered rings around each focus, kept where that focus sets the size."""
    points = []
    for number, (focus, core) in enumerate(zip(sizes.foci, sizes.cores, strict=True)):
        radius, stagger = float(sizes.at_distance(0, core)), 0.0
        while radius < sizes.radius:
            size = float(sizes.at_distance(radius, core))
            count = max(6, round(2 * np.pi * radius / size))
            ring = focus + radius * np.exp(2j * np.pi * (np.arange(count) + stagger) / count)
            is_own = sizes.by_focus(ring).argmin(axis=1) == number
            points.append(ring[is_own & (np.abs(ring) + size < sizes.radius)])
            radius, stagger = radius + ROW_SPACING * size, 0.5 - stagger
    return np.concatenate(points)


def _thinned(points: Array, sizes: _Sizes, gap: float, protected: int = 0) -> Array:
    """Of two points within `gap` sizes, drop the later, unless it is among the first `protected`."""
    pairs, is_kept = as_pairs(points), np.ones(len(points), dtype=bool)
    for number, near in enumerate(KDTree(pairs).query_ball_point(pairs, gap * sizes(points))):
        is_kept[number] = (
            number < protected or is_kept[[other for other in near if other < number]].sum() == 0
        )
    return points[is_kept]


def _smoothed(points: Array, fixed: int, sizes: _Sizes) -> Array:
    """Move all but the first `fixed` points to the centroid of their triangles, weighted for the grading."""
    points = points.copy()
    for _ in range(SMOOTHING_PASSES):
        triangles = Delaunay(as_pairs(points)).simplices
        first, second, third = points[triangles].T
        centroids = (first + second + third) / 3
        weights = np.abs(((second - first).conj() * (third - first)).imag) / sizes(centroids) ** 3
        moments, totals = np.zeros_like(points), np.zeros(len(points))
        np.add.at(moments, triangles, (weights * centroids)[:, None])
        np.add.at(totals, triangles, weights[:, None])
        points[fixed:] = (moments / totals)[fixed:]
    return points


def _cells(centres: Array, active: Array) -> Grid:
    diagram = Voronoi(as_pairs(centres))
    # Four centres on one circle give the same vertex twice, but for rounding.
    vertices, merged = np.unique(diagram.vertices.round(6) @ [1, 1j], return_inverse=True)
    active = active[np.argsort(centres[active].real)]  # incomplete factors are better with ordered cells
    corners = []
    for cell in active:
        own = np.unique(merged[diagram.regions[diagram.point_region[cell]]])
        corners.append(own[np.argsort(-np.angle(vertices[own] - centres[cell]))].tolist())
    numbers = np.full(len(centres), -1)
    numbers[active] = np.arange(len(active))
    neighbours, ends = numbers[diagram.ridge_points], merged[diagram.ridge_vertices]
    is_face = (neighbours >= 0).all(axis=1) & (ends[:, 0] != ends[:, 1])
    return Grid(centres[active], vertices, corners, neighbours[is_face])
