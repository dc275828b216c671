"""One vertical well in unbounded flat layers, with gradual drainage, double porosity or a slug.

The well is a line sink, or a cylinder through all the layers with an even inflow along its screen. Its
Weber transform in radius, which is Hankel's for a line sink, is solved exactly along z. That replaces the
published series, whose complex eigenvalues are hard to follow along Talbot's contour.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import exp, inf, pi, sqrt
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fdsim.model import Array, Range

from .transforms import Wavenumbers, invert_laplace, point_by_point, screen_ends

Admittance = Callable[[Array], Array | float]
"""Inflow per unit of area or volume and of drawdown, as a function of the Laplace variable."""

FIXED_HEAD = 1e100  # the admittance of a face that is held


def moench(
    *,
    radius: ArrayLike,
    time: ArrayLike,
    rate: float,
    thickness: float,
    conductivity: float,
    specific_storage: float,
    specific_yield: float,
    drainage_rates: Sequence[float] = (),
    conductivity_z: float | None = None,
    screen: tuple[float, float] | None = None,
    well_radius: float = 0.0,
    casing_radius: float = 0.0,
    skin: float = 0.0,
    z: ArrayLike | None = None,
    observation_screen: tuple[float, float] | None = None,
    time_lag: float = 0.0,
) -> Array:
    """Drawdown under a water table that drains gradually (Moench, Garabedian and LeBlanc 2001).

    One drainage rate gives Boulton's (1954) delay, and none gives instant drainage. z is up from the base.
    A `radius` below `well_radius` gives the level inside the well. `time_lag` is that of the piezometer.
    """
    layer = Layer((0.0, thickness), conductivity, conductivity_z or conductivity, specific_storage)
    well = LayeredWell(
        [layer], screen or layer.z, well_radius, casing_radius, skin, drainage(specific_yield, drainage_rates)
    )
    return rate * well.drawdown(radius, screen_ends(z, observation_screen, thickness), time, time_lag)


def moench_double_porosity(
    *,
    radius: ArrayLike,
    time: ArrayLike,
    rate: float,
    thickness: float,
    conductivity: float,
    specific_storage: float,
    matrix_conductivity: float,
    matrix_specific_storage: float,
    block_thickness: float,
    resistance: float = 0.0,
    well_radius: float = 0.0,
    casing_radius: float = 0.0,
    skin: float = 0.0,
) -> Array:
    """Drawdown in the fractures between slabs with a fracture skin, for a full screen (Moench 1984).

    A `radius` below `well_radius` gives the level inside the well.
    """
    matrix = slabs(matrix_conductivity, matrix_specific_storage, block_thickness, resistance)
    layer = Layer((0.0, thickness), conductivity, conductivity, specific_storage, matrix)
    return rate * LayeredWell([layer], layer.z, well_radius, casing_radius, skin).drawdown(
        radius, layer.z, time
    )


def kgs(
    *,
    time: ArrayLike,
    slug: float,
    thickness: float,
    conductivity: float,
    specific_storage: float,
    well_radius: float,
    casing_radius: float,
    conductivity_z: float | None = None,
    screen: tuple[float, float] | None = None,
    skin: float = 0.0,
    top: Literal["no-flow", "fixed-head"] = "no-flow",
    radius: ArrayLike = 0.0,
    z: ArrayLike | None = None,
    observation_screen: tuple[float, float] | None = None,
) -> Array:
    """Drawdown after the level in a partial screen is raised by `slug` (Hyder et al. 1994), with a thin skin.

    The model's unconfined form has a fixed head on `top`. z is up from the base. A `radius` below
    `well_radius`, as by default, gives the level inside the well.
    """
    layer = Layer((0.0, thickness), conductivity, conductivity_z or conductivity, specific_storage)
    cover = {"no-flow": 0.0, "fixed-head": FIXED_HEAD}[top]
    well = LayeredWell([layer], screen or layer.z, well_radius, casing_radius, skin, lambda p: cover)
    return slug * well.slug_drawdown(radius, screen_ends(z, observation_screen, thickness), time)


def drainage(specific_yield: float, rates: Sequence[float]) -> Admittance:
    """Of a water table."""
    return lambda p: specific_yield * p * (np.mean([1 / (1 + p / a) for a in rates], 0) if len(rates) else 1)


def slabs(conductivity: float, specific_storage: float, thickness: float, resistance: float) -> Admittance:
    """Of a rock matrix."""

    def admittance(p: Array) -> Array:
        g = np.sqrt(p * specific_storage / conductivity)
        return 2 / thickness / (resistance + 1 / (conductivity * g * np.tanh(g * thickness / 2)))

    return admittance


def sealed(p: Array) -> float:
    return 0.0


@dataclass(frozen=True)
class Layer:
    z: Range
    conductivity: float
    conductivity_z: float
    specific_storage: float
    matrix: Admittance = sealed

    def decay(self, wavenumber: Array, p: Array) -> Array:
        """How fast a disturbance of the transform fades along z."""
        storage = self.specific_storage * p + self.matrix(p)
        return np.sqrt((self.conductivity * wavenumber**2 + storage) / self.conductivity_z)


@dataclass(frozen=True)
class LayeredWell:
    """The `layers` run from the top down, and the last may be infinite. A negative skin widens the bore."""

    layers: Sequence[Layer]
    screen: Range
    radius: float = 0.0
    casing_radius: float = 0.0
    skin: float = 0.0
    top: Admittance = sealed
    bottom: Admittance = sealed

    def drawdown(
        self, radius: ArrayLike, z: Sequence[ArrayLike], time: ArrayLike, time_lag: float = 0.0
    ) -> Array:
        """For a unit rate, as the mean over a range of z."""
        return self._inverted(lambda p: 1 / p / (1 + time_lag * p), radius, z, time)

    def slug_drawdown(
        self, radius: ArrayLike, z: Sequence[ArrayLike], time: ArrayLike, time_lag: float = 0.0
    ) -> Array:
        """For a level that starts higher by one."""
        later = self._inverted(lambda p: -pi * self.casing_radius**2 / (1 + time_lag * p), radius, z, time)
        return later - (np.less(radius, self.radius) & np.equal(time, 0))

    def _inverted(
        self, pumped: Callable[[Array], Array], radius: ArrayLike, z: Sequence[ArrayLike], time: ArrayLike
    ) -> Array:
        def history(distance: float, low: float, high: float, times: Array) -> Array:
            at_point = self._impedance(distance, (low, high), times.max())
            in_well = self._impedance(0.0, self.screen, times.max()) if self.casing_radius else sealed
            area = pi * self.casing_radius**2
            return invert_laplace(lambda p: pumped(p) * at_point(p) / (1 + area * p * in_well(p)), times)

        return point_by_point(history, (radius, *z), time)

    def _impedance(self, distance: float, z: Range, latest: float) -> Callable[[Array], Array]:
        """The transform of drawdown over that of the flow through the screen."""
        face, (low, high), loss = self.radius * exp(-min(self.skin, 0.0)), self.screen, 0.0
        if distance < self.radius:
            lengths = [max(min(high, each.z[1]) - max(low, each.z[0]), 0.0) for each in self.layers]
            transmissivity = np.dot(lengths, [each.conductivity for each in self.layers])
            z, loss = self.screen, max(self.skin, 0.0) / (2 * pi * transmissivity)
        distance, base, top = max(distance, face), self.layers[-1].z[0], self.layers[0].z[1]
        if distance <= 0 or low >= high or min(low, z[0]) < base or max(high, z[1]) > top:
            raise ValueError("a point lies on the axis or outside the layers, or the screen has no length")
        fastest = max(each.conductivity / (each.specific_storage or 1e-12) for each in self.layers)
        waves = Wavenumbers(1e-4 / max(sqrt(fastest * latest), distance), 1e9 / distance)
        weights = waves.weber_weights(distance, face) if face else waves.hankel_weights(distance)
        return lambda p: self._along_z(waves.nodes, p[:, None], z) @ weights / (2 * pi) + loss

    def _along_z(self, wavenumber: Array, p: Array, z: Range) -> Array:
        """The mean over `z` for a unit source. Between interfaces and ends it is a sum of exponentials."""
        faces = [end for layer in self.layers for end in layer.z if end > -inf]
        levels, (low, high) = sorted({*faces, *self.screen, *z}), self.screen
        below = self.bottom(p)  # the admittance of all that lies beneath a level, and its source
        source: Array | float = 0.0
        if (last := self.layers[-1]).z[0] == -inf:
            below = last.conductivity_z * last.decay(wavenumber, p)
        pieces = []
        for start, end in pairwise(levels):
            layer = next(each for each in self.layers if each.z[0] <= start)
            height, density = end - start, (low <= start < high) / (high - low)
            half, conductance = layer.decay(wavenumber, p) * height / 2, layer.conductivity_z / height
            ratio = np.tanh(half) / half
            link = conductance * 4 * half * np.exp(-2 * half) / -np.expm1(-4 * half)
            stored, load = conductance * 2 * half**2 * ratio, density * height * ratio / 2
            pivot = below + stored + link
            # What the source within a piece adds to its mean. The series avoids cancellation.
            bulge = np.where(abs(half) < 0.01, 1 / 3 - 2 * half**2 / 15, (1 - ratio) / half**2)
            own = density * height * bulge / (4 * conductance)
            pieces.append((start, height, (source + load) / pivot, link / pivot, ratio, own))
            below, source = stored + link * (below + stored) / pivot, load + link * (source + load) / pivot
        value = np.asarray(source / (below + self.top(p)))
        mean = np.zeros_like(value)
        for start, height, offset, passed, ratio, own in reversed(pieces):
            if start + height / 2 < z[0]:
                break
            value, above = offset + passed * value, value
            if start < z[1]:
                mean += height / (z[1] - z[0]) * (ratio * (value + above) / 2 + own)
        return np.asarray(value if z[0] == z[1] else mean)
