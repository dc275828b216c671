"""Where the nodes of one axis go.

Cells are small at each point and grow in proportion to the distance from it. Nodes are evenly spaced in
the stretched coordinate that this size function defines, so every refinement samples one smooth map, and
the error has an expansion in even powers of the spacing.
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
    """An axis with a node on each of its `fixed_nodes`, the first and last of which are its ends.

    Attributes:
        breakpoints: The fixed_nodes across which drawdown is not smooth.
        observed: Where drawdown is read. These get nodes too, as interpolation errors do not extrapolate.
        explicit: The fixed_nodes are the user's own nodes, one cell apart.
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
        return len(self._breaks[0]) - 1

    @cached_property
    def _breaks(self) -> tuple[Array, Array]:
        """The fixed nodes and the observed positions not next to one, and the cell count up to each."""
        breaks, observed = self.fixed_nodes.tolist(), [] if self.interpolates else self.observed
        cells = np.interp(breaks + observed, *self._table).tolist()
        taken = cells[: len(breaks)]
        for position, below in zip(observed, cells[len(breaks) :], strict=True):
            if min([abs(below - other) for other in taken]) > 0.03:
                breaks.append(position)
                taken.append(below)
        return np.array(sorted(breaks)), np.array(sorted(taken))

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
        """Between each pair of breaks, at refinement 1."""
        pieces = pairwise(self._breaks[1].tolist())
        return tuple(max(ceil((end - start) / coarseness - 0.25), 1) for start, end in pieces)

    def nodes(self, cell_counts: tuple[int, ...], refinement: int) -> Array:
        at_breaks = np.array([refinement * count for count in accumulate(cell_counts, initial=0)])
        nodes = np.empty(refinement * sum(cell_counts) + 1)
        _place_nodes(at_breaks, *self._breaks, *self._table, nodes)
        return nodes


@kernel
def _place_nodes(
    at_breaks: Array, breaks: Array, cells_to_breaks: Array, positions: Array, cells: Array, nodes: Array
) -> None:
    """Find how many cells lie below each node, and read its position off the table."""
    _smooth_steps(at_breaks, cells_to_breaks, nodes)
    for node in range(len(nodes)):
        low, high = 0, len(cells) - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if cells[middle] <= nodes[node] else (low, middle)
        fraction = min((nodes[node] - cells[low]) / max(cells[high] - cells[low], 1e-300), 1.0)
        nodes[node] = positions[low] + fraction * (positions[high] - positions[low])
    _pin(at_breaks, breaks, nodes)


@kernel
def _smooth_steps(indices: Array, values: Array, steps: Array) -> None:
    """Fill in a monotone cubic through the points, at every index.

    Whole numbers of cells leave each piece with a spacing of its own, and a jump in spacing at a well would
    put odd powers into the error.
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
def _pin(indices: Array, breaks: Array, nodes: Array) -> None:
    """Put nodes exactly on the breaks, and space them evenly in a sliver that rounding has spoilt."""
    for piece in range(len(indices) - 1):
        first, last = indices[piece], indices[piece + 1]
        nodes[first], nodes[last] = breaks[piece], breaks[piece + 1]
        spoilt = False
        for node in range(first, last):
            spoilt |= nodes[node + 1] <= nodes[node]
        for node in range(first + 1, last if spoilt else 0):
            nodes[node] = nodes[first] + (nodes[last] - nodes[first]) * (node - first) / (last - first)
