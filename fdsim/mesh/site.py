"""The lengths, times and materials of a model that decide what a grid has to resolve."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import exp, inf, nextafter, pi, sqrt
from operator import mul
from typing import NamedTuple

import numpy as np

from fdsim.mesh.blocks import Blocks, paint_blocks
from fdsim.model import Array, Model, Range, Side, WaterTable, Well

_NUDGES = ((1, 1), (-1, -1), (1, -1), (-1, 1))  # along x, and along y and z


@dataclass(frozen=True, eq=False)
class Intake:
    """A well and the ground around its screen.

    Attributes:
        conductivity: Along each axis, averaged over the screen.
        diffusivity: Along x, likewise; infinite without storage.
        clearance: The distance to the nearest observation, with the anisotropy scaled out.
        level_matters: The level inside the well is reported, or feeds back on the rate.
    """

    well: Well
    conductivity: tuple[float, ...]
    diffusivity: float
    clearance: float
    level_matters: bool

    @cached_property
    def aspect(self) -> tuple[float, ...]:
        """The lengths along each axis that are hydraulically equal to one along x."""
        return _aspect(self.conductivity)

    @property
    def radius(self) -> float:
        """A negative skin acts as a wider well: as a negative resistance it would make storage unstable."""
        return self.well.radius * exp(-min(self.well.skin, 0.0))

    @property
    def is_oblique(self) -> bool:
        return self.well.bottom[:2] != self.well.top[:2]


class Points(NamedTuple):
    """Where drawdown is read. `screen` gives each its row of `screens`, the ranges on the grid's z axis."""

    x: Array
    y: Array
    screen: Array
    screens: Array


@dataclass(frozen=True, eq=False)
class Site:
    model: Model

    @cached_property
    def blocks(self) -> Blocks:
        return paint_blocks(self.model)

    @cached_property
    def intakes(self) -> tuple[Intake, ...]:
        return tuple(self._intake(number) for number in range(len(self.model.wells)))

    @cached_property
    def changes(self) -> Array:
        """Every time at which a well starts or changes."""
        starts = [well.schedule.starts for well in self.model.wells]
        return starts[0] if len(starts) == 1 else np.unique(np.concatenate(starts))

    @cached_property
    def lags(self) -> tuple[float, float]:
        """The shortest and longest time from a change of pumping to an output. Infinite if steady."""
        times, changes = self.model.times, self.changes
        if times is None:
            return inf, inf
        felt = times[times > changes[0]]
        if not len(felt):
            return 1.0, 1.0  # nothing has happened yet, so any span will do
        latest = changes[np.searchsorted(changes, felt) - 1]
        return float((felt - latest).min()), float(felt[-1] - changes[0])

    @cached_property
    def moving_side(self) -> Side | None:
        sides = self.model.sides
        return next((s for s in sides if isinstance(s.condition, WaterTable) and s.condition.moving), None)

    @property
    def is_nonlinear(self) -> bool:
        return self.moving_side is not None or (self.model.slope is not None and self.model.slope.moving)

    @cached_property
    def thickness(self) -> float:
        return self.model.box[2][1] - self.model.box[2][0]

    @cached_property
    def section_growth(self) -> float:
        """The equations are those of an aquifer whose cross-section grows as exp(section_growth * x).

        A wedge is such an aquifer. On a slope they hold for drawdown over that factor, which makes the
        drift down the slope symmetric and keeps every flow a true one.
        """
        slope = self.model.slope
        return slope.gradient / self.thickness if slope else -1 / self.model.decay_length

    def log_section(self, x: Array) -> Array:
        return self.section_growth * (x - self.model.wells[0].bottom[0] if self.model.slope else x)

    @cached_property
    def deformation_base(self) -> float:
        """A roof presses the grid down above this elevation: the highest interface that it never cuts."""
        roof, edges = self.model.roof, self.blocks.edges[2]
        if roof is None:
            return inf
        interfaces = edges[self.blocks.interfaces[2]]
        return float(interfaces[interfaces < roof.z.min()].max(initial=edges[0]))

    def vertical_scale(self, x: Array | float, z: Array | float) -> Array:
        """The height of a cell under the roof over its height on the z axis of the grid."""
        roof, top = self.model.roof, self.model.box[2][1]
        if roof is None:
            return np.ones(())
        return np.where(
            z > self.deformation_base,
            (np.interp(x, roof.x, roof.z) - self.deformation_base) / (top - self.deformation_base),
            1.0,
        )

    def grid_z(self, x: float, z: float) -> float:
        """Where an elevation lies on the z axis of the grid, before the roof presses it down."""
        base, top = self.model.box[2]
        if z > self.deformation_base:
            z = self.deformation_base + (z - self.deformation_base) / float(self.vertical_scale(x, z))
        return top if z > self._all_but_top else base if z < base else z

    @cached_property
    def _all_but_top(self) -> float:
        top = self.model.box[2][1]
        return top - 1e-12 * min(self.thickness, abs(top))

    def screen(self, well: Well) -> tuple[float, float]:
        return self.grid_z(well.bottom[0], well.bottom[2]), self.grid_z(well.top[0], well.top[2])

    @cached_property
    def reference_drawdown(self) -> float:
        """Q / 4πT of the strongest well, with T that of the layers it taps."""
        units = []
        for intake in self.intakes:
            well, edges = intake.well, self.blocks.edges[2]
            first, last = (self.blocks.index(2, z) for z in (well.bottom[2], nextafter(well.top[2], -inf)))
            tapped = edges[max(first, last) + 1] - edges[first]
            if not np.isfinite(tapped):
                tapped = max(well.top[2] - well.bottom[2], min(intake.clearance, 1 / np.finfo(float).eps))
            tapped *= exp(-well.bottom[0] / self.model.decay_length)
            transmissivity = sqrt(intake.conductivity[0] * intake.conductivity[1]) * tapped
            values, levels = np.abs(well.schedule.values), well.schedule.holds_level
            # A held level is typically some ten times Q / 4πT.
            unit = (values / np.where(levels, 10, 4 * pi * transmissivity)).max()
            units.append(min(unit, well.max_drawdown / 10))
        return float(max(units))

    @cached_property
    def observed(self) -> Array:
        """The x, y, lowest z and highest z of each observation that is not a level in a well."""
        surface = self.model.box[0][0]
        points = [point for point in self.model.observations if point.well is None]
        rows = [(surface if point.on_water_table else point.x, point.y, *point.z) for point in points]
        observed, (base, top) = np.array(rows, dtype=float).reshape(-1, 4), self.model.box[2]
        observed[:, 2:] = np.minimum(np.maximum(observed[:, 2:], base), top)
        return observed

    @cached_property
    def points(self) -> Points:
        """Each observation, then each surface station."""
        points = self.model.observations + self.model.surface_stations
        x = [self.model.box[0][0] if point.on_water_table else point.x for point in points]
        # Only under a roof does a screen's place on the grid depend on x.
        numbers: dict[tuple[float, Range], int] = {}
        places = ((at if self.model.roof else 0.0, point.z) for at, point in zip(x, points, strict=True))
        screen = [numbers.setdefault(place, len(numbers)) for place in places]
        screens = [[self.grid_z(at, z) for z in ends] for at, ends in numbers]
        at_x, at_y = np.array([x, [point.y for point in points]], dtype=float)
        return Points(at_x, at_y, np.array(screen, int), np.array(screens, float).reshape(-1, 2))

    def _intake(self, number: int) -> Intake:
        model, well = self.model, self.model.wells[number]
        *conductivity, storage = _mean_properties(self.blocks, well)
        level_matters = well.radius > 0 and bool(
            any(point.well == number for point in model.observations)
            or well.casing_radius
            or well.uniform_head
            or well.max_drawdown < inf
            or well.schedule.holds_level.any()
            or (model.slope and model.slope.moving)
        )
        diffusivity = conductivity[0] / storage if storage else inf
        clearance = _clearance(well, self.observed, _aspect(conductivity))
        return Intake(well, tuple(conductivity), diffusivity, clearance, level_matters)


