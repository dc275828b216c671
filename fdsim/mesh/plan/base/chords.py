"""The straight edges that stand for the arcs, and where to cut them.

A line with many vertices is followed by a few chords only. The lattice later bends each chord back onto the
line, so a chord has to stay close enough to it for the triangles on both sides to bend with it.
"""

from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np
import shapely
from scipy.integrate import cumulative_trapezoid

from fdsim.mesh.plan.base.arcs import Arc, as_complex
from fdsim.mesh.plan.base.sizes import Sizes
from fdsim.model import Array

_MOST_BEND = 0.12  # how far a line may lie from its chord, over the height of a triangle on that chord
_MOST_OBTUSE = -0.4  # the cosine of an angle opposite a chord; larger angles make a poor gradient
_EVEN = np.linspace(0, 1, 13)  # the nodes along a chord on a fine lattice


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


def first_cuts(arc: Arc, sizes: Sizes) -> Array:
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


def largest_offset(chord: Chord) -> tuple[float, float]:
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


def in_conflict(points: Array, ends: Array, bends: Array, probes: Array) -> Array:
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


def poorly_shaped(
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
