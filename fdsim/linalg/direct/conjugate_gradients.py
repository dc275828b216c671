"""Conjugate gradients for complex symmetric systems (COCG), with a nearly exact direct solver inside.

Against falling back on multigrid, the whole command is 2 times faster for three wells with a radius, read
from the first second.
"""

from collections.abc import Callable

import numpy as np

from fdsim.linalg.system import System
from fdsim.model import Array

Solve = Callable[[Array], Array]  # [shift, source, i, j, k] to the same; one shift's sources serve for all

_TOLERANCE = 1e-12
_MOST_ITERATIONS = 200


def conjugate_gradients(system: System, shifts: Array, precondition: Solve, sources: Array) -> Array:
    """All shifts and sources are iterated together, and each is frozen once it has converged."""
    row_sums = np.array([system.row_sums(shift) for shift in shifts])[:, None]

    def multiply(values: Array) -> Array:
        return system.outflow(values) + row_sums * values

    def dot(left: Array, right: Array) -> Array:
        return np.where(active, (left * right).sum(axis=(2, 3, 4), keepdims=True), 1.0)

    def norm(values: Array) -> Array:
        return np.abs(values).max(axis=(2, 3, 4), keepdims=True)

    solution = np.ascontiguousarray(precondition(sources))
    residual = sources - multiply(solution)
    size = earlier = norm(solution)
    direction, energy, active = np.zeros_like(solution), np.ones(1), size > 0
    for _ in range(_MOST_ITERATIONS):
        correction = precondition(residual)
        # The error left after this correction, if corrections go on shrinking at their last rate.
        latest = norm(correction)
        converged = active & (latest * np.minimum(latest, earlier) <= _TOLERANCE * size * earlier)
        solution += converged * correction
        active, earlier = active & ~converged, latest
        if not active.any():
            break
        previous_energy, energy = energy, dot(residual, correction)
        direction = active * (correction + energy / previous_energy * direction)
        product = multiply(direction)
        step = energy / dot(direction, product)
        solution += step * direction
        residual -= step * product
    return solution  # rounding can stall it just short of so tight a tolerance, which is no failure
