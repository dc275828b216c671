"""A fully screened line sink in an unconfined aquifer with delayed yield, on bedrock or on an aquitard.

z is up from the base of the aquifer, so it is negative in the aquitard.
"""

from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from fdsim.model import Array

from .confined import theis
from .transforms import Wavenumbers, invert_laplace, point_by_point, screen_ends


def neuman(
    *,
    radius: ArrayLike,
    time: ArrayLike,
    rate: float,
    thickness: float,
    conductivity: float,
    specific_storage: float,
    specific_yield: float,
    conductivity_z: float | None = None,
    z: ArrayLike | None = None,
    observation_screen: tuple[float, float] | None = None,
) -> Array:
    """Drawdown on an impermeable base (Neuman 1972).

    The result is at `z`, or the mean over `observation_screen` or the whole thickness.
    """
    aquifer = _Layer(thickness, conductivity, conductivity_z or conductivity, specific_storage)
    position = (radius, *screen_ends(z, observation_screen, thickness))
    return rate * point_by_point(_Section(aquifer, None, specific_yield).history, position, time)


def malama(
    *,
    radius: ArrayLike,
    time: ArrayLike,
    rate: float,
    thickness: float,
    conductivity: float,
    specific_storage: float,
    specific_yield: float,
    aquitard_conductivity: float,
    aquitard_specific_storage: float,
    aquitard_thickness: float = inf,
    conductivity_z: float | None = None,
    aquitard_conductivity_z: float | None = None,
    z: ArrayLike | None = None,
    observation_screen: tuple[float, float] | None = None,
) -> Array:
    """Drawdown over an aquitard with flow in both directions (Malama, Kuhlman and Barrash 2007).

    The result is at `z` in either layer, or the mean over `observation_screen` or the whole aquifer.
    """
    aquifer = _Layer(thickness, conductivity, conductivity_z or conductivity, specific_storage)
    vertical = aquitard_conductivity_z or aquitard_conductivity
    aquitard = _Layer(aquitard_thickness, aquitard_conductivity, vertical, aquitard_specific_storage)
    position = (radius, *screen_ends(z, observation_screen, thickness))
    return rate * point_by_point(_Section(aquifer, aquitard, specific_yield).history, position, time)


@dataclass(frozen=True)
class _Layer:
    thickness: float
    conductivity: float
    conductivity_z: float
    specific_storage: float

    def decay(self, wavenumber: Array, p: Array) -> Array:
        """How fast a disturbance of the Hankel and Laplace transform fades along z."""
        return np.sqrt((self.conductivity * wavenumber**2 + self.specific_storage * p) / self.conductivity_z)


@dataclass(frozen=True)
class _Section:
    aquifer: _Layer
    aquitard: _Layer | None
    specific_yield: float

    def history(self, radius: float, bottom: float, top: float, times: Array) -> Array:
        """Mean drawdown from bottom to top for a unit rate: Theis, and the inverse of what the faces add."""
        aquifer, layers = self.aquifer, [each for each in (self.aquifer, self.aquitard) if each]
        if radius <= 0 or top > aquifer.thickness or bottom < -sum(each.thickness for each in layers[1:]):
            raise ValueError("a point lies on the well's axis or outside the layers")
        reach = np.sqrt(times.max() * max(each.conductivity / each.specific_storage for each in layers))
        waves = Wavenumbers(1e-4 / max(reach, radius), 1e7 / radius)
        weights = waves.hankel_weights(radius)
        in_aquifer = float(top >= 0) if bottom == top else (max(top, 0) - max(bottom, 0)) / (top - bottom)
        elastic = theis(
            radius=radius,
            time=times,
            rate=1 / aquifer.thickness,
            transmissivity=aquifer.conductivity,
            storativity=aquifer.specific_storage,
        )
        rest = invert_laplace(
            lambda p: self._transform(waves.nodes, p[:, None], bottom, top, in_aquifer) @ weights / p, times
        )
        return in_aquifer * elastic + rest

    def _transform(self, wavenumber: Array, p: Array, bottom: float, top: float, in_aquifer: float) -> Array:
        aquifer, aquitard, thickness = self.aquifer, self.aquitard, self.aquifer.thickness
        decay = aquifer.decay(wavenumber, p)
        own, leakage = aquifer.conductivity_z * decay, 0 * decay
        if aquitard:
            decay_below = aquitard.decay(wavenumber, p)
            echo = _mean_exponential(decay_below, 2 * aquitard.thickness, 2 * aquitard.thickness)
            leakage = aquitard.conductivity_z * decay_below * (1 - echo) / (1 + echo)
        # How nearly the water table and the base act as fixed heads, from 0 to 1.
        upper, lower = self.specific_yield * p / (own + self.specific_yield * p), leakage / (own + leakage)
        across = np.exp(-decay * thickness)
        confined = 1 / (2 * np.pi * thickness * own * decay)
        denominator = -np.expm1(-2 * decay * thickness) + 2 * (upper + lower - 2 * upper * lower) * across**2
        from_top = -confined * (upper + (1 - 2 * upper) * lower * across) / denominator
        from_base = -confined * (lower + (1 - 2 * lower) * upper * across) / denominator
        low, high = max(bottom, 0), max(top, 0)
        mean = in_aquifer * from_top * _mean_exponential(decay, thickness - high, thickness - low)
        mean += in_aquifer * from_base * _mean_exponential(decay, low, high)
        if aquitard and in_aquifer < 1:
            shallow, deep, mirror = -min(top, 0), -bottom, 2 * aquitard.thickness
            shape = _mean_exponential(decay_below, shallow, deep) + _mean_exponential(
                decay_below, mirror - deep, mirror - shallow
            )
            mean += (1 - in_aquifer) * (confined + from_top * across + from_base) * shape / (1 + echo)
        return mean


def _mean_exponential(decay: Array, near: float, far: float) -> Array:
    """The mean of exp(-decay d) for d from near to far."""
    if near == inf:
        return 0 * decay
    span = decay * (far - near)
    return np.exp(-decay * near) * (-np.expm1(-span) / span if far > near else 1.0)
