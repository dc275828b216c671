"""The base mesh: a constrained Delaunay triangulation that is graded by a size function.

A line with many vertices is followed by a few chords only. The lattice later bends each chord back onto the
line, so a chord has to stay close enough to it for the triangles on both sides to bend with it.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain, compress, pairwise, product

import numpy as np
import pythoncdt as cdt
import shapely
from scipy import sparse
from scipy.integrate import cumulative_trapezoid
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from fdsim.errors import CaseError
from fdsim.mesh.plan.arcs import Arc, Arcs, Label, as_complex, as_points
from fdsim.mesh.plan.sizes import Sizes, thinned
from fdsim.model import Array

_SPACING = 0.72  # the least distance between two free points, in sizes
_CLEARANCE = 0.42  # likewise from a free point to a line
_STRIP = 0.35  # the width of the quadrilaterals along a graded line, in sizes
_MOST_BEND = 0.12  # how far a line may lie from its chord, over the height of a triangle on that chord
_MOST_OBTUSE = -0.4  # the cosine of an angle opposite a chord; larger angles make a poor gradient
_SHORT = 0.3  # in sizes: round a shorter chord of a bending line, the triangles need points of their own
_EVEN = np.linspace(0, 1, 13)  # the nodes along a chord on a fine lattice
_SLIGHT_BEND = 0.005  # over the length of a chord: a line as straight as this fits any triangle
_PASSES, _OBTUSE_PASSES = 60, 15  # of triangulating; and how many of those mend large angles too


@dataclass(frozen=True, eq=False)
class Chord:
    """The straight edge that stands for an arc between two distances along it."""

    arc: Arc
    start: float
    end: float

    def offsets(self) -> tuple[Array, Array]:
        """Each point of the arc along the chord and to the left of it, over the chord's length."""
        points = as_complex(self.arc.between(self.start, self.end))
        relative = (points - points[0]) / (points[-1] - points[0] or 1e-100)
        return relative.real, relative.imag

    def mean_offsets(self, faces: Array) -> Array:
        """Between `faces`, and zero at the ends. A mean keeps areas right; a sample picks up roughness."""
        along, across = self.offsets()
        offsets = np.zeros(len(faces) - 1)
        if len(along) > 2:
            along, faces = np.maximum.accumulate(along), faces[1:-1]
            places = np.union1d(along, faces)
            areas = cumulative_trapezoid(np.interp(places, along, across), places, initial=0)
            offsets[1:-1] = np.diff(np.interp(faces, places, areas)) / np.diff(faces)
        return offsets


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
    cuts = [_first_cuts(arc, sizes) for arc in arcs.arcs]
    free, straight = _free_points(arcs, sizes, graded), {}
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
                straight[key] = _largest_offset(chord)
        bends = np.array([straight[chord.arc, chord.start, chord.end] for chord in chords])
        places = np.where(_in_conflict(points, ends, bends[:, 0], probes), bends[:, 1], np.nan)
        if np.isnan(places).all():
            is_graded = np.array([not graded.isdisjoint(chord.arc.labels) for chord in chords])
            beside, feet = _beside(arcs, sizes, points, ends[is_graded])
            points, feet = np.concatenate([points, beside]), np.append(np.full(len(points), -1), feet)
            plain = np.array([len(chord.arc.points) > 2 for chord in chords]) & ~is_graded
            around = _around_short_chords(arcs, sizes, points, ends[plain], bends[plain, 0], ends[is_graded])
            around = _outside_circles(around, points[ends], 0.5)
            points, feet = np.concatenate([points, around]), np.append(feet, np.full(len(around), -1))
            triangles, neighbours, sides = _delaunay(
                points, ends, _outer_edges(points, ends, is_graded, feet)
            )
            places = _poorly_shaped(points, triangles, sides, chords, ends, bends, passes < _OBTUSE_PASSES)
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


def _first_cuts(arc: Arc, sizes: Sizes) -> Array:
    """At the junctions and the bends between long segments, and between those about one size apart."""
    distances, local = arc.distances, sizes(arc.points)
    kept, lengths = arc.junctions.copy(), np.diff(distances)
    steps = np.diff(as_complex(arc.points))
    is_bent = np.abs(np.angle(steps[1:] / steps[:-1])) > 1e-3
    kept[1:-1] |= is_bent & (np.minimum(lengths[:-1], lengths[1:]) > 0.4 * local[1:-1])
    while (coarse := np.diff(distances) > 0.3 * np.minimum(local[:-1], local[1:])).any():
        distances = np.union1d(distances, ((distances[:-1] + distances[1:]) / 2)[coarse])
        local = sizes(arc.at(distances))
    counts = np.concatenate([[0.0], (2 * np.diff(distances) / (local[:-1] + local[1:])).cumsum()])
    cuts = [arc.distances[kept]]
    # A lattice that is graded towards both ends of a chord has cells along it that are too thin to bend.
    least = np.where(np.diff(np.flatnonzero(kept)) > 1, 2, 1)
    for (first, last), fewest in zip(pairwise(np.interp(cuts[0], distances, counts)), least, strict=True):
        count = max(round(last - first + 0.1), fewest)
        cuts.append(np.interp(np.linspace(first, last, count + 1)[1:-1], counts, distances))
    return np.unique(np.concatenate(cuts))


