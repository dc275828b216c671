"""One axis of a grid: its nodes, the sizes of its control volumes, and interpolation along it.

node i      face      node i + 1
  o----------|----------o
   lower[i]    upper[i]          the parts of cell i that belong to each node
  <------- link[i] ----->        conductance per unit conductivity and cross-section
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fdsim.compiled import kernel
from fdsim.mesh.interpolation import interpolate
from fdsim.mesh.spacing import as_table
from fdsim.model import Array

_NO_POINTS = as_table([])
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True, eq=False)
class Axis:
    """An axis along which nothing varies is collapsed: it has one cell, and one node at its centre.

    Attributes:
        breakpoints: Nodes across which drawdown is not smooth, so interpolation must not cross them.
        refinement_points: The table that the axis was graded by; see `spacing.as_table`.
    """

    edges: Array
    lower: Array
    upper: Array
    link: Array
    breakpoints: Array
    refinement_points: Array

    @classmethod
    def straight(cls, nodes: Array, breakpoints: Array, refinement_points: Array, copies: int) -> "Axis":
        """A Cartesian axis. `copies` is 2 if it also represents its mirror image, and otherwise 1."""
        lengths = nodes[1:] - nodes[:-1]
        halves = lengths * (copies / 2)
        return cls(nodes, halves, halves, copies / lengths, breakpoints, refinement_points)

    @classmethod
    def radial(cls, nodes: Array, breakpoints: Array, refinement_points: Array) -> "Axis":
        """A radial axis. Its conductances and faces are exact for drawdown in ln r and in r²."""
        inner, outer = nodes[:-1], nodes[1:]
        logarithm = np.full(len(inner), 2.0)  # puts the face of a cell on the axis halfway out
        logarithm[inner > 0] = np.log(outer[inner > 0] / inner[inner > 0])
        face = (outer**2 - inner**2) / (2 * logarithm)
        return cls(
            nodes,
            np.pi * (face - inner**2),
            np.pi * (outer**2 - face),
            2 * np.pi / logarithm,
            breakpoints,
            refinement_points,
        )

    @classmethod
    def collapsed(cls, low: float, high: float) -> "Axis":
        edges = np.array([low, high], dtype=float)
        return cls(edges, edges[1:] - low, np.zeros(1), np.zeros(0), np.zeros(0), _NO_POINTS)

    def weighted(self, exponent: Array) -> "Axis":
        """The axis with a cross-section of exp(exponent) at its nodes. Steady flow along it is exact."""
        weight, rise = np.exp(exponent), np.diff(exponent)
        fitted = np.divide(rise, np.expm1(rise), out=np.ones_like(rise), where=rise != 0)
        link = self.link * weight[1:] * fitted
        return replace(self, lower=self.lower * weight[:-1], upper=self.upper * weight[1:], link=link)

    @property
    def is_collapsed(self) -> bool:
        return not len(self.link)

    @property
    def size(self) -> int:
        return len(self.link) + 1

    @property
    def nodes(self) -> Array:
        return self.centres if self.is_collapsed else self.edges

    @cached_property
    def centres(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def faces(self) -> Array:
        """The ends of the control volumes."""
        return (
            self.edges
            if self.is_collapsed
            else np.concatenate([self.edges[:1], self.centres, self.edges[-1:]])
        )

    def lump(self, by_cell: Array | float) -> Array:
        """Integrate a value, given for each cell, over the control volume of each node."""
        totals = np.zeros(len(self.lower) + 1)
        totals[:-1] = by_cell * self.lower
        totals[1:] += by_cell * self.upper
        return totals[: self.size]

    def interpolation(self, positions: Array) -> tuple[Array, Array]:
        """The nodes and Lagrange weights for each position. No stencil crosses a breakpoint."""
        if self.is_collapsed:
            return np.zeros((len(positions), 1), dtype=np.int64), np.ones((len(positions), 1))
        return interpolate(self.edges, self.breakpoints, self.refinement_points, positions)

    def means(self, ranges: Array) -> Array:
        """[range, node]: the weights that give the mean of the interpolant over each (low, high)."""
        if self.is_collapsed:
            return np.ones((len(ranges), 1))
        positions, shares, owners = self.quadrature(ranges)
        nodes, weights = self.interpolation(positions)
        places, weights = nodes + self.size * owners[:, None], weights * shares[:, None]
        return np.bincount(places.ravel(), weights.ravel(), len(ranges) * self.size).reshape(-1, self.size)

    def quadrature(self, ranges: Array) -> tuple[Array, Array, Array]:
        """Gauss points for the mean over each range: their positions, weights and range indices."""
        most = len(ranges) + np.count_nonzero(ranges[:, 0] != ranges[:, 1]) * len(_GAUSS_POINTS) * self.size
        positions, shares, owners = np.empty(most), np.empty(most), np.empty(most, np.int64)
        count = _gauss_points(self.edges, ranges, positions, shares, owners)
        return positions[:count], shares[:count], owners[:count]

    def shares(self, low: float, high: float) -> Array:
        """The fraction of a range, or of a point, that lies in each node's control volume."""
        if self.is_collapsed:
            return np.ones(1)
        faces = np.concatenate([[-np.inf], self.centres, [np.inf]])
        if high == low:
            return ((faces[:-1] <= low) & (low < faces[1:])).astype(float)
        inside = np.minimum(np.maximum(faces, low), high)
        return (inside[1:] - inside[:-1]) / (high - low)


@kernel
def _gauss_points(edges: Array, ranges: Array, positions: Array, shares: Array, owners: Array) -> int:
    count = 0
    for owner in range(len(ranges)):
        low, high = ranges[owner, 0], ranges[owner, 1]
        if low == high:
            positions[count], shares[count], owners[count] = low, 1.0, owner
            count += 1
            continue
        for cell in range(len(edges) - 1):
            start = max(edges[cell], low) if cell else low
            half = ((min(edges[cell + 1], high) if cell < len(edges) - 2 else high) - start) / 2
            for point in range(len(_GAUSS_POINTS) if half > 0 else 0):
                positions[count] = start + half * (1 + _GAUSS_POINTS[point])
                shares[count], owners[count] = half * _GAUSS_WEIGHTS[point] / (high - low), owner
                count += 1
    return count
