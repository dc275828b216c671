"""A constrained Delaunay triangulation, repeated with more chords until its triangles are well shaped."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pythoncdt as cdt
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fdsim.errors import CaseError
from fdsim.mesh.plan.base.arcs import Arc, Arcs, Label, as_complex, as_points
from fdsim.mesh.plan.base.chords import Chord, first_cuts, in_conflict, largest_offset, poorly_shaped
from fdsim.mesh.plan.base.points import (
    around_short_chords,
    free_points,
    outer_edges,
    outside_circles,
    points_beside,
)
from fdsim.mesh.plan.base.sizes import Sizes
from fdsim.model import Array

_PASSES, _OBTUSE_PASSES = 60, 15  # of triangulating; and how many of those mend large angles too


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Side n of a triangle runs from its corner n to the next, anticlockwise.

    Attributes:
        neighbours: [triangle, side]: the triangle beyond, or -1.
        sides: [triangle, side]: the number of the chord there, or -1.
        chord_ends: [chord, 2]: its first and last point.
        faces: The face of `Arcs` that each triangle lies in.
        feet: For a point beside a graded line, the point of the line that it faces. Otherwise -1.
    """

    points: Array
    triangles: Array
    neighbours: Array
    sides: Array
    chords: list[Chord]
    chord_ends: Array
    faces: Array
    feet: Array


def triangulate(arcs: Arcs, sizes: Sizes, probes: Array, graded: set[Label]) -> Triangulation:
    """Of all the faces. Chords pass on the same side of each of the `probes` as their arcs do.

    Along the `graded` lines the triangles pair up into quadrilaterals, across which a lattice can be graded.
    """
    cuts = [first_cuts(arc, sizes) for arc in arcs.arcs]
    free, straight = free_points(arcs, sizes, graded), {}
    passes = 0
    while passes < _PASSES:
        owners = [number for number, along in enumerate(cuts) for _ in along[1:]]
        chords = [Chord(arcs.arcs[n], *ends) for n, along in enumerate(cuts) for ends in pairwise(along)]
        lines = np.concatenate([arc.at(along) for arc, along in zip(arcs.arcs, cuts, strict=True)])
        on_lines, numbers = np.unique(as_complex(lines), return_inverse=True)
        firsts = np.arange(len(chords)) + owners
        ends = np.column_stack([numbers[firsts], numbers[firsts + 1]])
        points = np.concatenate([as_points(on_lines), free])
        for chord in chords:
            if (key := (chord.arc, chord.start, chord.end)) not in straight:
                straight[key] = largest_offset(chord)
        bends = np.array([straight[chord.arc, chord.start, chord.end] for chord in chords])
        places = np.where(in_conflict(points, ends, bends[:, 0], probes), bends[:, 1], np.nan)
        if np.isnan(places).all():
            is_graded = np.array([not graded.isdisjoint(chord.arc.labels) for chord in chords])
            beside, feet = points_beside(arcs, sizes, points, ends[is_graded])
            points, feet = np.concatenate([points, beside]), np.append(np.full(len(points), -1), feet)
            plain = np.array([len(chord.arc.points) > 2 for chord in chords]) & ~is_graded
            around = around_short_chords(arcs, sizes, points, ends[plain], bends[plain, 0], ends[is_graded])
            around = outside_circles(around, points[ends], 0.5)
            points, feet = np.concatenate([points, around]), np.append(feet, np.full(len(around), -1))
            triangles, neighbours, sides = _delaunay(points, ends, outer_edges(points, ends, is_graded, feet))
            places = poorly_shaped(points, triangles, sides, chords, ends, bends, passes < _OBTUSE_PASSES)
            passes += 1
            if np.isnan(places).all():
                faces = _faces(arcs, triangles, neighbours, sides, chords, ends)
                return Triangulation(points, triangles, neighbours, sides, chords, ends, faces, feet)
        numbers = np.flatnonzero(~np.isnan(places))
        count, of_arc = sum(map(len, cuts)), np.take(owners, numbers)
        cuts = [np.union1d(along, places[numbers[of_arc == n]]) for n, along in enumerate(cuts)]
        if sum(map(len, cuts)) == count:
            break
    raise UnmeshableError(chords[numbers[0]].arc, points[ends[numbers[0], 0]])


class UnmeshableError(CaseError):
    """No triangulation follows this arc at this point."""

    def __init__(self, arc: Arc, point: Array) -> None:
        super().__init__("A line cannot be meshed.")
        self.arc, self.point = arc, point


def _delaunay(points: Array, ends: Array, other_edges: Array) -> tuple[Array, Array, Array]:
    """The triangles of the convex hull, their neighbours, and the chords on their sides."""
    mesh = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    mesh.insert_vertices(points.ravel().data)
    mesh.insert_edges(np.concatenate([ends, other_edges]).astype(np.uintc).ravel().data)
    mesh.erase_super_triangle()
    table = mesh.triangles_array()
    triangles = table["vertices"].astype(np.int64)
    neighbours = np.where(table["neighbors"] == cdt.NO_NEIGHBOR, -1, table["neighbors"].astype(np.int64))
    numbers = sparse.csr_array((np.arange(1, len(ends) + 1), ends.T), shape=(len(points), len(points)))
    sides = (numbers + numbers.T)[triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()] - 1
    return triangles, neighbours, sides.reshape(-1, 3)


def _faces(
    arcs: Arcs, triangles: Array, neighbours: Array, sides: Array, chords: list[Chord], ends: Array
) -> Array:
    """From a point just beside an arc, since a triangle on a chord may itself lie beyond the arc."""
    triangle, side = np.nonzero((sides < 0) & (neighbours >= 0))
    links = sparse.coo_array((np.ones(len(side)), (triangle, neighbours[triangle, side])), (len(sides),) * 2)
    count, parts = connected_components(links, directed=False)
    faces, tree = np.full(count, -1), shapely.STRtree(arcs.faces)
    triangle, side = np.nonzero(sides >= 0)
    for part, first in zip(*np.unique(parts[triangle], return_index=True), strict=True):
        number = sides[triangle[first], side[first]]
        chord = chords[number]
        line = as_complex(chord.arc.between(chord.start, chord.end))
        longest = np.abs(np.diff(line)).argmax()
        step = line[longest + 1] - line[longest]
        left = 1 if triangles[triangle[first], side[first]] == ends[number, 0] else -1
        beside = line[longest] + step / 2 + 1j * left * step / abs(step) * arcs.resolution / 50
        faces[part] = tree.query(shapely.Point(beside.real, beside.imag), "within").max(initial=-1)
    return faces[parts]
