"""Huang's solution in the time domain: a check on `huang` that needs no Laplace inversion.

Lengths are over the distance from the well to the water table. `alpha` is the fault's length and `sigma` the
storage of the water table over that of the rock between it and the well, as in the paper.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fdsim.model import Array

from .fault import strike_modes
from .transforms import NEGLIGIBLE, mode_numbers, point_by_point


def huang_series(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    well_x: float,
    dip: float,
    length: float,
    width: float,
    thickness: float,
    transmissivity: float,
    storativity: float,
    specific_yield: float,
    well_y: float = 0.0,
) -> Array:
    """The drawdown of `huang` by the paper's double series, corrected, for a finite length and width.

    It needs ever more terms towards x = `well_x` and towards time zero, and then raises ValueError.
    """
    alpha = length / well_x
    sigma = specific_yield * thickness / (storativity * well_x * np.sin(np.radians(dip)))

    def history(x: float, y: float, times: Array) -> Array:
        scaled_times = transmissivity * times / (storativity * well_x**2)
        wavenumber, weights = strike_modes(y / well_x, well_y / well_x, width / well_x, abs(x / well_x - 1))
        to_outcrop, to_toe = min(x / well_x, 1), alpha - max(x / well_x, 1)
        total = _pseudo_steady(scaled_times, alpha, sigma, to_toe, to_outcrop) * weights[0]
        total += _steady(wavenumber[1:], alpha, to_toe, to_outcrop) @ weights[1:]
        total -= _surface_modes(wavenumber[1:], scaled_times, alpha, sigma, x / well_x) @ weights[1:]
        alive = wavenumber**2 * scaled_times.min() < NEGLIGIBLE
        orders = mode_numbers(alpha, np.sqrt(NEGLIGIBLE * scaled_times.min()), 4_000_000 // alive.sum())[1:]
        rates, amplitudes = _body_modes(wavenumber[alive, None], orders, alpha, sigma, to_toe, to_outcrop)
        return total - [
            (amplitudes * np.exp(-rates * each)).sum(axis=1) @ weights[alive] for each in scaled_times
        ]

    return rate / transmissivity * point_by_point(history, (x, y), time)


def _pseudo_steady(times: Array, alpha: float, sigma: float, to_toe: float, to_outcrop: float) -> Array:
    """The mean along strike once the transients have decayed: a parabola that falls at a constant rate."""
    storage = alpha + sigma
    parabola = sigma * to_outcrop + (to_toe**2 + to_outcrop**2) / 2
    return (times + parabola) / storage - alpha**2 * (alpha + 3 * sigma) / (6 * storage**2)


def _steady(wavenumber: Array, alpha: float, to_toe: float, to_outcrop: float) -> Array:
    images = (1 + np.exp(-2 * to_toe * wavenumber)) * (1 + np.exp(-2 * to_outcrop * wavenumber))
    direct = np.exp(-wavenumber * (alpha - to_toe - to_outcrop)) / (2 * wavenumber)
    return -direct * images / np.expm1(-2 * alpha * wavenumber)


def _surface_modes(wavenumber: Array, times: Array, alpha: float, sigma: float, x: float) -> Array:
    """[time, wavenumber]: the one mode for each wavenumber that decays away from the water table."""
    root = _bisect(
        lambda b: b * np.tanh(alpha * b) - sigma * (wavenumber**2 - b**2), 0 * wavenumber, wavenumber
    )
    # Each form of the decay rate loses digits to cancellation somewhere, so take the other there.
    rate = root * np.tanh(alpha * root) / sigma if sigma > 1 else wavenumber**2 - root**2

    def shape(x: float) -> Array:
        return (np.exp(-root * x) + np.exp(-root * (2 * alpha - x))) / (1 + np.exp(-2 * root * alpha))

    norm = sigma + np.tanh(alpha * root) / (2 * root) + alpha * shape(alpha) ** 2 / 2
    return shape(1) * shape(x) * np.exp(-np.outer(times, rate)) / (rate * norm)


def _body_modes(
    wavenumber: Array, orders: Array, alpha: float, sigma: float, to_toe: float, to_outcrop: float
) -> tuple[Array, Array]:
    """Decay rates and amplitudes, [wavenumber, order], of the modes that oscillate along the dip."""
    high = orders * np.pi / alpha + 0 * wavenumber

    def excess(root: Array) -> Array:
        return alpha * (root - high) + np.arctan(sigma * (root**2 + wavenumber**2) / root)

    root = _bisect(excess, high - np.pi / (2 * alpha), high)
    rate = wavenumber**2 + root**2
    shapes = np.cos(to_toe * root) * (
        root * np.cos(to_outcrop * root) - sigma * rate * np.sin(to_outcrop * root)
    )
    norm = (alpha + 2 * sigma) * root * np.cos(alpha * root) + (1 - sigma * alpha * rate) * np.sin(
        alpha * root
    )
    return rate, 2 * shapes / (rate * norm)


def _bisect(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """The roots lie just beside poles of the paper's equations, where Newton's method is not safe."""
    for _ in range(56):
        middle = (low + high) / 2
        below = function(middle) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
