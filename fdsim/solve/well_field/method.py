"""Superposition of wells, as a refinement study uses it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import log10, pi, sqrt

import numpy as np

from fdsim.mesh.site import Site
from fdsim.mesh.tensor.family import FIRST_REACH
from fdsim.model import Array, Numerics, Range
from fdsim.solve.slug_error import pulse_factors, with_slugs
from fdsim.solve.solution import Discretisation, PrismFields
from fdsim.solve.well_field.bores import bore_errors, find_cylinders
from fdsim.solve.well_field.groups import Coverage, GridTopology, WellGroup, group_wells
from fdsim.solve.well_field.images import image_count
from fdsim.solve.well_field.layout import Layout, is_uniform_in_plan
from fdsim.solve.well_field.solver import MOST_VALUES, WellFieldSolver

_IMAGES_PER_WELL = 300  # in a strip or a box; with more, a tensor grid is faster
_MOST_TERMS = 10_000_000  # wells times images times places
_BORE_SHARE = 0.05  # of the tolerance for each well, as drawdown grows with their number: see `bore_errors`
_LENIENCE = 4  # on those limits once a fit has begun, so that it does not change method at one


@dataclass(frozen=True, eq=False)
class Topology:
    """The wells that are solved as cylinders, and each well's grid."""

    cylinders: frozenset[int]
    grids: Mapping[int, GridTopology] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class WellFieldMethod:
    layout: Layout
    numerics: Numerics
    kept: Topology
    reach: float = 2 * FIRST_REACH

    is_explicit = False
    interpolates = True
    has_cubic_error = False
    least_refinement = 4
    has_far_edge = True

    @classmethod
    def like(cls, site: Site, numerics: Numerics, earlier: Discretisation | None) -> "WellFieldMethod | None":
        """None if superposition does not apply or is too slow, or if an `earlier` run did not use it."""
        kept = earlier and earlier.topology
        if not isinstance(kept, Topology | None) or not is_uniform_in_plan(site, numerics):
            return None
        layout, lenience = Layout(site, numerics.tolerance), _LENIENCE if kept else 1
        images, wells = image_count(layout.box, layout.cutoff) / lenience, len(layout.wells)
        places = len(layout.points) + int(layout.is_coupled.sum()) + 100 * len(layout.held_sides)
        if images > 4 and images > min(_IMAGES_PER_WELL * wells, _MOST_TERMS / (wells * max(places, 1))):
            return None
        coupled = frozenset(np.flatnonzero(layout.is_coupled).tolist())
        kept = replace(kept, cylinders=kept.cylinders | coupled) if kept else Topology(find_cylinders(layout))
        method = cls(layout, numerics, kept, earlier.reach if earlier else 2 * FIRST_REACH)
        allowed = lenience * _BORE_SHARE * max(wells, 6) * numerics.tolerance
        return method if (method._bore_errors * pulse_factors(site)).max(initial=0.0) <= allowed else None

    @property
    def site(self) -> Site:
        return self.layout.site

    @cached_property
    def groups(self) -> list[WellGroup]:
        layout, site = self.layout, self.site
        observed = site.points.screens[np.unique(site.points.screen[layout.is_in_aquifer])]
        ranges = [(low, high) for low, high in observed.tolist()]
        coverage = Coverage(layout.clearances, layout.span(layout.points[layout.is_in_aquifer]), ranges)
        return group_wells(layout, self.kept.cylinders, coverage, self.reach, self.kept.grids)

    @cached_property
    def topology(self) -> Topology:
        grids = {number: group.topology for group in self.groups for number in group.numbers.tolist()}
        return replace(self.kept, grids=grids)

    def with_reach(self, reach: float) -> "WellFieldMethod":
        return replace(self, reach=reach)

    def node_count(self, refinement: int) -> int:
        return sum(group.family.node_count(refinement) for group in self.groups)

    def bytes_at_most(self, refinement: int) -> float:
        return self.bytes_needed(refinement)

    def bytes_needed(self, refinement: int) -> float:
        """The dense arrays that couple the wells, the radial modes, and the work arrays of one group."""
        site, modes, segments = self.site, 0.0, 0
        shifts = 1 if site.model.times is None else 5 * (3 + log10(site.lags[1] / site.lags[0]))
        for group in self.groups:
            modes += (refinement * sum(group.family.cell_counts[0])) ** 2
            well = site.model.wells[group.numbers[0]]
            layers = 1 + np.ptp(site.blocks.index(2, group.screens[0]))
            segments += len(group.numbers) * group.is_coupled * (1 + well.uniform_head * layers * refinement)
        coupling = 16 * shifts * (segments + 1) * (6 * segments + 3 * len(site.points.x))
        return float(
            coupling + 8 * modes + 16 * min(3 * MOST_VALUES, 10 * shifts * self.node_count(refinement))
        )

    def well_error(self, rates: Array) -> Array:
        return with_slugs(self.site, self._error_at_rates, rates)

    def _error_at_rates(self, rates: Array) -> Array:
        """The shares that `bore_errors` gives, of Q / 2πT or of less where little drawdown arrives."""
        single, together = self._bore_errors
        if not single.any():
            return single
        drawdown, units = np.abs(self._drawdown_if_all_pump(rates)), self._unit_drawdowns(rates)
        return single * np.minimum(2 * drawdown, max(units)) + together * np.minimum(drawdown, sum(units))

    def solver(self, refinement: int, *, extended: bool = False) -> WellFieldSolver:
        return WellFieldSolver(self.layout, self.groups, refinement, extended=extended)

    def prism_fields(self, times: Array | None, window: tuple[Range, Range], tolerance: float) -> PrismFields:
        from fdsim.solve.well_field.fields import FieldSolver  # it needs scipy.spatial, which is slow to load

        fields = FieldSolver(self.layout, self.kept.cylinders, self.reach, window)
        return fields.solve(times, tolerance)

    @cached_property
    def _bore_errors(self) -> Array:
        return bore_errors(self.layout, self.kept.cylinders)

    def _drawdown_if_all_pump(self, rates: Array) -> Array:
        """Roughly, at each observation at the last time."""
        solver = self.solver(2)
        response = solver.respond(np.array([1 / self.site.lags[1]]), rates[:, None])
        forcing = solver.forcing
        inflow = np.array([*(rates[segment.well] * segment.share for segment in forcing.segments), 1.0])
        shares = forcing.incidence.T * [segment.share for segment in forcing.segments]
        points = forcing.with_well_levels(
            response.points[0] @ inflow, shares @ response.impedance[0] @ inflow
        )
        return points[: len(self.site.model.observations)]

    def _unit_drawdowns(self, rates: Array) -> list[float]:
        """Q / 2πT for each well, with the T of its screen."""
        units = []
        for rate, intake in zip(rates, self.site.intakes, strict=True):
            length = max(
                intake.well.top[2] - intake.well.bottom[2], min(intake.clearance, self.site.thickness)
            )
            units.append(rate / (2 * pi * sqrt(intake.conductivity[0] * intake.conductivity[1]) * length))
        return units
