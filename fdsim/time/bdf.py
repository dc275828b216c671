"""Backward differentiation formulas in the logarithm of the time since a change of pumping.

Drawdown after a change is smooth in that logarithm, so equal steps in it are nearly the best. The time itself
is differenced by the same formula, which keeps whatever grows at a constant rate exact.
"""

from dataclasses import dataclass

import numpy as np

from fdsim.model import Array

ORDER = 5


@dataclass(frozen=True)
class LogTime:
    """ln(1 + elapsed / `offset`). Steps in it start at a length in proportion to the offset."""

    offset: float

    def of(self, elapsed: float) -> float:
        return float(np.log1p(elapsed / self.offset))

    def elapsed(self, log_time: Array | float) -> Array:
        return self.offset * np.expm1(log_time)

    def formula(self, earlier: Array, now: float) -> tuple[float, Array]:
        """The shift and weights for which a rate of change is shift * (value - weights @ earlier values)."""
        weights = self.rate_weights(np.append(earlier, now), now)
        return float(weights[-1]), -weights[:-1] / weights[-1]

    def rate_weights(self, nodes: Array, at: float) -> Array:
        """Of values at the nodes, for their rate of change in time."""
        slopes = _lagrange(nodes, at, 1)
        return slopes / (slopes @ (self.offset * np.exp(at) * np.expm1(nodes - at)))


def value_weights(nodes: Array, at: float) -> Array:
    """Of values at the nodes, for their polynomial."""
    return _lagrange(nodes, at, 0)


def _lagrange(nodes: Array, at: float, derivative: int) -> Array:
    width = np.abs(nodes - at).max() or 1.0
    powers = np.vander((nodes - at) / width, increasing=True)
    return np.linalg.solve(powers.T, np.eye(len(nodes), 2)[:, derivative]) / width**derivative
