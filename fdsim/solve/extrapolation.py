"""Richardson extrapolation over grids whose spacing is 1 / refinement, and the error that is left."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from math import nan, prod, sqrt

import numpy as np

from fdsim.model import Array

_ORDERS = np.linspace(0.01, 8, 800)
_SAFETY_WHEN_SLOW = 8.0  # enough for an error that falls only in proportion to the spacing


def extrapolate(refinements: Sequence[int], values: Sequence[Array], *, cubic: bool = False) -> Array:
    """The value at zero spacing h of a + b h² + c h⁴ through those given; of a + b h² + c h³ if `cubic`."""
    finest = values[-1]
    total = np.array(finest, dtype=float)
    for weight, value in zip(_weights(cubic, *refinements), values[:-1], strict=True):
        total += weight * (value - finest)
    return total


@cache
def _weights(cubic: bool, *refinements: int) -> list[float]:
    """For all but the last grid."""
    powers = np.array([0, 2, 3 if cubic else 4][: len(refinements)])
    terms = (refinements[-1] / np.array(refinements)) ** powers[:, None]
    return np.linalg.solve(terms, powers == 0)[:-1].tolist()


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
    return scale * _raised_to_neighbours(relative)


def remaining_cubic_error(refinements: Sequence[int], values: Sequence[Array], scale: Array) -> Array:
    """Of the `cubic` extrapolation from the last three of three or four grids, [point, time].

    The term in h³ lowers the observed order, so that order cannot show that the grids are fine enough. The
    change from the extrapolation that leaves out the finest grid does, where there are four.
    """
    best = extrapolate(refinements[-3:], values[-3:], cubic=True)
    pair = extrapolate(refinements[-2:], values[-2:])
    change = 3 * np.abs(best - pair)
    if len(values) > 3:
        safety = _cubic_safety(refinements, observed_orders(refinements[1:], values[1:], scale)[-1])
        earlier = extrapolate(refinements[:3], values[:3], cubic=True)
        change = np.maximum(safety * np.abs(best - earlier), np.abs(best - pair) / 2)
    correction = np.abs(pair - values[-1]) / scale
    return scale * _raised_to_neighbours(change / scale + correction / 100 + 2 * correction**2)


def _cubic_safety(refinements: Sequence[int], order: float) -> float:
    """Enough even if the error is all of that order."""
    errors = list(np.array(refinements, float) ** -np.clip(np.nan_to_num(order), 0.75, 1.9))
    earlier, best = (extrapolate(refinements[n : n + 3], errors[n : n + 3], cubic=True) for n in (0, 1))
    return max(1.25, 1.1 * float(best / (earlier - best)))


def _raised_to_neighbours(errors: Array) -> Array:
    """To at least half of those at the neighbouring times, in place."""
    neighbours = errors / 2
    np.maximum(errors[:, 1:], neighbours[:, :-1], out=errors[:, 1:])
    np.maximum(errors[:, :-1], neighbours[:, 1:], out=errors[:, :-1])
    return errors


def front_error(refinements: Sequence[int], drawdown: Array, rise: Array, unit: float) -> Array:
    """A bound for the edge of the cone, where drawdown is far below `unit` and rises as a high power of time.

    `rise` is its change per unit of ln t. There the terms of the polynomial are large and of either sign, so
    three coarse grids can agree by chance. The bound has the form of the first neglected term, and a size
    that covers the worst seen in some thousands of random cases.
    """
    size = np.abs(drawdown) + 1e-100
    steepness = np.minimum(np.minimum(np.abs(rise) / size, np.log1p(2 * unit / size)), 10.0)
    return 1e-3 * np.abs(drawdown) * steepness**5 / prod(refinements) ** 2