def _aspect(conductivity: Sequence[float]) -> tuple[float, ...]:
    return tuple(sqrt(along / conductivity[0]) for along in conductivity)


def _mean_properties(blocks: Blocks, well: Well) -> list[float]:
    """Over the screen, nudged to each side so that a well on an interface or a step sees the rock there."""
    nudge, height = 1e-9 * max(map(abs, well.top)), (well.top[2] - well.bottom[2]) or 1.0
    cuts = sorted({min(max((edge - well.bottom[2]) / height, 0.0), 1.0) for edge in blocks.edges[2].tolist()})
    pieces = [((low + high) / 2, high - low) for low, high in pairwise(cuts)] or [(cuts[0], 1.0)]
    grounds, lengths = [], []
    for middle, length in pieces:
        x, y, z = (low + middle * (high - low) for low, high in zip(well.bottom, well.top, strict=True))
        for east, up in _NUDGES:
            if ground := blocks.properties_at((x + east * nudge, y + up * nudge, z + up * nudge)):
                grounds.append(ground)
                lengths.append(length)
    return [sum(map(mul, values, lengths)) / sum(lengths) for values in zip(*grounds, strict=True)]


def _clearance(well: Well, observed: Array, aspect: Sequence[float]) -> float:
    oblique = well.bottom[:2] != well.top[:2]
    path = np.linspace(well.bottom, well.top, 200)[:, None] if oblique else np.array(well.bottom)
    low, high = path[..., 2], path[..., 2] if oblique else well.top[2]
    vertical = np.maximum(np.maximum(observed[:, 2] - high, low - observed[:, 3]), 0.0) / aspect[2]
    plan = (((observed[:, :2] - path[..., :2]) / aspect[:2]) ** 2).sum(axis=-1)
    return float(np.sqrt(plan + vertical**2).min(initial=inf))
