"""Making an approximate solver exact, by conjugate gradients in their form for complex symmetric systems."""

from collections.abc import Callable

import numpy as np

from fdsim.linalg.system import System
from fdsim.model import Array

Solve = Callable[[Array], Array]  # [shift, source, i, j, k] to the same; one shift's sources serve for all


def polish(system: System, shifts: Array, solve: Solve, sources: Array) -> Array:
    admittance = np.array([system.admittance(shift) for shift in shifts])[:, None]

    def apply(values: Array) -> Array:
        return system.outflow(values) + admittance * values

    def total(values: Array) -> Array:
        return values.sum(axis=(2, 3, 4), keepdims=True)

    def largest(values: Array) -> Array:
        return np.abs(values).max(axis=(2, 3, 4), keepdims=True)

    solution = np.ascontiguousarray(solve(sources))
    residual = sources - apply(solution)
    size = earlier = largest(solution)
    direction, energy, busy = np.zeros_like(solution), np.ones(1), size > 0
    for _ in range(200):
        correction = solve(residual)
        # What adding this correction would leave, at the rate at which corrections have been shrinking.
        latest = largest(correction)
        settled = busy & (latest * np.minimum(latest, earlier) <= 1e-12 * size * earlier)
        solution += settled * correction
        busy, earlier = busy & ~settled, latest
        if not busy.any():
            break
        previous, energy = energy, np.where(busy, total(residual * correction), 1.0)
        direction = busy * (correction + energy / previous * direction)
        pushed = apply(direction)
        step = energy / np.where(busy, total(direction * pushed), 1.0)
        solution += step * direction
        residual -= step * pushed
    return solution  # whatever is left shows in the budget and in the differences between grids
