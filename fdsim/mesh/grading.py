"""Where the nodes of one axis go.

Cells are small at each refinement point and grow in proportion to the distance from it. That size function
defines a stretched coordinate, in which nodes are evenly spaced. Every refinement samples the same smooth
map, so the error is a series in even powers of the spacing, as Richardson extrapolation requires.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import ceil

import numpy as np

from fdsim.compiled import kernel
from fdsim.mesh.spacing import RefinementPoint, as_table, count_cells, sample_positions
from fdsim.model import Array

_MOST_OBSERVED_NODES = 12


@dataclass(frozen=True, eq=False)
class Grading:
    """The spacing of one axis, from which nodes can be made at any refinement.

    Attributes:
        fixed_nodes: Positions that have a node on every grid. The first and last are the ends of the axis.
        breakpoints: The fixed nodes across which drawdown is not smooth.
        observed: Where drawdown is read. If few, they get nodes too: interpolation errors do not extrapolate.
        explicit: The user gave the fixed nodes, and refinement 1 has no others.
    """

    fixed_nodes: Array
    breakpoints: Array
    refinement_points: list[RefinementPoint]
    observed: list[float]
    explicit: bool = False

    @property
    def interpolates(self) -> bool:
        return self.explicit or len(self.observed) > _MOST_OBSERVED_NODES

    @cached_property
    def point_table(self) -> Array:
        return as_table(self.refinement_points)

    @property
    def piece_count(self) -> int:
        return len(self._pinned[0]) - 1

    @cached_property
    def _pinned(self) -> tuple[Array, Array]:
        """The fixed nodes and the observed positions not next to one, and the cell count up to each."""
        pinned, observed = self.fixed_nodes.tolist(), [] if self.interpolates else self.observed
        cells = np.interp(pinned + observed, *self._table).tolist()
        taken = cells[: len(pinned)]
        for position, below in zip(observed, cells[len(pinned) :], strict=True):
            if min([abs(below - other) for other in taken]) > 0.03:
                pinned.append(position)
                taken.append(below)
        return np.array(sorted(pinned)), np.array(sorted(taken))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Positions, and the number of cells up to each at refinement 1."""
        if self.explicit:
            return self.fixed_nodes, np.arange(len(self.fixed_nodes), dtype=float)
        positions = sample_positions(self.point_table, self.fixed_nodes)
        cells = np.empty(len(positions))
        count_cells(self.point_table, positions, cells)
        return positions, cells

    def cell_counts(self, coarseness: float) -> tuple[int, ...]:
        """The number of cells between each pair of pinned positions, at refinement 1."""
        pieces = pairwise(self._pinned[1].tolist())
        return tuple(max(ceil((end - start) / coarseness - 0.25), 1) for start, end in pieces)

    def nodes(self, cell_counts: tuple[int, ...], refinement: int) -> Array:
        pinned_indices = np.array([refinement * count for count in accumulate(cell_counts, initial=0)])
        nodes = np.empty(refinement * sum(cell_counts) + 1)
        _place_nodes(pinned_indices, *self._pinned, *self._table, nodes)
        return nodes


@kernel
def _place_nodes(
    pinned_indices: Array, pinned: Array, cells_to_pinned: Array, positions: Array, cells: Array, nodes: Array
) -> None:
    """Find the stretched coordinate of each node, and look its position up in the table."""
    _monotone_cubic(pinned_indices, cells_to_pinned, nodes)
    for node in range(len(nodes)):
        low, high = 0, len(cells) - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if cells[middle] <= nodes[node] else (low, middle)
        fraction = min((nodes[node] - cells[low]) / max(cells[high] - cells[low], 1e-300), 1.0)
        nodes[node] = positions[low] + fraction * (positions[high] - positions[low])
    _pin(pinned_indices, pinned, nodes)


@kernel
def _monotone_cubic(indices: Array, values: Array, steps: Array) -> None:
    """Fill `steps` with a monotone cubic through (indices, values), evaluated at every index.

    Each piece has a whole number of cells, so the pieces differ in spacing. Linear interpolation would make
    the spacing jump between them, which puts odd powers of the spacing into the error.
    """
    last = len(indices) - 2
    for piece in range(last + 1):
        secant, length = _secant(indices, values, piece), indices[piece + 1] - indices[piece]
        first_slope = 2 / (1 / secant + 1 / _secant(indices, values, max(piece - 1, 0)))
        last_slope = 2 / (1 / secant + 1 / _secant(indices, values, min(piece + 1, last)))
        for step in range(length + 1):
            done = step / length
            bend = (first_slope - secant) * (1 - done) - (last_slope - secant) * done
            steps[indices[piece] + step] = values[piece] + step * (secant + (1 - done) * bend)


@kernel
def _secant(indices: Array, values: Array, piece: int) -> float:
    return max((values[piece + 1] - values[piece]) / (indices[piece + 1] - indices[piece]), 1e-100)


@kernel
def _pin(indices: Array, pinned: Array, nodes: Array) -> None:
    """Put nodes exactly on the pinned positions. Space them evenly where rounding made any coincide."""
    for piece in range(len(indices) - 1):
        first, last = indices[piece], indices[piece + 1]
        nodes[first], nodes[last] = pinned[piece], pinned[piece + 1]
        collapsed = False
        for node in range(first, last):
            collapsed |= nodes[node + 1] <= nodes[node]
        for node in range(first + 1, last if collapsed else 0):
            nodes[node] = nodes[first] + (nodes[last] - nodes[first]) * (node - first) / (last - first)
