"""One axis of a grid: its nodes, the measure of its cells, and interpolation along it.

node i      face      node i + 1
  o----------|----------o
   lower[i]    upper[i]          the parts of cell i that belong to each node
  <------- link[i] ----->        conductance per unit conductivity and cross-section
"""

from dataclasses import dataclass, replace

import numpy as np

from fdsim.grid.grading import Focus
from fdsim.model import Array

STENCIL = 6  # nodes in an interpolation, which makes its error sixth order
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True, eq=False)
class Axis:
    """A collapsed axis, along which nothing varies, has one node that stands for its one cell."""

    edges: Array
    lower: Array
    upper: Array
    link: Array
    kinks: Array
    foci: tuple[Focus, ...] = ()

    @classmethod
    def straight(cls, nodes: Array, kinks: Array, foci: tuple[Focus, ...]) -> "Axis":
        lengths = np.diff(nodes)
        return cls(nodes, lengths / 2, lengths / 2, 1 / lengths, kinks, foci)

    @classmethod
    def radial(cls, nodes: Array, kinks: Array, foci: tuple[Focus, ...]) -> "Axis":
        """Rings, with links and faces that are exact for both ln r and r²."""
        inner, outer = nodes[:-1], nodes[1:]
        logarithm = np.full(len(inner), 2.0)  # puts the face of a cell on the axis halfway out
        logarithm[inner > 0] = np.log(outer[inner > 0] / inner[inner > 0])
        face = (outer**2 - inner**2) / (2 * logarithm)
        return cls(
            nodes, np.pi * (face - inner**2), np.pi * (outer**2 - face), 2 * np.pi / logarithm, kinks, foci
        )

    @classmethod
    def collapsed(cls, low: float, high: float) -> "Axis":
        return cls(np.array([low, high]), np.array([high - low]), np.zeros(1), np.zeros(0), np.zeros(0))

    def weighted(self, exponent: Array) -> "Axis":
        """With a cross-section of exp(exponent) at the nodes. The links are exact for steady flow."""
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

    @property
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

    def lump(self, by_cell: Array, dimension: int) -> Array:
        """Integrate a value by cell over the part of this axis that belongs to each node."""
        if self.is_collapsed:
            return by_cell * self.lower[0]
        cells = by_cell.swapaxes(dimension, -1)
        shape = list(by_cell.shape)
        shape[dimension] = self.size
        lumped = np.zeros(shape)
        lumped.swapaxes(dimension, -1)[..., :-1] = cells * self.lower
        lumped.swapaxes(dimension, -1)[..., 1:] += cells * self.upper
        return lumped

    def interpolation(self, positions: Array) -> tuple[Array, Array]:
        """The nodes and Lagrange weights for each position, from between the kinks on either side of it."""
        if self.is_collapsed:
            return np.zeros((len(positions), 1), dtype=int), np.ones((len(positions), 1))
        above = np.searchsorted(self.edges[:-1], positions)
        if (self.edges[above] == positions).all():
            return above[:, None], np.ones((len(positions), 1))
        limits = np.concatenate([[0], np.searchsorted(self.edges, self.kinks), [self.size - 1]])
        cell = np.searchsorted(self.edges[1:-1], positions, side="right")
        piece = np.searchsorted(limits[1:-1], cell, side="right")
        first, last = limits[piece], limits[piece + 1]
        start = np.maximum(np.minimum(cell + 1 - STENCIL // 2, last + 1 - STENCIL), first)
        wanted = start[:, None] + np.arange(STENCIL)
        nodes = np.minimum(wanted, last[:, None])
        used = wanted == nodes
        stretched = self._stretch(np.column_stack([self.edges[nodes], positions]))
        known, target = stretched[:, :-1], stretched[:, -1:]
        pairs = used[:, None, :] & used[:, :, None] & ~np.eye(STENCIL, dtype=bool)
        gaps = np.where(pairs, known[:, :, None] - known[:, None, :], 1.0)
        return nodes, used * np.where(pairs, (target - known)[:, None, :] / gaps, 1.0).prod(axis=2)

    def _stretch(self, rows: Array) -> Array:
        """Each row in the coordinate of the focus that sets the cell size at its last entry."""
        if not self.foci:
            return rows - rows[:, -1:]
        nearest = np.argmin([focus.size(rows[:, -1]) for focus in self.foci], axis=0)
        stretched = np.empty_like(rows)
        for index in set(nearest.tolist()):
            stretched[nearest == index] = self.foci[index].stretch(rows[nearest == index])
        return stretched

    def mean(self, low: float, high: float) -> Array:
        """The weight of every node in the mean of the interpolated values over a range, or at a point."""
        if self.is_collapsed:
            return np.ones(1)
        positions, shares = self.quadrature(low, high)
        nodes, weights = self.interpolation(positions)
        return np.bincount(nodes.ravel(), (weights * shares[:, None]).ravel(), self.size)

    def quadrature(self, low: float, high: float) -> tuple[Array, Array]:
        """Gauss points in each cell of a range, with weights that sum to 1."""
        if high == low:
            return np.array([low]), np.ones(1)
        cuts = np.concatenate([[low], self.edges[(self.edges > low) & (self.edges < high)], [high]])
        halves = np.diff(cuts)[:, None] / 2
        positions = cuts[:-1, None] + halves * (1 + _GAUSS_POINTS)
        return positions.ravel(), (halves * _GAUSS_WEIGHTS).ravel() / (high - low)

    def shares(self, low: float, high: float) -> Array:
        """The fraction of a range, or of a point, that lies in each node's control volume."""
        if self.is_collapsed:
            return np.ones(1)
        faces = np.concatenate([[-np.inf], self.centres, [np.inf]])
        if high == low:
            return ((faces[:-1] <= low) & (low < faces[1:])).astype(float)
        return np.diff(np.clip(faces, low, high)) / (high - low)
