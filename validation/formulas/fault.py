"""A dipping fault zone under a linearised water table: Huang's slab, and Zhao's with leaky walls.

x runs down the dip from the water table, y along strike from the middle, and z up from the footwall.
"""

from collections.abc import Callable
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from fdsim.model import Array

from .confined import strip, theis
from .transforms import (
    NEGLIGIBLE,
    Wavenumbers,
    invert_laplace,
    mean_cosine,
    mode_numbers,
    neumann_factor,
    point_by_point,
    scaled_bessel_k,
    screen_ends,
)

WallRock = tuple[float, float]


def huang(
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
    """Drawdown of a fully screened well in a sealed fault zone (Huang, Yang and Yeh 2014).

    This is the Laplace form. `dip` is in degrees. `length` and `width` may be infinite.
    """
    diffusivity = transmissivity / storativity
    drainage = specific_yield * thickness / (transmissivity * np.sin(np.radians(dip)))

    def unbounded_dip(offset: float, y: float, times: Array) -> Array:
        if np.isinf(width):
            radius = np.hypot(offset, y - well_y)
            return theis(radius=radius, time=times, rate=1, transmissivity=1, storativity=1 / diffusivity)
        return strip(
            x=y - well_y,
            y=offset,
            time=times,
            rate=1,
            transmissivity=1,
            storativity=1 / diffusivity,
            edges=(-width / 2 - well_y, width / 2 - well_y),
            boundaries=("no-flow", "no-flow"),
        )

    def history(x: float, y: float, times: Array) -> Array:
        if np.isinf(width):
            wavenumber, weights = _infinite_strike_modes(
                y - well_y, x + well_x, np.sqrt(diffusivity * times.max())
            )
        else:
            wavenumber, weights = strike_modes(y, well_y, width, x + well_x)

        def transform(p: Array) -> Array:
            decay = np.sqrt(wavenumber**2 + p[:, None] / diffusivity)
            return _outcrop_reflection(decay, drainage * p[:, None], x, well_x, length) @ weights / p

        direct = sum(
            unbounded_dip(offset, y, times) for offset in _offsets_of_well_and_image(x, well_x, length)
        )
        return direct + invert_laplace(transform, times)

    return rate / transmissivity * point_by_point(history, (x, y), time)


def zhao(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    well_x: float,
    dip: float,
    length: float,
    thickness: float,
    conductivity: float,
    specific_storage: float,
    specific_yield: float,
    conductivity_y: float | None = None,
    conductivity_z: float | None = None,
    hanging_wall: WallRock | None = None,
    footwall: WallRock | None = None,
    screen: tuple[float, float] | None = None,
    z: ArrayLike | None = None,
    observation_screen: tuple[float, float] | None = None,
) -> Array:
    """Drawdown of a well at y = 0 in a fault zone of infinite width (Zhao, Zhang and Liang 2016).

    A wall is (conductivity, specific storage) and infinitely thick, or None if sealed. The result is at `z`,
    which may lie in a wall, or the mean over `observation_screen` or the whole thickness. The series fails on
    the well's axis.
    """
    stretch = np.sqrt(conductivity / (conductivity_y or conductivity))
    anisotropy = (conductivity_z or conductivity) / conductivity
    diffusivity, height = conductivity / specific_storage, thickness / np.sqrt(anisotropy)
    drainage = specific_yield / (conductivity * np.sin(np.radians(dip)))
    walls, pumped = (footwall, hanging_wall), screen or (0.0, thickness)
    leakances = [np.sqrt(np.prod(wall)) / (anisotropy * conductivity) if wall else 0.0 for wall in walls]

    def history(x: float, y: float, bottom: float, top: float, times: Array) -> Array:
        radii = np.hypot(_offsets_of_well_and_image(x, well_x, length), y * stretch)
        modes = mode_numbers(height, radii.min(), most=200_000)
        reflected_modes = len(mode_numbers(height, np.hypot(x + well_x, y * stretch)))
        wavenumber, weights = _infinite_strike_modes(
            y * stretch, x + well_x, np.sqrt(diffusivity * times.max())
        )
        into_wall = _wall_attenuation(bottom, top, thickness, walls)
        low, high = np.clip((bottom, top), 0, thickness)

        def transform(p: Array) -> Array:
            column = p[:, None]
            roots, phase, norm = _modes_across(
                modes, thickness, *(each * np.sqrt(column) for each in leakances)
            )
            amplitude = mean_cosine(roots, *pumped, phase) * mean_cosine(roots, low, high, phase)
            squared = column / diffusivity + anisotropy * roots**2
            arguments = np.multiply.outer(radii, np.sqrt(squared))
            in_plane = (np.exp(-arguments) * scaled_bessel_k(0, arguments)).sum(axis=0) / (2 * np.pi)
            for mode in range(min(reflected_modes, len(modes))):
                decay = np.sqrt(squared[:, mode, None] + wavenumber**2)
                in_plane[:, mode] += (
                    _outcrop_reflection(decay, drainage * column, x, well_x, length) @ weights
                )
            return (amplitude * in_plane / norm).sum(axis=1) * into_wall(p) / p

        return invert_laplace(transform, times)

    position = (x, y, *screen_ends(z, observation_screen, thickness))
    return rate * stretch / conductivity * point_by_point(history, position, time)


def strike_modes(y: float, well_y: float, width: float, distance: float) -> tuple[Array, Array]:
    """Wavenumbers and weights of the cosine series along strike, for terms that decay over `distance`."""
    modes = mode_numbers(width, distance)
    wavenumber = modes * np.pi / width
    shapes = np.cos(wavenumber * (y + width / 2)) * np.cos(wavenumber * (well_y + width / 2))
    return wavenumber, neumann_factor(modes) * shapes / width


def _infinite_strike_modes(offset: float, distance: float, reach: float) -> tuple[Array, Array]:
    """`strike_modes` for a fault of infinite width, where drawdown has spread as far as `reach`."""
    if distance <= 0:
        raise ValueError("the well must lie below the water table, so well_x must be positive")
    waves = Wavenumbers(0.5 / max(reach, distance), NEGLIGIBLE / distance)
    return waves.nodes, waves.cosine_weights(offset)


def _offsets_of_well_and_image(x: float, well_x: float, length: float) -> list[float]:
    """The image is in the toe, the sealed lower end of the fault."""
    return [offset for offset in (x - well_x, 2 * length - x - well_x) if offset != inf]


def _outcrop_reflection(decay: Array, drainage: Array, x: float, well_x: float, length: float) -> Array:
    """What the water table adds to the well and its image in the toe, for one wavenumber along strike."""
    reflection = (decay - drainage) / (decay + drainage)
    first = reflection * np.exp(-decay * (x + well_x)) / (2 * decay)
    if np.isinf(length):
        return first
    toe = (1 + np.exp(-2 * decay * (length - x))) * (1 + np.exp(-2 * decay * (length - well_x)))
    return first * toe / (2 * drainage / (decay + drainage) - reflection * np.expm1(-2 * decay * length))


def _modes_across(modes: Array, thickness: float, below: Array, above: Array) -> tuple[Array, Array, Array]:
    """Wavenumber, phase and squared norm of the modes between two faces with these Robin coefficients."""
    if not (below.any() or above.any()):
        return modes * np.pi / thickness + 0 * below, 0 * below, thickness / neumann_factor(modes)
    lowest = (thickness / (below + above) + (thickness / np.pi) ** 2) ** -0.5
    roots = np.where(modes == 0, lowest, (modes + 0.5) * np.pi / thickness)
    for _ in range(50):
        phase = np.arctan(below / roots)
        slope = thickness + below / (roots**2 + below**2) + above / (roots**2 + above**2)
        step = (roots * thickness - modes * np.pi - phase - np.arctan(above / roots)) / slope
        if (np.abs(step) <= 1e-14 * np.abs(roots)).all():
            return roots, phase, slope / 2
        roots = roots - step
    raise ArithmeticError("the modes across the fault zone were not found")


def _wall_attenuation(
    bottom: float, top: float, thickness: float, walls: tuple[WallRock | None, WallRock | None]
) -> Callable[[Array], Array]:
    """The transform of drawdown inside a wall over that on its face; 1 inside the zone."""
    depth = max(-bottom, top - thickness, 0.0)
    if depth == 0:
        return np.ones_like
    wall = walls[int(top > thickness)]
    if wall is None or bottom != top:
        raise ValueError("outside the fault zone, only a point in a wall that is given can be observed")
    return lambda p: np.exp(-depth * np.sqrt(p * wall[1] / wall[0]))
