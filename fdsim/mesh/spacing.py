"""Refinement points, towards which cells shrink, and the cell-size function that they define.

Kernels take the refinement points of an axis as a table, with one row of numbers for each.
"""

from math import asinh, ceil, copysign, inf, sqrt
from typing import NamedTuple

import numpy as np

from fdsim.compiled import kernel
from fdsim.model import Array

GROWTH = 0.6  # cell size over distance from a refinement point, at refinement 1
_SAMPLE_STEP = 0.01
_SAMPLE_DISTANCES = np.sinh(np.arange(0.0, 100.0, _SAMPLE_STEP))  # in units of a point's scale


class RefinementPoint(NamedTuple):
    """Cells are GROWTH * scale long from `position` to `position + length`, and grow beyond.

    Attributes:
        singular: The gradient is unbounded here, so within `scale` the distance of the nodes goes as their
            number to the power 1 + `singular`.
        side: 1 or -1 to act only above or below the position.
        coarsening: Makes the cells this many times larger.
    """

    position: float
    scale: float
    length: float = 0.0
    singular: int = 0
    side: int = 0
    coarsening: float = 1.0


AxisPoint = tuple[int, RefinementPoint]  # an axis, and a refinement point on it in model coordinates


def as_table(refinement_points: list[RefinementPoint]) -> Array:
    return np.array(refinement_points, dtype=float).reshape(-1, len(RefinementPoint._fields))


def sample_positions(refinement_points: Array, fixed_nodes: Array) -> Array:
    """Positions along the whole axis, close enough together to integrate 1 / cell size over them."""
    extent = fixed_nodes[-1] - fixed_nodes[0]
    counts = [ceil((asinh(extent / scale) + 1) / _SAMPLE_STEP) for scale in refinement_points[:, 1].tolist()]
    positions = np.empty(len(fixed_nodes) + 2 * sum(counts))
    positions = positions[
        : _fill_samples(refinement_points, np.array(counts, int), _SAMPLE_DISTANCES, fixed_nodes, positions)
    ]
    positions.sort()
    return positions


@kernel
def _fill_samples(
    refinement_points: Array, counts: Array, distances: Array, fixed_nodes: Array, positions: Array
) -> int:
    for filled in range(len(fixed_nodes)):
        positions[filled] = fixed_nodes[filled]
    filled = len(fixed_nodes)
    for point in range(len(refinement_points)):
        start, scale, length, singular = (
            refinement_points[point, 0],
            refinement_points[point, 1],
            refinement_points[point, 2],
            refinement_points[point, 3],
        )
        for step in distances[: counts[point]]:
            distance = scale * step ** (1 + singular)
            for position in (start - distance, start + length + distance):
                positions[filled] = position
                filled += fixed_nodes[0] <= position <= fixed_nodes[-1]
    return filled


@kernel
def count_cells(refinement_points: Array, positions: Array, cells: Array) -> None:
    """Fill in the number of cells up to each of the increasing positions, at refinement 1."""
    extent = positions[-1] - positions[0]
    # The cell size is a smooth minimum (an 8-norm) of GROWTH * extent and the size from each point.
    for place in range(len(cells)):
        cells[place] = 1.0
    for point in range(len(refinement_points)):
        for place in range(1, len(cells)):
            square = _size_squared(refinement_points, point, (positions[place] + positions[place - 1]) / 2)
            cells[place] += (extent**2 / max(square, 1e-60 * extent**2)) ** 4
    for place in range(1, len(cells)):
        density = sqrt(sqrt(sqrt(cells[place]))) / (GROWTH * extent)
        cells[place] = density * (positions[place] - positions[place - 1])
    cells[0] = 0.0
    for place in range(1, len(cells)):
        cells[place] += cells[place - 1]


@kernel
def stretch(refinement_points: Array, rows: Array) -> None:
    """Map each row of positions, in place, to a coordinate in which drawdown is close to a polynomial.

    That is the stretched coordinate of the refinement point that sets the cell size at the row's last entry.
    """
    for row in rows:
        position, scale, length, singular, least = row[-1], 1.0, 1.0, 0.0, inf
        for point in range(len(refinement_points)):
            size = _size_squared(refinement_points, point, row[-1])
            if size < least or not point:
                position, scale, length, singular = (
                    refinement_points[point, 0],
                    refinement_points[point, 1],
                    refinement_points[point, 2],
                    refinement_points[point, 3],
                )
                least = size
        for entry in range(len(row)):
            offset = (row[entry] - position) / scale
            if not length:
                offset = asinh(copysign(abs(offset) ** (1 / (1 + singular)), offset) if singular else offset)
            row[entry] = offset


@kernel
def _size_squared(refinement_points: Array, point: int, at: float) -> float:
    """(cell size / GROWTH)² at a position, from one refinement point."""
    offset, scale, length = (
        at - refinement_points[point, 0],
        refinement_points[point, 1],
        refinement_points[point, 2],
    )
    singular, side, coarsening = (
        refinement_points[point, 3],
        refinement_points[point, 4],
        refinement_points[point, 5],
    )
    distance = max(-offset, offset - length, 0.0)
    spread = distance * (distance + scale) if singular else distance**2 + scale**2
    if singular > 1:
        spread = (distance**singular * (distance + scale)) ** (2 / (1 + singular))
    return inf if offset * side < 0 else coarsening**2 * spread
