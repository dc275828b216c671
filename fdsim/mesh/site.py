"""The lengths, times and materials of a model that decide what a grid has to resolve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from math import exp, inf, nextafter, pi, sqrt
from operator import mul
from typing import NamedTuple

import numpy as np

from fdsim.mesh.blocks import Blocks, paint_blocks
from fdsim.model import Array, Model, Range, Recharge, Side, WaterTable, Well

_NUDGES = ((1, 1), (-1, -1), (1, -1), (-1, 1))  # the signs of small offsets: one for x, one for y and z


@dataclass(frozen=True, eq=False)
class Intake:
    """A well, with the aquifer properties around its screen.

    Attributes:
        conductivity: Along each axis, averaged over the screen.
        diffusivity: Kx over specific storage, from the same averages; infinite without storage.
        early_diffusivity: The same without the storage of any matrix.
        clearance: The distance to the nearest observation, with each axis divided by its `aspect`.
        level_matters: The level inside the well is reported, or feeds back on the rate.
    """

    well: Well
    conductivity: tuple[float, ...]
    diffusivity: float
    early_diffusivity: float
    clearance: float
    level_matters: bool

    @cached_property
    def aspect(self) -> tuple[float, ...]:
        """sqrt(K / Kx) for each axis. Dividing lengths by it makes the aquifer isotropic."""
        return _aspect(self.conductivity)

    @property
    def radius(self) -> float:
        """The radius, enlarged for a negative skin: a negative resistance would be unstable."""
        return self.well.radius * exp(-min(self.well.skin, 0.0))

    @property
    def is_oblique(self) -> bool:
        return self.well.bottom[:2] != self.well.top[:2]


class Points(NamedTuple):
    """Where drawdown is read. Point n is the mean over `screens[screen[n]]`, a range on the z axis."""

    x: Array
    y: Array
    screen: Array
    screens: Array


@dataclass(frozen=True, eq=False)
class Site:
    """A model, with the quantities derived from it that are the same on every grid."""

    model: Model

    @cached_property
    def blocks(self) -> Blocks:
        """Without the regions that have an outline; see `blocks_at`."""
        return self._blocks_with(())

    def blocks_at(self, x: float, y: float) -> Blocks:
        """Blocks that are right on the vertical through a point, where polygons count too."""
        outlines = [(n, region.outline) for n, region in enumerate(self.model.regions) if region.outline]
        if not outlines:
            return self.blocks
        from shapely import intersects_xy

        return self._blocks_with(tuple(n for n, outline in outlines if intersects_xy(outline, x, y)))

    @cached_property
    def _blocks_with(self) -> Callable[[tuple[int, ...]], Blocks]:
        """Given the numbers of the polygons that are to count as covering the whole plan."""
        model = self.model

        def paint(covering: tuple[int, ...]) -> Blocks:
            regions = [
                region for n, region in enumerate(model.regions) if not region.outline or n in covering
            ]
            return paint_blocks(replace(model, regions=tuple(regions)))

        return cache(paint)

    @cached_property
    def intakes(self) -> tuple[Intake, ...]:
        return tuple(self._intake(number) for number in range(len(self.model.wells)))

    @cached_property
    def changes(self) -> Array:
        """Every time at which a well, a recharge area or an excavation starts or changes."""
        starts = [well.schedule.starts for well in self.model.wells]
        starts += [area.schedule.starts for area in self.model.recharge + self.model.excavations]
        return starts[0] if len(starts) == 1 else np.unique(np.concatenate(starts))

    @cached_property
    def lags(self) -> tuple[float, float]:
        """The shortest and longest time from a change of pumping to an output. Infinite if steady.

        A period in which a well's level is held or limited counts too: what the well pumps depends on the
        flow within that period, however short it is.
        """
        times, changes = self.model.times, self.changes
        if times is None:
            return inf, inf
        later = times[times > changes[0]]
        if not len(later):
            return 1.0, 1.0  # no output follows the start of pumping, so any values will do
        latest = changes[np.searchsorted(changes, later) - 1]
        shortest = (later - latest).min()
        for well in self.model.wells:
            schedule, is_limited = well.schedule, min(well.max_drawdown, well.max_rise) < inf
            controlled = schedule.holds_level | (is_limited & (schedule.values != 0))
            periods = np.diff(schedule.starts)[controlled[:-1] & (schedule.starts[1:] < later[-1])]
            shortest = periods.min(initial=shortest)
        return float(shortest), float(later[-1] - changes[0])

    @cached_property
    def moving_side(self) -> Side | None:
        sides = self.model.sides
        return next((s for s in sides if isinstance(s.condition, WaterTable) and s.condition.moving), None)

    @property
    def is_nonlinear(self) -> bool:
        return self.moving_side is not None or (self.model.slope is not None and self.model.slope.moving)

    @property
    def specific_yield(self) -> float:
        """Zero if there is no water table."""
        conditions = [side.condition for side in self.model.sides]
        return sum(each.specific_yield for each in conditions if isinstance(each, WaterTable))

    @cached_property
    def thickness(self) -> float:
        return self.model.box[2][1] - self.model.box[2][0]

    @cached_property
    def section_growth(self) -> float:
        """The g for which the equations are those of an aquifer with a cross-section of exp(g x).

        A wedge is such an aquifer. A sloping aquifer becomes one when drawdown is divided by exp(g x): that
        absorbs the advection down the slope, keeps the matrix symmetric and leaves the flows unchanged.
        """
        slope = self.model.slope
        return slope.gradient / self.thickness if slope else -1 / self.model.decay_length

    def log_section(self, x: Array) -> Array:
        """The logarithm of that cross-section at x."""
        return self.section_growth * (x - self.model.wells[0].bottom[0] if self.model.slope else x)

    @cached_property
    def deformation_base(self) -> float:
        """Cells above this elevation deform to follow the roof. It is the highest interface below it."""
        roof, edges = self.model.roof, self.blocks.edges[2]
        if roof is None:
            return inf
        interfaces = edges[self.blocks.interfaces[2]]
        return float(interfaces[interfaces < roof.z.min()].max(initial=edges[0]))

    def vertical_scale(self, x: Array | float, z: Array | float) -> Array:
        """The true height of a cell over its height on the z axis. Only a roof makes it less than 1."""
        roof, top = self.model.roof, self.model.box[2][1]
        if roof is None:
            return np.ones(())
        return np.where(
            z > self.deformation_base,
            (np.interp(x, roof.x, roof.z) - self.deformation_base) / (top - self.deformation_base),
            1.0,
        )

    def grid_z(self, x: float, z: float) -> float:
        """The coordinate on the undeformed z axis of an elevation at x."""
        base, top = self.model.box[2]
        if z > self.deformation_base:
            z = self.deformation_base + (z - self.deformation_base) / float(self.vertical_scale(x, z))
        return top if z > self._nearly_top else base if z < base else z

    @cached_property
    def _nearly_top(self) -> float:
        top = self.model.box[2][1]
        return top - 1e-12 * min(self.thickness, abs(top))

    def screen(self, well: Well) -> tuple[float, float]:
        return self.grid_z(well.bottom[0], well.bottom[2]), self.grid_z(well.top[0], well.top[2])

    @cached_property
    def reference_drawdown(self) -> float:
        """Q / 4πT of the strongest well, where T is that of the layers that it is screened in."""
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
            unlimited = values / np.where(levels, 10, 4 * pi * transmissivity)
            limits = np.where(well.schedule.values < 0, well.max_rise, well.max_drawdown)
            units.append(np.minimum(unlimited, limits / 10).max())
        units += (self.largest_slugs / 10).tolist()  # like a held level
        units += [np.abs(pit.schedule.values).max() / 10 for pit in self.model.excavations]
        return float(max(*units, *map(self._recharge_mound, self.model.recharge), 0.0))

    @cached_property
    def largest_slugs(self) -> Array:
        """The size of the largest displacement of each well, in any test."""
        slugs = np.abs([well.slug for well in self.model.wells], dtype=float)
        for test in filter(None, (point.test for point in self.model.observations)):
            slugs[test.well] = max(slugs[test.well], abs(test.slug))
        return slugs

    def _recharge_mound(self, area: Recharge) -> float:
        """Q / 4πT of a recharge area, or less if it only has time to fill the storage beneath it."""
        blocks = self.blocks_at(*area.outline.point_on_surface().coords[0])
        thicknesses = np.minimum(np.diff(blocks.edges[2]), sqrt(area.outline.area))
        along_x, along_y, _, storativity = blocks.at_equilibrium.materials.properties[:, 0, 0] @ thicknesses
        storativity += self.specific_yield
        spreading = area.outline.area / (4 * pi * sqrt(along_x * along_y))
        return np.abs(area.schedule.values).max() * min(spreading, self.lags[1] / (storativity or 1e-100))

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
        blocks = self.blocks_at(*well.top[:2])
        *conductivity, storage = _mean_properties(blocks, well)
        with_matrix = _mean_properties(blocks.at_equilibrium, well)[3] if blocks.matrices else storage
        level_matters = well.radius > 0 and bool(
            any(point.well == number for point in model.observations)
            or well.casing_radius
            or well.uniform_head
            or min(well.max_drawdown, well.max_rise) < inf
            or well.schedule.holds_level.any()
            or (model.slope and model.slope.moving)
        )
        late, early = (conductivity[0] / each if each else inf for each in (with_matrix, storage))
        clearance = _clearance(well, self.observed, _aspect(conductivity))
        return Intake(well, tuple(conductivity), late, early, clearance, level_matters)


def _aspect(conductivity: Sequence[float]) -> tuple[float, ...]:
    return tuple(sqrt(along / conductivity[0]) for along in conductivity)


def _mean_properties(blocks: Blocks, well: Well) -> list[float]:
    """Averaged over the screen. Samples are taken just off it, as it may lie on an interface or step."""
    nudge, height = 1e-9 * max(map(abs, well.top)), (well.top[2] - well.bottom[2]) or 1.0
    cuts = sorted({min(max((edge - well.bottom[2]) / height, 0.0), 1.0) for edge in blocks.edges[2].tolist()})
    pieces = [((low + high) / 2, high - low) for low, high in pairwise(cuts)] or [(cuts[0], 1.0)]
    samples, lengths = [], []
    for middle, length in pieces:
        x, y, z = (low + middle * (high - low) for low, high in zip(well.bottom, well.top, strict=True))
        for east, up in _NUDGES:
            if sample := blocks.properties_at((x + east * nudge, y + up * nudge, z + up * nudge)):
                samples.append(sample)
                lengths.append(length)
    return [sum(map(mul, values, lengths)) / sum(lengths) for values in zip(*samples, strict=True)]


def _clearance(well: Well, observed: Array, aspect: Sequence[float]) -> float:
    oblique = well.bottom[:2] != well.top[:2]
    path = np.linspace(well.bottom, well.top, 200)[:, None] if oblique else np.array(well.bottom)
    low, high = path[..., 2], path[..., 2] if oblique else well.top[2]
    vertical = np.maximum(np.maximum(observed[:, 2] - high, low - observed[:, 3]), 0.0) / aspect[2]
    plan = (((observed[:, :2] - path[..., :2]) / aspect[:2]) ** 2).sum(axis=-1)
    return float(np.sqrt(plan + vertical**2).min(initial=inf))
