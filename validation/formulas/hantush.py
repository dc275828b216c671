"""Solutions built on the leaky well function: leakage, partial penetration, the wedge and the slope."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exp1, k0e

from fdsim.model import Array

from .confined import theis_argument
from .transforms import gauss_panels, mean_cosine, mode_numbers, neumann_factor, point_by_point, screen_ends

# Panels end where the exponent of the integrand has grown by these amounts.
_EXPONENT_STEPS = np.array([0, 1e-12, 1e-9, 1e-6, 1e-4, 1e-2, 0.1, 1, 4, 12, 36])


def leaky_well_function(*, u: ArrayLike, beta: ArrayLike) -> Array:
    """W(u, β), the integral of exp(-v - β² / 4v) / v from u to infinity."""
    return np.exp(np.negative(beta)) * _scaled_well_function(u, beta)


def hantush_jacob(
    *,
    radius: ArrayLike,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    resistance: float,
) -> Array:
    """Drawdown under an aquitard that stores no water (Hantush and Jacob 1955). `time=inf` is steady."""
    u = theis_argument(radius, time, transmissivity / storativity)
    beta = np.divide(radius, np.sqrt(transmissivity * resistance))
    return rate / (4 * np.pi * transmissivity) * leaky_well_function(u=u, beta=beta)


def hantush_partial_penetration(
    *,
    radius: ArrayLike,
    time: ArrayLike,
    rate: float,
    thickness: float,
    conductivity: float,
    specific_storage: float,
    screen: tuple[float, float],
    conductivity_z: float | None = None,
    z: ArrayLike | None = None,
    observation_screen: tuple[float, float] | None = None,
) -> Array:
    """Drawdown around a partial `screen` with uniform flux in a confined aquifer (Hantush 1961).

    z is up from the base. The result is at `z`, or the mean over `observation_screen` or the whole thickness.
    """
    height = thickness * np.sqrt(conductivity / (conductivity_z or conductivity))

    def history(radius: float, bottom: float, top: float, times: Array) -> Array:
        modes = mode_numbers(height, radius, most=50_000)
        wavenumber = modes * np.pi / thickness
        amplitude = (
            neumann_factor(modes) * mean_cosine(wavenumber, *screen) * mean_cosine(wavenumber, bottom, top)
        )
        arguments = theis_argument(radius, times, conductivity / specific_storage)
        return np.array(
            [leaky_well_function(u=u, beta=modes * np.pi * radius / height) @ amplitude for u in arguments]
        )

    position = (radius, *screen_ends(z, observation_screen, thickness))
    return rate / (4 * np.pi * conductivity * thickness) * point_by_point(history, position, time)


def hantush_wedge(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    decay_length: float,
) -> Array:
    """Drawdown of a well at the origin where the thickness falls as exp(-x / decay_length) (Hantush 1962).

    `transmissivity` and `storativity` are those at the well. `time=inf` gives the steady state.
    """
    radius, length = np.hypot(x, y), 2 * decay_length
    beta = radius / abs(length)
    scaled = _scaled_well_function(theis_argument(radius, time, transmissivity / storativity), beta)
    return rate / (4 * np.pi * transmissivity) * np.exp(np.divide(x, length) - beta) * scaled


def hantush_sloping(
    *,
    x: ArrayLike,
    y: ArrayLike,
    time: ArrayLike,
    rate: float,
    slope: float,
    thickness: float,
    conductivity: float,
    specific_yield: float,
) -> Array:
    """Corrected drawdown, s - s² / 2D, in an unconfined aquifer that falls along x (Hantush 1964).

    The well is at the origin. `unconfined_drawdown` turns it into s. `time=inf` gives the steady state.
    """
    return hantush_wedge(
        x=x,
        y=y,
        time=time,
        rate=rate,
        transmissivity=conductivity * thickness,
        storativity=specific_yield,
        decay_length=thickness / slope if slope else np.inf,
    )


def culmination_point(*, rate: float, transmissivity: float, slope: float) -> float:
    """How far downstream of a well the steady water table is level.

    The well captures a strip 2π times as wide.
    """
    return rate / (2 * np.pi * transmissivity * slope)


def unconfined_drawdown(*, corrected: ArrayLike, thickness: float) -> Array:
    """The drawdown s for which s - s² / 2D is `corrected`; NaN where the aquifer would fall dry."""
    corrected = np.asarray(corrected)
    with np.errstate(invalid="ignore"):
        return 2 * corrected / (1 + np.sqrt(1 - 2 * corrected / thickness))


def _scaled_well_function(u: ArrayLike, beta: ArrayLike) -> Array:
    """exp(β) W(u, β): the integral of exp(-2β sinh²(v / 2)) from ln(2u / β) to infinity."""
    u, beta = np.broadcast_arrays(np.asarray(u, float), np.asarray(beta, float))
    leaky = beta > 1e-150
    beta = np.where(leaky, beta, 1.0)
    root = np.sqrt(np.clip(u, 1e-308, 1e308))
    offset = np.clip(root - beta / (2 * root), -30, 30)
    twice_beta = 2 * beta[..., None]
    nodes, weights = gauss_panels(
        2 * np.arcsinh(np.sqrt((offset[..., None] ** 2 + _EXPONENT_STEPS) / twice_beta))
    )
    tail = (np.exp(-twice_beta[..., None] * np.sinh(nodes / 2) ** 2) * weights).sum(axis=(-2, -1))
    return np.where(leaky, np.where(offset > 0, tail, 2 * k0e(beta) - tail), exp1(u))[()]