def _free_points(arcs: Arcs, sizes: Sizes, graded: set[Label]) -> Array:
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


def _largest_offset(chord: Chord) -> tuple[float, float]:
    """Of the arc from the chord, over the chord's length; and how far along the arc it is.

    A short, steep stretch would fold a lattice, so it counts like an arch that is nearly as steep.
    """
    along, across = chord.offsets()
    offsets = np.abs(across) + np.maximum(np.maximum.accumulate(along) - along, along - 1)
    if len(offsets) == 2:
        return 0.0, np.nan
    worst = offsets[1:-1].argmax()
    place = chord.arc.distances[chord.arc.distances.searchsorted(chord.start, "right") + worst]
    ends = chord.arc.junctions[chord.arc.distances.searchsorted([chord.start, chord.end])]
    slope = 0.0
    for nodes in compress((_EVEN, _EVEN**3, 1 - _EVEN[::-1] ** 3), (True, *ends)):  # graded to a junction
        means = chord.mean_offsets(np.concatenate([[0.0], (nodes[:-1] + nodes[1:]) / 2, [1.0]]))
        slope = max(slope, np.abs(np.diff(means) / np.diff(nodes)).max())
    return max(offsets[1 + worst], slope / 6), place


def _in_conflict(points: Array, ends: Array, bends: Array, probes: Array) -> Array:
    """The chords that bend too far to mean anything, that cross another, or that pass close to a probe."""
    lines = shapely.linestrings(points[ends])
    tree, conflict = shapely.STRtree(lines), bends > 2 * _MOST_BEND
    first, second = tree.query(lines, "intersects")
    shared = (ends[first][:, :, None] == ends[second][:, None]).sum(axis=(1, 2))
    conflict[first[(first != second) & (shared != 1)]] = True
    if len(probes):
        near, distances = shapely.STRtree(shapely.points(probes)).query_nearest(
            lines, None, True, False, False
        )
        conflict[near[0]] |= distances < 3 * ((bends - 1e-9) * shapely.length(lines))[near[0]]
    return conflict & (bends > 0)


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


def _poorly_shaped(
    points: Array,
    triangles: Array,
    sides: Array,
    chords: list[Chord],
    ends: Array,
    bends: Array,
    obtuse: bool,
) -> Array:
    """Where along its arc to cut each chord, or NaN. `obtuse` is whether to mend large angles as well."""
    triangle, side = np.nonzero(sides >= 0)
    numbers, complex_points = sides[triangle, side], as_complex(points)
    first, last = complex_points[ends[numbers]].T
    apex = (complex_points[triangles[triangle, side - 1]] - first) / (last - first)
    starts, stops = np.array([(chord.start, chord.end) for chord in chords]).T
    places = (starts + stops) / 2  # for a chord that the triangulator had to cut at a point on it
    places[numbers] = np.nan
    if obtuse:
        # Cutting under the apex gives right angles. So two lines close together get matching points.
        wide = (apex * (apex - 1).conj()).real < _MOST_OBTUSE * np.abs(apex * (apex - 1))
        places[numbers[wide]] = (starts[numbers] + apex.real * (stops - starts)[numbers])[wide]
    lean = np.maximum(np.abs(apex.real), np.abs(1 - apex.real))
    bent = numbers[bends[numbers, 0] * np.maximum(lean, 1.0) > _MOST_BEND * np.abs(apex.imag)]
    places[bent] = np.where(np.isnan(places[bent]), bends[bent, 1], places[bent])
    return places


def _beside(arcs: Arcs, sizes: Sizes, points: Array, chords: Array) -> tuple[Array, Array]:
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


def _around_short_chords(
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
    return np.concatenate([as_points(corners), _outside_circles(nodes, points[chords[bent]], 1.0)])


def _outside_circles(points: Array, segments: Array, radius: float) -> Array:
    """The points farther than `radius` lengths from the middle of each segment; at 0.5 no angle is obtuse."""
    lengths = np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    inside = KDTree(points).query_ball_point(segments.mean(axis=1), radius * lengths)
    return np.delete(points, [*chain(*inside)], axis=0)


def _outer_edges(points: Array, ends: Array, is_graded: Array, feet: Array) -> Array:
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
