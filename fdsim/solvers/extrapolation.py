"""Richardson extrapolation over grids whose spacing is 1 / refinement, and the error that is left."""

from collections.abc import Sequence

import numpy as np

from fdsim.model import Array

_SAFETY_WHEN_SLOW = 8.0  # enough for an error that falls only in proportion to the spacing


def extrapolate(refinements: Sequence[int], values: Sequence[Array]) -> Array:
    """The value at zero spacing of the polynomial in spacing squared through all those given."""
    squares = np.array(refinements, dtype=float) ** 2
    finest = values[-1]
    total = np.array(finest, dtype=float)
    for square, value in zip(squares[:-1], values[:-1], strict=True):
        total += np.prod(square / (square - squares[squares != square])) * (value - finest)
    return total


def observed_order(refinements: Sequence[int], values: Sequence[Array], scale: Array) -> float:
    """The power of the spacing that explains the two differences between three grids; NaN if none does."""
    coarse, fine = (float(np.linalg.norm((values[n + 1] - values[n]) / scale)) for n in range(2))
    if not coarse or not fine:
        return float("nan")
    orders = np.linspace(0.01, 8, 800)
    errors = np.array(refinements, dtype=float)[:, None] ** -orders
    ratios = (errors[0] - errors[1]) / (errors[1] - errors[2])
    return float(np.interp(coarse / fine, ratios, orders))


def remaining_error(
    refinements: Sequence[int], values: Sequence[Array], scale: Array, *, interpolated: bool
) -> Array:
    """Of the extrapolation from two or three grids, [point, time].

    It is a multiple of what the last term of the polynomial changed. That change can pass through zero by
    chance, so each estimate also answers for its neighbours in time, and for the term before: on a front
    that the grid barely resolves, each term is about the square of the last. Values `interpolated` between
    nodes wobble from grid to grid, and get a wider margin.
    """
    best, pair = extrapolate(refinements, values), extrapolate(refinements[-2:], values[-2:])
    correction = np.abs(pair - values[-1]) / scale
    if len(values) == 2:
        return correction * scale
    safety, on_fronts = (3.0, 10.0) if interpolated else (2.0, 2.0)
    orders = [observed_order(refinements, [v[n] for v in values], scale[n]) for n in range(len(scale))]
    safeties = np.where(np.abs(np.array(orders) - 2) < 0.3, safety, 2 * safety)[:, None]
    if not abs(observed_order(refinements, values, scale) - 2) < 0.3:
        safeties[:] = _SAFETY_WHEN_SLOW
    relative = safeties * np.abs(best - pair) / scale + correction / 100 + on_fronts * correction**2
    padded = np.pad(relative, ((0, 0), (1, 1)))
    return scale * np.maximum(relative, np.maximum(padded[:, :-2], padded[:, 2:]) / 2)


def front_error(refinements: Sequence[int], drawdown: Array, rise: Array, unit: float) -> Array:
    """A bound for the foot of the cone, where drawdown is far below `unit` and rises as a high power of time.

    `rise` is its change per unit of ln t. There the terms of the polynomial are large and of either sign, so
    three coarse grids can agree by chance. The bound has the form of the first neglected term, and a size
    that covers the worst seen in some thousands of random cases.
    """
    size = np.abs(drawdown) + 1e-100
    steepness = np.minimum(np.abs(rise) / size, np.log1p(2 * unit / size)).clip(0, 10)
    return 1e-3 * np.abs(drawdown) * steepness**5 / np.prod(refinements) ** 2
