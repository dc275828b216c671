"""The corners in plan round which the gradient is unbounded: bends, ends and junctions of lines."""

from collections import defaultdict
from dataclasses import replace
from math import inf, radians

import numpy as np
import shapely
from scipy.spatial import KDTree

from fdsim.mesh.plan.base.arcs import Arc, Arcs, as_complex
from fdsim.mesh.plan.base.sizes import Sizes
from fdsim.mesh.plan.layout import (
    BARRIER,
    BORE,
    EXCAVATION,
    FAR_EDGE,
    OUTLINE,
    SIDE,
    STREAM,
    ZONE,
    Label,
    Layout,
)
from fdsim.model import Array

_SHARP = radians(22)  # round a gentler bend the error is all but of second order
_RADIUS = 0.3  # of the distance to the nearest well, observation or other line
_LIMITING = BARRIER, STREAM, EXCAVATION, OUTLINE, SIDE  # the lines that stop the flow or hold the head


def find_corners(layout: Layout, arcs: Arcs, sizes: Sizes, graded: set[Label]) -> tuple[Arcs, Array, Array]:
    """The arcs with a junction at each corner, and the corners' positions and radii for `Sizes`."""
    labels: dict[complex, set[Label]] = defaultdict(set)
    lengths: dict[complex, float] = {}
    for arc in arcs.arcs:
        candidates, least = arc.junctions, _least_bend(layout, arc)
        if least < inf:
            candidates = candidates | _bends(arc, 0.1 * sizes(arc.points), least)
            for point in as_complex(arc.points[candidates]).tolist():
                lengths[point] = max(lengths.get(point, 0.0), arc.distances[-1])
        for point in as_complex(arc.points[candidates]).tolist():
            labels[point] |= arc.labels
    radii, probes = {}, KDTree(layout.probes)
    for point, length in lengths.items():
        distance = max(probes.query([point.real, point.imag])[0], sizes.radii.min() / 10)
        # A feature that is small for its distance disturbs the flow too little to need refinement.
        if distance < min(layout.span + layout.far_edges[0].bounds[2] / 2, 30 * length):
            radii[point] = _radius(
                layout, np.array([point.real, point.imag]), labels[point], min(distance, length)
            )
            if labels[point] & graded:  # the lattice is graded across the line, and not towards the corner
                radii[point] /= 4
    corners = np.array([point for point, radius in radii.items() if radius], complex)
    marked = [replace(a, junctions=a.junctions | np.isin(as_complex(a.points), corners)) for a in arcs.arcs]
    positions = np.column_stack([corners.real, corners.imag])
    # Of two corners at the ends of one edge only one can be graded, so those of a pit get an edge each.
    in_pit = [any(kind == EXCAVATION for kind, _ in labels[point]) for point in corners.tolist()]
    gaps = np.where(in_pit, KDTree(positions).query(positions, 2)[0][:, 1], inf)
    return (
        replace(arcs, arcs=marked),
        positions,
        np.minimum([radii[point] for point in corners.tolist()], gaps / 2),
    )


def _least_bend(layout: Layout, arc: Arc) -> float:
    """The least change of direction that makes a corner. Along a zone it depends on the contrast."""
    kinds = {kind for kind, _ in arc.labels}
    if kinds.isdisjoint({*_LIMITING, ZONE}) or FAR_EDGE in kinds:
        return inf
    if kinds.intersection(_LIMITING):
        return _SHARP
    middle = len(arc.points) // 2
    conductivity = layout.properties_around(arc.points[middle - 1 : middle + 1].mean(axis=0))[:, :2]
    contrast = (conductivity.max(axis=0) / conductivity.min(axis=0)).max()
    return _SHARP * (contrast + 1) / (contrast - 1) if contrast > 1.3 else inf


def _bends(arc: Arc, windows: Array, least: float) -> Array:
    """The points that turn by more than `least` within their window, and by more than their neighbours."""
    points, distances = as_complex(arc.points), arc.distances
    before, after = (as_complex(arc.at(distances + sign * windows)) for sign in (-1, 1))
    turns = np.abs(np.angle((after - points) * (points - before).conj()))
    turns[[0, -1]] = 0.0
    bends, sharp = np.zeros(len(points), bool), np.flatnonzero(turns > least)
    for number in sharp[np.argsort(-turns[sharp])]:
        bends[number] = not (np.abs(distances[bends] - distances[number]) < 3 * windows[number]).any()
    return bends


def _radius(layout: Layout, point: Array, labels: set[Label], length: float) -> float:
    """Zero if the flow is smooth there after all. `length` is the size of the flow round the corner."""
    kinds, disc = {kind for kind, _ in labels}, shapely.Point(point).buffer(100 * layout.resolution)
    angle = 2 * np.pi * (disc & layout.aquifer).area / disc.area
    if not angle or kinds & {BORE, FAR_EDGE}:
        return 0.0
    if kinds.isdisjoint({BARRIER, STREAM, ZONE, EXCAVATION}) and angle < (np.pi + _SHARP) / (
        2 if SIDE in kinds else 1
    ):
        return 0.0
    if kinds.isdisjoint({BARRIER, ZONE, OUTLINE, EXCAVATION}):
        # A stream with a bed holds the head only over lengths well above transmissivity / conductance.
        conductance = max(layout.site.model.streams[n].conductance for kind, n in labels if kind == STREAM)
        if layout.transmissivity(point) / conductance > length / 5:
            return 0.0
    others = [line for label, line in layout.lines.items() if label[0] in _LIMITING and label not in labels]
    gaps = shapely.distance(shapely.Point(point), others)
    return _RADIUS * min(length, 2 * gaps[gaps > 3 * layout.resolution].min(initial=inf))
