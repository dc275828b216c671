"""A fully screened well of finite radius in an unbounded confined aquifer.

A negative skin acts like the larger radius `well_radius` exp(-skin), as a negative resistance is unstable.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fdsim.model import Array

from .transforms import invert_laplace, point_by_point, scaled_bessel_k


def papadopulos_cooper(
    *,
    time: ArrayLike,
    rate: float,
    transmissivity: float,
    storativity: float,
    well_radius: float,
    casing_radius: float = 0.0,
    skin: float = 0.0,
    radius: ArrayLike = 0.0,
) -> Array:
    """Drawdown with wellbore storage (Papadopulos and Cooper 1967) and skin.

    A `radius` below `well_radius`, as by default, gives the level inside the well.
    """
    bore = _Bore(transmissivity, storativity, well_radius, skin)
    return bore.drawdown(
        lambda p: rate / (p * (1 + np.pi * casing_radius**2 * p * bore.impedance(p, 0))), radius, time
    )


def cooper_bredehoeft_papadopulos(
    *,
    time: ArrayLike,
    slug: float,
    transmissivity: float,
    storativity: float,
    well_radius: float,
    casing_radius: float,
    skin: float = 0.0,
    radius: ArrayLike = 0.0,
) -> Array:
    """Drawdown after the level in the well is raised by `slug` (Cooper, Bredehoeft and Papadopulos 1967).

    A `radius` below `well_radius`, as by default, gives the level inside the well, which starts at -slug.
    """
    bore, area = _Bore(transmissivity, storativity, well_radius, skin), np.pi * casing_radius**2
    later = bore.drawdown(lambda p: -slug * area / (1 + area * p * bore.impedance(p, 0)), radius, time)
    return later - slug * (np.less(radius, well_radius) & np.equal(time, 0))


def jacob_lohman(
    *,
    radius: ArrayLike,
    time: ArrayLike,
    drawdown: float,
    transmissivity: float,
    storativity: float,
    well_radius: float,
    skin: float = 0.0,
) -> Array:
    """Drawdown around a well whose level is held at `drawdown`."""
    bore = _Bore(transmissivity, storativity, well_radius, skin)
    return bore.drawdown(lambda p: drawdown / (p * bore.impedance(p, 0)), radius, time)


def jacob_lohman_rate(
    *,
    time: ArrayLike,
    drawdown: float,
    transmissivity: float,
    storativity: float,
    well_radius: float,
    skin: float = 0.0,
) -> Array:
    """The discharge of a well whose level is held at `drawdown` (Jacob and Lohman 1952)."""
    bore = _Bore(transmissivity, storativity, well_radius, skin)

    def history(radius: float, times: Array) -> Array:
        return invert_laplace(lambda p: drawdown / (p * bore.impedance(p, radius)), times)

    return point_by_point(history, (0.0,), time)


@dataclass(frozen=True)
class _Bore:
    transmissivity: float
    storativity: float
    radius: float
    skin: float

    def impedance(self, p: Array, radius: float) -> Array:
        """The transform of drawdown at a radius over that of the flow through the screen."""
        face = self.radius * np.exp(-min(self.skin, 0))
        decay, outside = np.sqrt(p * self.storativity / self.transmissivity), max(radius, face)
        aquifer = np.exp(-decay * (outside - face)) * scaled_bessel_k(0, decay * outside)
        aquifer /= decay * face * scaled_bessel_k(1, decay * face)
        return (aquifer + (max(self.skin, 0) if radius < self.radius else 0)) / (
            2 * np.pi * self.transmissivity
        )

    def drawdown(self, inflow: Callable[[Array], Array], radius: ArrayLike, time: ArrayLike) -> Array:
        def history(radius: float, times: Array) -> Array:
            return invert_laplace(lambda p: inflow(p) * self.impedance(p, radius), times)

        return point_by_point(history, (radius,), time)
