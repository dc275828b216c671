"""Lines in plan, cut wherever they cross or end, and the faces between them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from fdsim.model import Array

Label = tuple[str, int]  # the kind of a line, and its number among those of that kind


@dataclass(frozen=True, eq=False)
class Arc:
    """A polyline that all its `labels` share. `junctions` marks its ends, and where other arcs meet it."""

    points: Array
    labels: frozenset[Label]
    junctions: Array

    @cached_property
    def distances(self) -> Array:
        """Along the arc, to each point."""
        return np.concatenate([[0.0], np.hypot(*np.diff(self.points, axis=0).T).cumsum()])

    def at(self, distances: Array) -> Array:
        return np.stack([np.interp(distances, self.distances, along) for along in self.points.T], axis=-1)

    def between(self, start: float, end: float) -> Array:
        """The polyline from one distance to another."""
        first, last = self.distances.searchsorted(start, "right"), self.distances.searchsorted(end)
        return np.concatenate([self.at(np.array([start])), self.points[first:last], self.at(np.array([end]))])


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arcs meet only at junctions. `faces` are the polygons that they enclose."""

    arcs: list[Arc]
    faces: Array
    resolution: float

    @cached_property
    def segments(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(np.concatenate([_pairs(arc.points) for arc in self.arcs])))

    def distance(self, points: Array) -> Array:
        """From each point to the nearest arc."""
        return self.segments.query_nearest(shapely.points(points), return_distance=True, all_matches=False)[1]


def cut_into_arcs(lines: Mapping[Label, shapely.Geometry], resolution: float) -> Arcs:
    """Points are rounded to `resolution`, which makes the cutting robust and joins what nearly coincides."""
    noded = shapely.union_all(list(lines.values()), grid_size=resolution)
    segments = segments_of(noded)
    # A segment belongs to each line that both its ends and its middle lie on, to within the rounding.
    samples = shapely.points(np.concatenate([segments, segments.mean(axis=1, keepdims=True)], axis=1))
    labels: list[set[Label]] = [set() for _ in segments]
    for label, line in lines.items():
        shapely.prepare(line)
        for number in np.flatnonzero(shapely.dwithin(line, samples, 0.75 * resolution).all(axis=1)):
            labels[number].add(label)
    groups = defaultdict(list)
    for segment, own in zip(segments, labels, strict=True):
        groups[frozenset(own)].append(segment)
    ends, counts = np.unique(as_complex(segments), return_counts=True)
    arcs = []
    for shared, group in groups.items():
        for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(np.array(group)))):
            points = shapely.get_coordinates(line)
            junctions = counts[ends.searchsorted(as_complex(points))] != 2
            junctions[[0, -1]] = True
            arcs.append(Arc(points, shared, junctions))
    return Arcs(arcs, shapely.get_parts(shapely.polygonize([noded])), resolution)


def segments_of(lines: shapely.Geometry) -> Array:
    """[segment, end, 2]"""
    return np.concatenate([_pairs(shapely.get_coordinates(part)) for part in shapely.get_parts(lines)])


def as_complex(points: Array) -> Array:
    """x + iy, in which rotations and distances are short to write."""
    return points[..., 0] + 1j * points[..., 1]


def as_points(values: Array) -> Array:
    return np.stack([values.real, values.imag], axis=-1)


def _pairs(points: Array) -> Array:
    return np.stack([points[:-1], points[1:]], axis=1)
