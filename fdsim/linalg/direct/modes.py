"""The modes along an axis that separates, with every eigenvalue accurate however graded the axis is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from fdsim.linalg.system import Law, steady
from fdsim.model import Array

_MOST_GRADING = 3e4  # largest width over smallest; beyond it a dense eigensolver loses too many digits


@dataclass(frozen=True, eq=False)
class Modes:
    """The eigenproblem (Laplacian of `links` + ends) v = λ `widths` v along one axis.

    Each of `ends` is a diagonal with its law, such as that of a boundary.
    """

    axis: int
    widths: Array
    links: Array
    ends: tuple[tuple[Array, Law], ...]

    @cached_property
    def varies(self) -> bool:
        """Whether the modes depend on the shift."""
        return any(law is not steady for _, law in self.ends)

    @property
    def is_accurate(self) -> bool:
        """Whether the modes are good to about ten digits."""
        return not self.varies or bool(self.widths.max() < _MOST_GRADING * self.widths.min())

    def at(self, shifts: Array) -> tuple[Array, Array]:
        """Eigenvalues [shift, mode] and vectors [shift, node, mode]; one shift serves if they do not vary."""
        if not self.varies:
            return self._fixed
        identity, roots = np.eye(len(self.widths)), np.sqrt(self.widths)[:, None]
        ends = np.sum([law(shifts)[:, None] * profile for profile, law in self.ends], axis=0)
        differences = np.diff(identity, axis=0)
        matrix = differences.T @ (self.links[:, None] * differences) + ends[:, None] * identity
        solve = np.linalg.eig if np.iscomplexobj(matrix) else np.linalg.eigh
        vectors = solve(matrix / roots / roots.T)[1]
        vectors = vectors / np.sqrt((vectors**2).sum(axis=1, keepdims=True)) / roots
        # Rayleigh quotients recover the digits that the smallest eigenvalues lose to the largest.
        values = self.links @ np.diff(vectors, axis=1) ** 2 + (ends[:, :, None] * vectors**2).sum(axis=1)
        return values, vectors

    @cached_property
    def _fixed(self) -> tuple[Array, Array]:
        """From the SVD of the bidiagonal Cholesky factor, which keeps relative accuracy."""
        ends = sum((profile for profile, _ in self.ends), np.zeros(len(self.widths)))
        pivots, carried = [], 0.0
        for end, link in zip(ends.tolist(), [*self.links.tolist(), 0.0], strict=True):
            row_sum = end + carried  # eliminating by row sums avoids any subtraction
            pivots.append(row_sum + link)
            carried = link and link * row_sum / pivots[-1]
        diagonal, roots = np.sqrt(pivots), np.sqrt(self.widths)
        factor = (np.diag(diagonal) - np.diag(self.links / diagonal[:-1], 1)) / roots
        _, singular_values, vectors = linalg.svd(factor, lapack_driver="gesvd", check_finite=False)
        return singular_values[None] ** 2, (vectors / roots).T.copy()[None]
