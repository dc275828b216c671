"""Sixth-order Lagrange interpolation along one axis. No stencil crosses a breakpoint."""

import numpy as np

from fdsim.compiled import kernel
from fdsim.mesh.spacing import stretch
from fdsim.model import Array

STENCIL = 6  # nodes


def interpolate(
    edges: Array, breakpoints: Array, refinement_points: Array, positions: Array
) -> tuple[Array, Array]:
    """The nodes and weights for each position. A position beyond the axis takes the value at its end.

    A stencil that needs fewer nodes repeats its last one.
    """
    nodes, places = np.empty((len(positions), STENCIL), np.int64), np.empty((len(positions), STENCIL + 1))
    if _find_stencils(edges, breakpoints, positions, nodes, places):
        stretch(refinement_points, places)
    weights = np.zeros(nodes.shape)
    _lagrange(nodes, places, weights)
    return nodes, weights


@kernel
def _find_stencils(edges: Array, breakpoints: Array, positions: Array, nodes: Array, places: Array) -> bool:
    """Fill in each stencil's `nodes`, and in `places` their coordinates followed by the position itself.

    Returns whether any position lies between nodes.
    """
    between = False
    for row in range(len(positions)):
        position, cell, above = min(max(positions[row], edges[0]), edges[-1]), 0, len(edges) - 1
        while above - cell > 1:
            middle = (cell + above) // 2
            cell, above = (middle, above) if edges[middle] <= position else (cell, middle)
        if position == edges[cell] or position == edges[above]:
            first = last = cell if position == edges[cell] else above
        else:
            low, high, between = edges[0], edges[-1], True
            for limit in breakpoints:
                low, high = (max(low, limit), high) if limit <= edges[cell] else (low, min(high, limit))
            first, last = cell, above
            for _ in range(STENCIL - 2):  # widen on alternate sides, up to the breakpoints
                if edges[first] > low and (cell - first <= last - above or edges[last] >= high):
                    first -= 1
                elif edges[last] < high:
                    last += 1
        for entry in range(STENCIL):
            nodes[row, entry] = min(first + entry, last)
            places[row, entry] = edges[nodes[row, entry]]
        places[row, STENCIL] = position
    return between


@kernel
def _lagrange(nodes: Array, places: Array, weights: Array) -> None:
    for row in range(len(nodes)):
        used = nodes[row, -1] - nodes[row, 0] + 1
        for entry in range(used):
            weight = 1.0
            for other in range(used):
                if other != entry:
                    weight *= (places[row, -1] - places[row, other]) / (
                        places[row, entry] - places[row, other]
                    )
            weights[row, entry] = weight
