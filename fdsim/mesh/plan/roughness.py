"""The stretches of line that are too rough for a lattice to follow on average, and need every vertex.

A lattice smooths what is finer than its cells, and does so at every refinement, so the error estimate cannot
see the effect. A rough line acts as the smooth one moved by the product of its r.m.s. offset and slope.
"""

from dataclasses import replace
from math import inf

import numpy as np

from fdsim.mesh.plan.base.arcs import Arc, Arcs, as_complex
from fdsim.mesh.plan.base.sizes import Sizes
from fdsim.mesh.plan.layout import BARRIER, EXCAVATION, OUTLINE, STREAM, ZONE, Layout
from fdsim.model import Array

_MOST_SHIFT = 0.25  # in sizes, over the tolerance
_PIECES = 4  # to a size: a lattice follows a cubic along each
_SAMPLES = (np.arange(48) + np.arange(48) * 0.618 % 1) / 48  # uneven, to miss no regular zigzag
_CUBICS = np.linalg.qr(np.vander(_SAMPLES, 4))[0]


def keep_rough_vertices(layout: Layout, arcs: Arcs, sizes: Sizes) -> Arcs:
    """The arcs with a junction at each such vertex."""
    marked = [replace(arc, junctions=arc.junctions | _is_rough(layout, arc, sizes)) for arc in arcs.arcs]
    return replace(arcs, arcs=marked)


def _is_rough(layout: Layout, arc: Arc, sizes: Sizes) -> Array:
    if len(arc.points) < 10:
        return np.zeros(len(arc.points), bool)
    distances, local = arc.distances, sizes(arc.points)
    counts = np.append(0.0, (_PIECES * np.diff(distances) / np.maximum(local[:-1], local[1:])).cumsum())
    edges = np.interp(np.linspace(0, counts[-1], int(counts[-1]) + 2), counts, distances)
    samples = edges[:-1, None] + np.diff(edges)[:, None] * _SAMPLES
    steps = np.diff(as_complex(arc.points))[distances.searchsorted(samples, "right") - 1]
    points, directions = as_complex(arc.at(samples)), steps / np.abs(steps)
    across = np.exp(-1j * np.angle(points[:, -1:] - points[:, :1]))
    offset, slope = (
        (each - each @ _CUBICS @ _CUBICS.T).std(axis=1) for each in ((points * across).imag, directions)
    )
    size = np.interp(edges[:-1], distances, local)
    is_rough = offset * slope * _influence(layout, arc, size) > _MOST_SHIFT * layout.tolerance * size
    return is_rough[edges[1:-1].searchsorted(distances)]


def _influence(layout: Layout, arc: Arc, size: Array) -> Array:
    """Of the line's position on the flow, from 0 to 1."""
    middle = len(arc.points) // 2
    point, influence = arc.points[middle - 1 : middle + 1].mean(axis=0), np.zeros(len(size))
    for kind, number in arc.labels:
        if kind == ZONE:
            conductivity = layout.properties_around(point)[:, :2]
            low, high = conductivity.min(axis=0), conductivity.max(axis=0)
            influence += ((high - low) / (high + low)).max() ** 2
        elif kind == STREAM and (conductance := layout.site.model.streams[number].conductance) < inf:
            influence += conductance * size / layout.transmissivity(point)
        elif kind in (STREAM, BARRIER, EXCAVATION, OUTLINE):
            influence += 1
    return np.minimum(influence, 1.0)
