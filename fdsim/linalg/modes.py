"""The modes along an axis that separates, with every eigenvalue accurate however graded the axis is."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, sqrt

import numpy as np
from scipy import linalg

from fdsim.compiled import kernel
from fdsim.linalg.system import Law, steady
from fdsim.model import Array

_OVERLAP = 1e-13  # between two modes; the water budget closes to about this


@dataclass(frozen=True, eq=False)
class Modes:
    """The eigenproblem (links + ends) v = λ widths v along one axis. Each end is a profile with its law."""

    axis: int
    widths: Array
    links: Array
    ends: tuple[tuple[Array, Law], ...]

    @cached_property
    def varies(self) -> bool:
        return any(law is not steady for _, law in self.ends)

    @property
    def is_accurate(self) -> bool:
        """Whether the modes are good to about ten digits."""
        return not self.varies or bool(self.widths.max() < 3e4 * self.widths.min())

    def at(self, shifts: Array) -> tuple[Array, Array]:
        """Eigenvalues [shift, mode] and vectors [shift, node, mode]; one shift serves if they do not vary."""
        if not self.varies:
            return self._fixed
        ends = np.sum([law(shifts)[:, None] * profile for profile, law in self.ends], axis=0)
        differences = np.diff(np.eye(len(self.widths)), axis=0)
        matrix = differences.T @ (self.links[:, None] * differences) + ends[:, None] * np.eye(
            len(self.widths)
        )
        roots = np.sqrt(self.widths)[:, None]
        solve = np.linalg.eig if np.iscomplexobj(matrix) else np.linalg.eigh
        vectors = solve(matrix / roots / roots.T)[1]
        vectors = vectors / np.sqrt((vectors**2).sum(axis=1, keepdims=True)) / roots
        # Rayleigh quotients recover the digits that the smallest eigenvalues lose to the largest.
        return self.links @ np.diff(vectors, axis=1) ** 2 + (ends[:, :, None] * vectors**2).sum(
            axis=1
        ), vectors

    @cached_property
    def _fixed(self) -> tuple[Array, Array]:
        """From the singular values of the bidiagonal Cholesky factor, which keep their relative accuracy."""
        size = len(self.widths)
        ends = sum((profile for profile, _ in self.ends), np.zeros(size))
        factor, vectors = np.zeros((size, size)), np.empty((size, size))
        _factorise(self.widths, self.links, ends, factor)
        _, roots, _, failed = linalg.lapack.dgesvd(factor, compute_uv=False)
        _find_vectors(self.widths, self.links, ends, roots**2, vectors)
        overlaps = (vectors * self.widths) @ vectors.T
        overlaps.ravel()[:: size + 1] -= 1
        if failed or not np.abs(overlaps).max() < _OVERLAP:  # eigenvalues too close to tell apart one by one
            _, roots, vectors = linalg.svd(factor, lapack_driver="gesvd", check_finite=False)
            vectors /= np.sqrt(self.widths)
        return roots[None] ** 2, vectors.T.copy()[None]


@kernel
def _factorise(widths: Array, links: Array, ends: Array, factor: Array) -> None:
    carried = 0.0
    for node in range(len(widths)):
        row_sum, link = ends[node] + carried, links[node] if node < len(links) else 0.0
        factor[node, node] = sqrt((row_sum + link) / widths[node])
        if node < len(links):
            factor[node, node + 1] = -link / sqrt((row_sum + link) * widths[node + 1])
            carried = link * row_sum / (link + row_sum)


@kernel
def _find_vectors(widths: Array, links: Array, ends: Array, values: Array, vectors: Array) -> None:
    """Eliminate from both ends, then work out from the node that balances best (Parlett and Dhillon 1997).

    `below` and `above` are the admittance of all that lies to one side of a node. `follows_up` and
    `follows_down` are how far a node follows its neighbour.
    """
    last = len(links)
    below, above = np.zeros(last + 1), np.zeros(last + 1)
    follows_up, follows_down = np.zeros(last + 1), np.zeros(last + 1)
    for mode in range(len(values)):
        value, vector = values[mode], vectors[mode]
        for low in range(last):
            high = last - low
            lower = below[low] + (ends[low] - value * widths[low])
            upper = above[high] + (ends[high] - value * widths[high])
            # A pivot of zero is a node of the mode, and one of rounding size serves as well.
            follows_up[low] = links[low] / (links[low] + lower or 1e-17 * links[low])
            follows_down[high] = links[high - 1] / (links[high - 1] + upper or 1e-17 * links[high - 1])
            below[low + 1], above[high - 1] = lower * follows_up[low], upper * follows_down[high]
        start, least = 0, inf
        for node in range(last + 1):
            imbalance = abs((below[node] + above[node] + ends[node]) / widths[node] - value)
            if imbalance < least:
                start, least = node, imbalance
        vector[start], norm = 1.0, 0.0
        for node in range(start - 1, -1, -1):
            vector[node] = follows_up[node] * vector[node + 1]
        for node in range(start + 1, last + 1):
            vector[node] = follows_down[node] * vector[node - 1]
        for node in range(last + 1):
            norm += widths[node] * vector[node] ** 2
        for node in range(last + 1):
            vector[node] *= 1 / sqrt(norm)
