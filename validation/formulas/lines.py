"""A fully screened line sink at the origin beside a straight line at any angle: stream, wall or contact.

A line is given by two points on it, and has no ends.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc, erfcx, exp1

from fdsim.model import Array

from .confined import theis_argument
from .transforms import gauss_panels

_NODES, _WEIGHTS = (each.ravel() for each in gauss_panels(np.append(0.0, 2.0 ** np.arange(-40, 7))))


def across_and_along(x: ArrayLike, y: ArrayLike, line: ArrayLike) -> tuple[Array, Array, float]:
    """Coordinates turned about the well so that the line lies along y; and the x of the line, 0 or more."""
    first, second = np.asarray(line, float) @ [1, 1j]
    if first == second:
        raise ValueError("a line needs two different points")
    turn = 1j * abs(second - first) / (second - first)
    turn *= -1 if (first * turn).real < 0 else 1
    turned = (np.asarray(x) + 1j * np.asarray(y)) * turn
    return turned.real, turned.imag, float((first * turn).real)


def hunt(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    stream: ArrayLike,
    conductance: float,
) -> Array:
    """Drawdown of a well at the origin, on both sides of a stream through two points (Hunt 1999).

    The stream gives `conductance` times drawdown per unit length. With `inf` it holds its level.
    """
    across, along, gap = across_and_along(x, y, stream)
    diffusivity, length = transmissivity / storativity, 2 * transmissivity / conductance
    well = exp1(theis_argument(np.hypot(across, along), time, diffusivity))
    images = _trail_of_images(gap + np.abs(across - gap), along, time, diffusivity, length)
    return rate / (4 * np.pi * transmissivity) * (well - images)


def hunt_depletion(
    *,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    distance: float,
    conductance: float,
) -> Array:
    """The flow out of a stream at some distance from a well (Hunt 1999).

    With `conductance=inf` it is the solution of Glover and Balmer (1954).
    """
    started = np.asarray(time) > 0
    spread = np.sqrt(transmissivity / storativity * np.where(started, time, 1.0))
    front, bed = abs(distance) / (2 * spread), conductance * spread / (2 * transmissivity)
    return rate * started * (erfc(front) - np.exp(-(front**2)) * erfcx(front + bed))


def contact_image(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    contact: ArrayLike,
    far_transmissivity: float,
) -> Array:
    """Drawdown of a well at the origin, on both sides of a contact through two points.

    One image is exact because the diffusivity is the same on both sides. For unlike ones see `two_zones`.
    """
    across, along, gap = across_and_along(x, y, contact)
    well, image = (
        exp1(theis_argument(np.hypot(offset, along), time, transmissivity / storativity))
        for offset in (across, gap + np.abs(across - gap))
    )
    reflection = (transmissivity - far_transmissivity) / (transmissivity + far_transmissivity)
    return rate / (4 * np.pi * transmissivity) * (well + reflection * image)


def thin_wall(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    wall: ArrayLike,
    conductance: float,
) -> Array:
    """Drawdown on both sides of a wall that passes `conductance` times the jump, per unit length."""
    across, along, gap = across_and_along(x, y, wall)
    diffusivity, mirrored = transmissivity / storativity, gap + np.abs(across - gap)
    well, image = (exp1(theis_argument(np.hypot(a, along), time, diffusivity)) for a in (across, mirrored))
    length = transmissivity / (2 * conductance) if conductance else np.inf
    passed = _trail_of_images(mirrored, along, time, diffusivity, length)
    return rate / (4 * np.pi * transmissivity) * np.where(across < gap, well + image - passed, passed)


def _trail_of_images(
    across: Array, along: Array, time: ArrayLike, diffusivity: float, length: float
) -> Array:
    """The well function of images that trail away from the line, weakening by e over each `length`."""
    if np.isinf(time).any():
        raise ValueError("time must be finite")
    radius = np.hypot(across[..., None] + length * _NODES, along[..., None])
    return exp1(theis_argument(radius, np.asarray(time)[..., None], diffusivity)) @ (
        np.exp(-_NODES) * _WEIGHTS
    )
