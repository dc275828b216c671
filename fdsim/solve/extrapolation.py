"""Richardson extrapolation over grids whose spacing is 1 / refinement, and the error that is left."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from math import nan, prod, sqrt

import numpy as np

from fdsim.model import Array

_ORDERS = np.linspace(0.01, 8, 800)
_SAFETY_WHEN_SLOW = 8.0  # enough for an error that falls only in proportion to the spacing


def extrapolate(refinements: Sequence[int], values: Sequence[Array]) -> Array:
    """The value at zero spacing of the polynomial in spacing squared through all those given."""
    finest = values[-1]
    total = np.array(finest, dtype=float)
    for weight, value in zip(_weights(*refinements), values[:-1], strict=True):
        total += weight * (value - finest)
    return total


@cache
def _weights(*refinements: int) -> list[float]:
    """Lagrange's, for all but the last grid."""
    squares = [refinement**2 for refinement in refinements]
    return [
        prod(square / (square - other) for other in squares if other != square) for square in squares[:-1]
    ]


def observed_orders(refinements: Sequence[int], values: Sequence[Array], scale: Array) -> Array:
    """The power of the spacing that explains the two differences between three grids; NaN if none does.

    There is one for each point, and a last for all of them together.
    """
    if len(values) < 3:
        return np.full(len(scale) + 1, np.nan)
    coarse, fine = (
        (((finer - coarser) / scale) ** 2).sum(axis=1).tolist() for coarser, finer in pairwise(values)
    )
    squares = zip([*coarse, sum(coarse)], [*fine, sum(fine)], strict=True)
    ratios = [sqrt(first / second) if first and second else nan for first, second in squares]
    return np.interp(ratios, _ratios(*refinements), _ORDERS)


@cache
def _ratios(*refinements: int) -> Array:
    """Of the first difference between three grids to the second, at each order."""
    errors = np.array(refinements, dtype=float)[:, None] ** -_ORDERS
    return (errors[0] - errors[1]) / (errors[1] - errors[2])


def remaining_error(
    refinements: Sequence[int], values: Sequence[Array], scale: Array, orders: Array, *, interpolated: bool
) -> Array:
    """Of the extrapolation from two or three grids, [point, time].

    It is a multiple of what the last term of the polynomial changed. That change can pass through zero by
    chance, so each estimate is at least half of those at the neighbouring times, and includes the square of
    the first correction, which is the size of the second where the grid barely resolves a front. Values
    `interpolated` between nodes vary less regularly from grid to grid, and get a wider margin.
    """
    best, pair = extrapolate(refinements, values), extrapolate(refinements[-2:], values[-2:])
    correction = np.abs(pair - values[-1]) / scale
    if len(values) == 2:
        return correction * scale
    safety, on_fronts = (3.0, 10.0) if interpolated else (2.0, 2.0)
    as_expected = np.abs(orders - 2) < 0.3
    safeties = np.where(as_expected[:-1, None], safety, 2 * safety) if as_expected[-1] else _SAFETY_WHEN_SLOW
    relative = safeties * np.abs(best - pair) / scale + correction / 100 + on_fronts * correction**2
    neighbours = relative / 2
    np.maximum(relative[:, 1:], neighbours[:, :-1], out=relative[:, 1:])
    np.maximum(relative[:, :-1], neighbours[:, 1:], out=relative[:, :-1])
    return scale * relative


def front_error(refinements: Sequence[int], drawdown: Array, rise: Array, unit: float) -> Array:
    """A bound for the edge of the cone, where drawdown is far below `unit` and rises as a high power of time.

    `rise` is its change per unit of ln t. There the terms of the polynomial are large and of either sign, so
    three coarse grids can agree by chance. The bound has the form of the first neglected term, and a size
    that covers the worst seen in some thousands of random cases.
    """
    size = np.abs(drawdown) + 1e-100
    steepness = np.minimum(np.minimum(np.abs(rise) / size, np.log1p(2 * unit / size)), 10.0)
    return 1e-3 * np.abs(drawdown) * steepness**5 / prod(refinements) ** 2
