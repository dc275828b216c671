"""Confined flow in a sector with no-flow sides, and under a polygon of recharge."""

from itertools import pairwise

import numpy as np
from scipy.special import exp1, ive

from fdsim.model import Array

from .confined import theis, theis_argument
from .transforms import NEGLIGIBLE, gauss_panels, neumann_factor, point_by_point


def sector_images(
    *, point: complex, well: complex, parts: int, time: Array, transmissivity: float, storativity: float
) -> Array:
    """Drawdown for a unit rate between the directions 0 and π / `parts`. Positions are x + iy."""
    images = np.outer([well, np.conj(well)], np.exp(2j * np.pi * np.arange(parts) / parts)).ravel()
    return theis(
        radius=np.abs(point - images),
        time=time[..., None],
        rate=1,
        transmissivity=transmissivity,
        storativity=storativity,
    ).sum(axis=-1)


def sector_series(
    *, point: complex, well: complex, angle: float, time: Array, transmissivity: float, storativity: float
) -> Array:
    """The same up to any direction, by a series in Bessel functions. 2π is a wall with an end."""
    directions = np.angle(np.array([point, well]) * np.exp(-0.5j * angle)) + angle / 2

    def pulse(spread: float) -> float:
        """The response to an instantaneous source, times `spread`, which is diffusivity times time."""
        argument = abs(point * well) / (2 * spread)
        modes = np.arange(int((10 + np.sqrt(3 * NEGLIGIBLE * argument)) * angle / np.pi) + 2)
        orders = modes * np.pi / angle
        shapes = neumann_factor(modes) * np.cos(orders * directions[0]) * np.cos(orders * directions[1])
        return np.exp(-((abs(point) - abs(well)) ** 2) / (4 * spread)) * shapes @ ive(orders, argument)

    def history(_: float, times: Array) -> Array:
        first = np.log(abs(point - well) ** 2 / (4 * NEGLIGIBLE))
        ends = np.maximum(np.log(transmissivity / storativity * times), first)
        edges = np.union1d(np.arange(first, ends.max() + 1), ends)
        nodes, weights = gauss_panels(edges)
        panels = (np.vectorize(pulse, otypes=[float])(np.exp(nodes)) * weights).sum(axis=1)
        return np.append(0.0, panels.cumsum())[edges.searchsorted(ends)]

    if point == well:
        raise ValueError("drawdown is infinite at a line sink")
    return point_by_point(history, (0.0,), time) / (2 * angle * transmissivity)


def polygon_source(*, ring: Array, time: Array, transmissivity: float, storativity: float) -> Array:
    """Drawdown at the origin for a unit abstraction per area inside a closed, anticlockwise ring of x + iy.

    Theis's solution is integrated over the triangle that each edge makes with the origin.
    """
    total = np.zeros(time.shape)
    for start, end in pairwise(ring):
        first, last = np.array([start, end]) * abs(end - start) / (end - start)
        if (height := -first.imag) == 0:
            continue
        # Along the edge, at height * sinh(v), the integrand is smooth however close the edge passes.
        low, high = np.arcsinh(np.array([first.real, last.real]) / abs(height))
        nodes, weights = (a.ravel() for a in gauss_panels(np.linspace(low, high, int(high - low) + 2)))
        u = theis_argument(height * np.cosh(nodes), time[..., None], transmissivity / storativity)
        u = np.clip(u, 1e-300, 1e3)
        total += np.sign(height) * (u * exp1(u) - np.expm1(-u)) @ (weights / np.cosh(nodes))
    return total * np.maximum(time, 0) / (2 * np.pi * storativity)
