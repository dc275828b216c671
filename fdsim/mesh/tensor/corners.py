"""Refinement points at corners, where the gradient is unbounded or nearly so.

Cells have to shrink towards them, or the error falls more slowly than the square of the spacing.
"""

from collections.abc import Iterator
from itertools import combinations
from math import hypot, inf
from sys import float_info

import numpy as np

from fdsim.mesh.site import Site
from fdsim.mesh.spacing import AxisPoint, RefinementPoint
from fdsim.model import Array, Leaky, WaterTable

MOST_FEATURES = 12  # along one axis; a gridded field has too many interfaces to grade towards each
_MOST_ROOF_BENDS = 40
_COARSENING = 1.4  # mild grading is enough to make a corner's error small


def find_corners(site: Site) -> Iterator[AxisPoint]:
    counts = sorted(len(interfaces) for interfaces in site.blocks.interfaces)
    if counts[1] and counts[2] <= MOST_FEATURES:
        yield from _at_corners(site)
    if 0 < counts[2] <= MOST_FEATURES:
        yield from _at_junctions(site)
    yield from _at_roof_bends(site)


def _at_junctions(site: Site) -> Iterator[AxisPoint]:
    """Where a contact between very unlike materials meets a leaky side or a water table.

    The side acts as a fixed head on the less conductive material and as a barrier on the other, and such a
    change of boundary condition is nearly singular.
    """
    blocks, intake = site.blocks, site.intakes[0]
    for side in site.model.sides:
        if isinstance(side.condition, Leaky):
            resistance = side.condition.resistance
        elif isinstance(side.condition, WaterTable) and side.condition.specific_yield:
            resistance = site.lags[0] / (side.condition.specific_yield * side.condition.retreat)
        else:
            continue
        face = blocks.materials.conductivity[side.axis].take([side.end], side.axis)
        for axis in {0, 1, 2} - {side.axis}:
            before, after = (np.delete(face, end, axis) for end in (-1, 0))
            lower, higher = np.minimum(before, after), np.maximum(before, after)
            junctions = (higher > 10 * lower) & (lower > intake.conductivity[side.axis] / 10)
            for place in np.argwhere(junctions):
                edges = blocks.edges[axis][place[axis] : place[axis] + 3]
                # The resistance equals this thickness of the less conductive material, and smooths
                # the singularity over that distance.
                rounding = lower[tuple(place)] * resistance / intake.aspect[side.axis]
                scale = max(rounding, min(np.diff(edges).min() / intake.aspect[axis], intake.clearance) / 30)
                if scale < intake.clearance < inf:
                    yield axis, RefinementPoint(edges[1], scale * intake.aspect[axis], coarsening=_COARSENING)
                    position = site.model.box[side.axis][side.end]
                    yield (
                        side.axis,
                        RefinementPoint(position, scale * intake.aspect[side.axis], coarsening=_COARSENING),
                    )


def _at_corners(site: Site) -> Iterator[AxisPoint]:
    """Flow round a step, or round the edge of a zone, has an unbounded gradient."""
    blocks, aspect = site.blocks, site.intakes[0].aspect
    scales: list[dict[float, float]] = [{}, {}, {}]
    for axes in combinations((axis for axis in range(3) if len(blocks.interfaces[axis])), 2):
        rest = 3 - sum(axes)
        field = blocks.materials.conductivity.transpose(axes[0] + 1, axes[1] + 1, 0, rest + 1)
        # Four blocks meet at an edge. It is singular unless the products along both diagonals are equal.
        rising, falling = field[1:, 1:] * field[:-1, :-1], field[1:, :-1] * field[:-1, 1:]
        bent = (np.abs(rising - falling) > 0.05 * falling).any(axis=(2, 3))
        for place in zip(*bent.nonzero(), strict=True):
            edges = {
                axis: blocks.edges[axis][n : n + 3].tolist() for axis, n in zip(axes, place, strict=True)
            }
            corner = {axis: middle for axis, (_, middle, _) in edges.items()}
            sizes = [min(middle - low, high - middle) / aspect[a] for a, (low, middle, high) in edges.items()]
            size = min(*sizes, _distance_to_features(site, corner))
            for axis, position in corner.items():
                scales[axis][position] = min(size * aspect[axis], scales[axis].get(position, inf))
    for axis, found in enumerate(scales):
        yield from (
            (axis, RefinementPoint(position, scale, singular=True, coarsening=_COARSENING))
            for position, scale in found.items()
        )


def _distance_to_features(site: Site, corner: dict[int, float]) -> float:
    """From an edge to the nearest well or observation that is not on it."""
    points = site.observed.tolist() + [end for well in site.model.wells for end in (well.bottom, well.top)]
    aspect, ((first, at_first), (second, at_second)) = site.intakes[0].aspect, corner.items()
    distances = [
        hypot((point[first] - at_first) / aspect[first], (point[second] - at_second) / aspect[second])
        for point in points
    ]
    return min(filter(None, distances), default=1 / float_info.epsilon)


def roof_bends(site: Site) -> tuple[Array, Array]:
    """The x of the roof's sharpest bends, and the angles by which it turns upwards there."""
    roof, (low, high) = site.model.roof, site.model.box[0]
    if roof is None:
        return np.zeros(0), np.zeros(0)
    x = roof.x[1:-1]
    turns = np.diff(np.arctan(np.diff(roof.z) / np.diff(roof.x) / site.intakes[0].aspect[2]))
    sharpness = np.abs(turns) * ((x > low) & (x < high))
    # The points of a finely sampled curve bend too little to be worth a node each.
    kept = sharpness > max(np.sort(sharpness)[:-_MOST_ROOF_BENDS].max(initial=0.0) * 2, 1e-9)
    return x[kept], turns[kept]


def _at_roof_bends(site: Site) -> Iterator[AxisPoint]:
    if site.model.roof is None:
        return
    aspect, (low, high) = site.intakes[0].aspect[2], site.model.box[0]
    yield 0, RefinementPoint(low, (high - low) / 4, length=high - low)
    breakpoints, turns = roof_bends(site)
    for x, turn in zip(breakpoints, turns, strict=True):
        if abs(turn) > 0.3:
            scale = site.thickness * float(site.vertical_scale(x, inf)) / aspect
            yield 0, RefinementPoint(x, scale, singular=True)
            yield 2, RefinementPoint(site.model.box[2][1], site.thickness, singular=True)
