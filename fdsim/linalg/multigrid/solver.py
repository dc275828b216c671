"""Conjugate gradients, preconditioned by a multigrid V-cycle."""

import numpy as np

from fdsim.linalg.errors import ConvergenceError, SingularSystemError
from fdsim.linalg.multigrid import sweeps
from fdsim.linalg.multigrid.levels import Levels
from fdsim.model import Array

MOST_CYCLES = 1000  # a dozen is usual, and 200 with large negative conductances


class Multigrid:
    """Solves the matrix with the conductances of `levels` and these real row sums. It is cheap to make.

    Attributes:
        cycles: How many V-cycles it has run.
    """

    def __init__(self, levels: Levels, row_sums: Array) -> None:
        self._levels, self._row_sums = levels, np.asarray(row_sums, float).ravel()
        diagonal, self._scales = sweeps.diagonals_and_scales(levels, self._row_sums)
        if not diagonal.all():
            raise SingularSystemError
        self._inverse_diagonal, self.cycles = 1 / diagonal, 0

    def solve(self, sources: Array, tolerance: float = 1e-9) -> Array:
        """The solution for each of `sources`, in the same shape: [source, ...].

        `tolerance` is the relative error in the energy norm. Whatever it is, the residuals sum to zero.
        """
        solutions, joined = np.empty(sources.shape), self._levels.degrees[: len(self._row_sums)] > 0
        for solution, source in zip(solutions, sources.reshape(len(sources), -1), strict=True):
            x = self.iterate(source, tolerance)
            # The Laplacian's columns sum to zero, so adding a constant removes the sum of the residuals.
            if total := self._row_sums.sum(where=joined):
                x += joined * (np.sum(source - self._row_sums * x, where=joined) / total)
            solution[...] = x.reshape(solution.shape)
        return solutions

    def iterate(self, source: Array, tolerance: float) -> Array:
        """Conjugate gradients on one flat source."""
        residual, x, direction = source.astype(float), np.zeros(len(source)), np.zeros(len(source))
        previous_energy, gained = np.inf, 0.0
        for _ in range(MOST_CYCLES):
            self.cycles += 1
            correction = self.cycle(residual)
            energy = residual @ correction
            if energy == 0:
                return x
            if not 0 < energy < np.inf:
                break
            direction *= energy / previous_energy
            direction += correction
            product = self.multiply(direction)
            step = energy / (direction @ product)
            x += step * direction
            residual -= step * product
            gained += step * energy
            # The energy that a step gains estimates the error before it (Hestenes and Stiefel 1952).
            if 0 < step * energy <= tolerance**2 * gained:
                return x
            previous_energy = energy
        raise ConvergenceError

    def multiply(self, x: Array) -> Array:
        """The matrix times a flat vector."""
        return sweeps.multiply(self._levels.lower, self._row_sums, x)

    def cycle(self, source: Array) -> Array:
        """The preconditioner, which is symmetric and positive definite."""
        return sweeps.v_cycle(self._levels, self._inverse_diagonal, self._scales, source)
