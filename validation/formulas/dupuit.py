"""Depth-integrated unconfined flow on a level base. `thickness` is the saturated thickness at rest."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from fdsim.model import Array

from .hantush import unconfined_drawdown
from .transforms import NEGLIGIBLE


def dupuit_thiem(
    *, radius: ArrayLike, rate: float, conductivity: float, thickness: float, outer_radius: ArrayLike
) -> Array:
    """Steady drawdown around a well, with none at `outer_radius` (Dupuit 1863, Thiem 1906)."""
    linear = rate * np.log(np.divide(outer_radius, radius)) / (2 * np.pi * conductivity * thickness)
    return unconfined_drawdown(corrected=linear, thickness=thickness)


def recharge_mound(
    *, x: ArrayLike, recharge: float, conductivity: float, thickness: float, length: float
) -> Array:
    """Steady drawdown between rivers at x = 0 and `length`. Recharge makes it negative."""
    linear = -recharge * np.multiply(x, np.subtract(length, x)) / (2 * conductivity * thickness)
    return unconfined_drawdown(corrected=linear, thickness=thickness)


def boussinesq(
    *,
    x: ArrayLike,
    time: ArrayLike,
    drawdown: float,
    conductivity: float,
    thickness: float,
    specific_yield: float,
    specific_storage: float = 0.0,
) -> Array:
    """Drawdown at x > 0 after the level at x = 0 falls at once by `drawdown`, at most to the base.

    Boussinesq's equation then depends on x / sqrt(t) alone, and is integrated as an ordinary one.
    """
    profile, _ = _similarity(drawdown / thickness, specific_storage * thickness / specific_yield)
    spread = np.sqrt(4 * conductivity * thickness / specific_yield * np.asarray(time, float))
    return thickness * profile(np.divide(x, spread))


def boussinesq_inflow(
    *,
    time: ArrayLike,
    drawdown: float,
    conductivity: float,
    thickness: float,
    specific_yield: float,
    specific_storage: float = 0.0,
) -> Array:
    """The flow to x = 0 that goes with `boussinesq`, per unit length of the face."""
    _, flux = _similarity(drawdown / thickness, specific_storage * thickness / specific_yield)
    return flux * np.sqrt(conductivity * specific_yield * thickness**3 / (4 * np.asarray(time, float)))


def _similarity(lowering: float, elastic: float) -> tuple[Callable[[Array], Array], float]:
    """Solve (u u')' = -2 η (1 + elastic u) u' from u(0) = 1 - lowering to u(∞) = 1, by shooting on u u'.

    Returns 1 - u as a function of η, and u u' at 0.
    """
    if lowering > 1:
        raise ValueError("the level is below the base")
    if lowering == 0:
        return np.zeros_like, 0.0
    far, at_face = np.sqrt(NEGLIGIBLE * max(1, 1 - lowering)), lowering - lowering**2 / 2

    # The state is (1 - u²) / 2 and u u', both over `at_face`: unlike u', they are finite where u is 0.
    def saturation(potential: Array) -> Array:
        return np.sqrt(np.maximum(1 - 2 * at_face * np.clip(potential, 0, 1), 1e-30))

    def slopes(distance: float, state: Array) -> list[Array]:
        return [-state[1], -2 * distance * (1 / saturation(state[0]) + elastic) * state[1]]

    def shoot(flux: float) -> Callable[[ArrayLike], Array]:
        return solve_ivp(slopes, (0, far), [1, flux], "DOP853", dense_output=True, rtol=1e-11, atol=1e-13).sol

    # The linear equation has 2 sqrt(storage / (π u)), and u lies between its values at the two ends.
    linear = 2 * np.sqrt((1 + elastic) / np.pi)
    flux = brentq(lambda flux: shoot(flux)(far)[0], linear / np.sqrt(2 * max(1, 1 - lowering)), 1.5 * linear)
    solution = shoot(flux)

    def profile(distance: Array) -> Array:
        potential = solution(np.minimum(distance, far).ravel())[0].reshape(np.shape(distance))
        return 2 * at_face * potential / (1 + saturation(potential))

    return profile, flux * at_face
