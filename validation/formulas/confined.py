"""A fully screened line sink in a confined aquifer: Theis, changing rates, straight boundaries, two zones."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exp1

from fdsim.model import Array

from .transforms import NEGLIGIBLE, Wavenumbers, gauss_panels, invert_laplace, neumann_factor, point_by_point

Boundary = Literal["no-flow", "fixed-head"]


def theis_argument(radius: ArrayLike, time: ArrayLike, diffusivity: float) -> Array:
    """u = r² S / 4Tt, which is infinite until pumping starts."""
    time = np.asarray(time, float)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(time > 0, np.square(radius, dtype=float) / (4 * diffusivity * time), np.inf)


def superpose(response: Callable[[Array], Array], time: ArrayLike, starts: Array, rates: Array) -> Array:
    """Add up the response to a unit rate over every change of rate."""
    changes = np.diff(rates, prepend=0.0)
    return response(np.subtract.outer(time, starts[changes != 0])) @ changes[changes != 0]


def theis(
    *, radius: ArrayLike, time: ArrayLike, rate: float, transmissivity: float, storativity: float
) -> Array:
    """Drawdown in an unbounded confined aquifer (Theis 1935)."""
    return (
        rate / (4 * np.pi * transmissivity) * exp1(theis_argument(radius, time, transmissivity / storativity))
    )


def theis_schedule(
    *,
    radius: ArrayLike,
    time: ArrayLike,
    schedule: Sequence[tuple[float, float]],
    transmissivity: float,
    storativity: float,
) -> Array:
    """Theis drawdown under a `schedule` of (start, rate) pairs: a step test, or recovery at rate zero."""

    def response(elapsed: Array) -> Array:
        column = np.asarray(radius)[..., None]
        return theis(
            radius=column, time=elapsed, rate=1, transmissivity=transmissivity, storativity=storativity
        )

    starts, rates = np.array(sorted(schedule), float).T
    return superpose(response, time, starts, rates)


def image_well(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    boundary_x: float,
    boundary: Boundary,
) -> Array:
    """Drawdown of a well at the origin beside a barrier ("no-flow") or a river ("fixed-head") along y.

    Beside a river, `time=inf` gives the steady state.
    """
    near, far = np.hypot(x, y), np.hypot(np.subtract(x, 2 * boundary_x), y)
    sign = _image_sign(boundary)
    well, image = (exp1(theis_argument(each, time, transmissivity / storativity)) for each in (near, far))
    with np.errstate(invalid="ignore", divide="ignore"):
        both = np.where(np.isinf(image) & (sign < 0), 2 * np.log(far / near), well + sign * image)
    return rate / (4 * np.pi * transmissivity) * both


def strip(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    edges: tuple[float, float],
    boundaries: tuple[Boundary, Boundary],
) -> Array:
    """Drawdown of a well at the origin between two boundaries along y, at x = `edges`.

    With a fixed head on either side, `time=inf` gives the steady state.
    """
    diffusivity, width = transmissivity / storativity, edges[1] - edges[0]
    signs = _image_sign(boundaries[0]), _image_sign(boundaries[1])
    if "fixed-head" in boundaries:
        time = np.minimum(time, NEGLIGIBLE * width * (width + np.abs(y)) / diffusivity)

    def history(x: float, y: float, times: Array) -> Array:
        if x == y == 0:
            return np.full(len(times), np.inf)
        # Integrate the instantaneous sources of the well and its images over ln(D t).
        last = np.log(diffusivity * times)
        first = np.minimum(2 * np.log(np.hypot(x, y)) - np.log(8 * NEGLIGIBLE), last - 1)
        nodes, weights = gauss_panels(np.linspace(first, last, int((last - first).max()) + 2, axis=-1))
        spread = np.exp(nodes)
        pulse = _gaussian(y, spread) * _gaussian_in_strip(x - edges[0], -edges[0], spread, width, signs)
        return (pulse * spread * weights).sum(axis=(1, 2))

    return rate / transmissivity * point_by_point(history, (x, y), time)


def two_zones(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    contact_x: float,
    far_transmissivity: float,
    far_storativity: float,
) -> Array:
    """Drawdown of a well at the origin, where the aquifer has the `far_` values beyond x = `contact_x`."""
    if contact_x == 0:
        raise ValueError("the well must lie inside a zone, so contact_x cannot be 0")
    near_diffusivity, far_diffusivity = transmissivity / storativity, far_transmissivity / far_storativity
    gap = abs(contact_x)

    def history(x: float, y: float, times: Array) -> Array:
        beyond = (x - contact_x) * np.sign(contact_x)
        reach = np.sqrt(max(near_diffusivity, far_diffusivity) * times.max())
        waves = Wavenumbers(0.1 / max(reach, gap + abs(beyond)), NEGLIGIBLE / (gap + abs(beyond)))
        weights = waves.cosine_weights(y)

        def transform(p: Array) -> Array:
            near = np.sqrt(waves.nodes**2 + p[:, None] / near_diffusivity)
            far = np.sqrt(waves.nodes**2 + p[:, None] / far_diffusivity)
            passed = np.exp(-near * gap) / (transmissivity * near + far_transmissivity * far)
            if beyond > 0:
                return passed * np.exp(-far * beyond) @ weights / p
            reflected = passed - np.exp(-near * gap) / (2 * transmissivity * near)
            return reflected * np.exp(near * beyond) @ weights / p

        direct = exp1(theis_argument(np.hypot(x, y), times, near_diffusivity)) / (4 * np.pi * transmissivity)
        return invert_laplace(transform, times) + (direct if beyond <= 0 else 0.0)

    return rate * point_by_point(history, (x, y), time)


def _image_sign(boundary: Boundary) -> int:
    if boundary not in ("no-flow", "fixed-head"):
        raise ValueError(f'a boundary is "no-flow" or "fixed-head", not {boundary!r}')
    return 1 if boundary == "no-flow" else -1


def _gaussian(distance: Array | float, spread: Array) -> Array:
    """The response in one dimension to an instantaneous unit source; `spread` is diffusivity times time."""
    return np.exp(-(distance**2) / (4 * spread)) / np.sqrt(4 * np.pi * spread)


def _gaussian_in_strip(x: float, source: float, spread: Array, width: float, signs: tuple[int, int]) -> Array:
    """The same between 0 and `width`: by images at early times, and by a Fourier series at late ones."""
    spread = spread[..., None]
    periods = np.arange(-4, 5)
    shift, period_sign = 2 * width * periods, (signs[0] * signs[1]) ** np.abs(periods)
    images = (
        _gaussian(x - source - shift, spread) + signs[0] * _gaussian(x + source - shift, spread)
    ) @ period_sign
    modes = np.arange(5) + (signs[0] != signs[1]) / 2
    wavenumber, shape = modes * np.pi / width, np.cos if signs[0] > 0 else np.sin
    amplitude = neumann_factor(modes) / width * shape(wavenumber * x) * shape(wavenumber * source)
    return np.where(spread[..., 0] < width**2 / 4, images, np.exp(-(wavenumber**2) * spread) @ amplitude)
