"""The points of the base mesh that lie on no line."""

from collections import defaultdict
from itertools import chain, product

import numpy as np
import shapely
from scipy.spatial import KDTree

from fdsim.mesh.plan.base.arcs import Arcs, Label, as_complex, as_points
from fdsim.mesh.plan.base.sizes import Sizes, thinned
from fdsim.model import Array

_SPACING = 0.72  # the least distance between two free points, in sizes
_CLEARANCE = 0.42  # likewise from a free point to a line
_STRIP = 0.35  # the width of the quadrilaterals along a graded line, in sizes
_SHORT = 0.3  # in sizes: round a shorter chord of a bending line, the triangles need points of their own
_SLIGHT_BEND = 0.005  # over the length of a chord: a line as straight as this fits any triangle


def free_points(arcs: Arcs, sizes: Sizes, graded: set[Label]) -> Array:
    """From the rings of each refinement point, where that point sets the size, the finest first."""
    domain = shapely.multipolygons(arcs.faces)
    low, high = np.reshape(shapely.bounds(domain), (2, 2))
    points, own = sizes.rings(float(np.hypot(*(high - low))))
    inside = ((low < points) & (points < high)).all(axis=1)
    points, own = points[inside], own[inside]
    local = sizes(points)
    chosen = np.flatnonzero(own < 1.6 * local)
    chosen = chosen[arcs.distance(points[chosen]) > _CLEARANCE * local[chosen]]
    chosen = chosen[np.unique(shapely.STRtree(arcs.faces).query(shapely.points(points[chosen]), "within")[0])]
    if lines := [shapely.LineString(arc.points) for arc in arcs.arcs if not graded.isdisjoint(arc.labels)]:
        distances = shapely.distance(shapely.multilinestrings(lines), shapely.points(points[chosen]))
        chosen = chosen[distances > (_STRIP + _CLEARANCE) * local[chosen]]
    chosen = chosen[own[chosen].argsort(kind="stable")]
    return points[chosen][thinned(points[chosen], _SPACING * local[chosen])]


def points_beside(arcs: Arcs, sizes: Sizes, points: Array, chords: Array) -> tuple[Array, Array]:
    """A point on each side of every end of these chords, where there is room; and the end that each faces."""
    steps = np.diff(as_complex(points)[chords], axis=1)
    directions = np.zeros(len(points), complex)
    np.add.at(directions, chords, steps / np.abs(steps))
    feet = np.tile(np.flatnonzero(np.abs(directions) > 0.5), 2)
    offsets = np.repeat([1j, -1j], len(feet) // 2) * directions[feet] / np.abs(directions[feet])
    offsets *= _STRIP * sizes(points[feet])
    for _ in range(3):
        beside = points[feet] + as_points(offsets)
        has_room = arcs.distance(beside) > 0.6 * np.abs(offsets)
        offsets[~has_room] /= 2
    beside, feet, widths = beside[has_room], feet[has_room], np.abs(offsets[has_room])
    kept = thinned(beside, widths / 50)
    return beside[kept], feet[kept]


def outer_edges(points: Array, ends: Array, is_graded: Array, feet: Array) -> Array:
    """Those that close a quadrilateral on a graded chord and cross nothing."""
    places, beside, edges = as_complex(points), defaultdict(list), []
    for point in np.flatnonzero(feet >= 0):
        beside[feet[point]].append(point)
    for first, last in ends[is_graded]:
        for pair in product(beside[first], beside[last]):
            if ((places[list(pair)] - places[first]) / (places[last] - places[first])).imag.prod() > 0:
                edges.append(pair)
    every = np.concatenate([np.reshape(edges, (-1, 2)).astype(int), ends])
    lines = shapely.linestrings(points[every])
    crossing = shapely.STRtree(lines).query(lines[: len(edges)], "crosses")[0]
    return np.delete(every[: len(edges)], crossing, axis=0)


def around_short_chords(
    arcs: Arcs, sizes: Sizes, points: Array, chords: Array, bends: Array, graded: Array
) -> Array:
    """Free points that lead from the short chords up to `sizes`, clear of the strips along `graded` chords.

    They lie on square grids, each twice as coarse as the last. A bent chord gets a corner of its own on each
    side instead: with any other it would be cut, and then its neighbour, and so on all along a rough line.
    """
    ends = as_complex(points)[chords]
    middles, steps = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    lengths, local = np.abs(steps), sizes(as_points(middles))
    existing, strips = KDTree(points), shapely.multilinestrings(shapely.linestrings(points[graded]))

    def has_room(places: Array, room: Array | float) -> Array:
        places = as_points(places)
        is_in_strip = shapely.dwithin(strips, shapely.points(places), _STRIP * sizes(places) + room)
        return (np.minimum(existing.query(places)[0], arcs.distance(places)) > room) & ~is_in_strip

    is_short = lengths < _SHORT * local
    bent = np.flatnonzero(is_short & (bends > _SLIGHT_BEND))
    bent = bent[np.argsort(-lengths[bent])]
    corners, rooms = (
        (middles[bent, None] + steps[bent, None] * [0.7j, -0.7j]).ravel(),
        lengths[bent].repeat(2),
    )
    corners, rooms = (each[has_room(corners, 0.35 * rooms)] for each in (corners, rooms))
    corners = corners[thinned(as_points(corners), 0.3 * rooms)]

    spacings = np.where(is_short, 2.0 ** np.ceil(np.log2(1.5 * lengths)), np.inf)
    block = (np.arange(-1, 2)[:, None] + 1j * np.arange(-1, 2)).ravel()
    grids, spacing = [np.zeros(0, complex)], spacings.min(initial=np.inf)
    while spacing < local.max(initial=0.0) / 2:
        cells = np.round(as_points(middles[(spacings <= spacing) & (spacing < local / 2)]) / spacing)
        nodes = spacing * np.unique(np.unique(as_complex(cells))[:, None] + block)
        grids.append(nodes[has_room(nodes, 0.6 * spacing)])
        spacing *= 2
    nodes = as_points(np.unique(np.concatenate(grids)))
    return np.concatenate([as_points(corners), outside_circles(nodes, points[chords[bent]], 1.0)])


def outside_circles(points: Array, segments: Array, radius: float) -> Array:
    """The points farther than `radius` lengths from the middle of each segment; at 0.5 no angle is obtuse."""
    lengths = np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    inside = KDTree(points).query_ball_point(segments.mean(axis=1), radius * lengths)
    return np.delete(points, [*chain(*inside)], axis=0)
