"""Conjugate gradients, preconditioned by a multigrid V-cycle."""

import numpy as np

from fdsim.linalg.errors import ConvergenceError, SingularSystemError
from fdsim.linalg.multigrid import sweeps
from fdsim.linalg.multigrid.levels import Level
from fdsim.model import Array

MOST_CYCLES = 1000  # a dozen is usual, and 200 with large negative conductances


class Multigrid:
    """Solves the matrix with the conductances of `levels` and these real row sums. It is cheap to make.

    A fine node with a row sum follows its neighbours only in part, as it would if it were eliminated. So its
    row of the interpolation is scaled down, and it passes on only that part of its row sum.

    Attributes:
        cycles: How many V-cycles it has run.
    """

    def __init__(self, levels: list[Level], row_sums: Array) -> None:
        self._levels, self._row_sums = levels, np.asarray(row_sums, float).ravel()
        self._widths = [*(len(level.degrees) for level in levels[1:]), 0]
        self._arrays: list[tuple] = []  # what both sweeps of each level need
        self.cycles = 0
        sums = np.maximum(self._row_sums, 0.0)
        for level, width in zip(levels, self._widths, strict=True):
            diagonal = level.degrees + sums
            if not diagonal.all():
                raise SingularSystemError
            scales = np.where(level.coarse, 1.0, level.degrees / diagonal)
            self._arrays.append((level.lower, level.upper, level.interpolation, 1 / diagonal, scales))
            sums = sweeps.restrict(level.interpolation, scales, sums, width)

    def solve(self, sources: Array, tolerance: float = 1e-9) -> Array:
        """The solution for each of `sources`, in the same shape: [source, ...].

        `tolerance` is the relative error in the energy norm. Whatever it is, the residuals sum to zero.
        """
        solutions, joined = np.empty(sources.shape), self._levels[0].degrees > 0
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
        return sweeps.multiply(self._levels[0].lower, self._row_sums, x)

    def cycle(self, source: Array, depth: int = 0) -> Array:
        """A forward sweep from zero, a correction from the next level, and a backward sweep."""
        arrays, width = self._arrays[depth], self._widths[depth]
        x, coarse_source = sweeps.smooth_and_restrict(*arrays, source, width)
        if width:  # the last level is diagonal, so one sweep solves it
            sweeps.correct_and_smooth(*arrays, source, self.cycle(coarse_source, depth + 1), x)
        return x
