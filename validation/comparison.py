"""One run of the solver beside the exact drawdown."""

from dataclasses import dataclass

import numpy as np

from fdsim.model import Array
from fdsim.results.result import Result

_FORMULA_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Comparison:
    """Errors are divided by `scale`, as the tolerance is, and indexed [observation, time]."""

    result: Result
    exact: Array

    @property
    def scale(self) -> Array:
        """From the exact drawdown, so that a wrong answer cannot inflate it. Only the floor is the run's."""
        size = np.abs(self.exact)
        return np.maximum(
            np.maximum(size, size.max(axis=1, keepdims=True) / 10), self.result.solution.scale.min()
        )

    @property
    def errors(self) -> Array:
        return np.abs(self.result.solution.drawdown - self.exact) / self.scale

    @property
    def estimates(self) -> Array:
        return self.result.solution.error / self.scale

    @property
    def true_error(self) -> float:
        return float(self.errors.max())

    @property
    def within_tolerance(self) -> bool:
        return self.true_error <= self.result.numerics.tolerance

    @property
    def covered(self) -> Array:
        """Where the estimate is at least the true error, to within the accuracy of the formulas."""
        return self.errors <= self.estimates + _FORMULA_NOISE

    @property
    def grid_errors(self) -> dict[int, float]:
        """The root mean square error of each grid before extrapolation, by its refinement."""
        return {
            level.refinement: float(np.sqrt(np.mean(((level.drawdown - self.exact) / self.scale) ** 2)))
            for level in self.result.solution.levels
        }

    @property
    def order(self) -> float:
        """The order of convergence to the exact drawdown between the two finest grids."""
        (coarse, coarse_error), (fine, fine_error) = list(self.grid_errors.items())[-2:]
        return float(np.log(coarse_error / fine_error) / np.log(fine / coarse))
