"""One run of the solver beside the exact drawdown and flows."""

from dataclasses import dataclass, field

import numpy as np

from fdsim.model import Array
from fdsim.results.result import Result

_FORMULA_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Comparison:
    """Errors are divided by `scale`, as the tolerance is, and indexed [observation, time].

    `flows` has the exact rates of some terms of the budget, by name. A point dry in both has no error.
    """

    result: Result
    exact: Array
    flows: dict[str, Array] = field(default_factory=dict)

    @property
    def scale(self) -> Array:
        """From the exact drawdown, so that a wrong answer cannot inflate it. Only the floor is the run's."""
        return _scale(self.exact, self.result.solution.scale.min())

    @property
    def errors(self) -> Array:
        drawdown = self.result.solution.drawdown
        return np.where(
            np.isnan(drawdown) & np.isnan(self.exact), 0, np.abs(drawdown - self.exact) / self.scale
        )

    @property
    def estimates(self) -> Array:
        return np.where(np.isnan(self.exact), 0, self.result.solution.error / self.scale)

    @property
    def flow_errors(self) -> tuple[Array, Array]:
        """The true errors and their estimates, as [flow, time]."""
        budget = self.result.solution.budget
        rows = [budget.terms.index(name) for name in self.flows]
        exact = np.reshape(list(self.flows.values()), (len(rows), self.exact.shape[1]))
        scale = _scale(exact, budget.rate_scale[rows].min(axis=1, keepdims=True))
        return np.abs(budget.rate[rows] - exact) / scale, budget.rate_error[rows] / scale

    @property
    def true_error(self) -> float:
        """The largest of any drawdown or flow."""
        return float(np.concatenate([self.errors, self.flow_errors[0]]).max())

    @property
    def within_tolerance(self) -> bool:
        return self.true_error <= self.result.numerics.tolerance

    @property
    def covered(self) -> Array:
        """Where the estimate is at least the true error, to within the accuracy of the formulas.

        The rows of the flows follow those of the observations.
        """
        errors, estimates = self.flow_errors
        return np.concatenate([self.errors - self.estimates, errors - estimates]) <= _FORMULA_NOISE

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


def _scale(exact: Array, floor: Array) -> Array:
    size = np.nan_to_num(np.abs(exact))
    return np.maximum(np.maximum(size, size.max(axis=1, keepdims=True) / 10), floor)
