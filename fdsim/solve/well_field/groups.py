"""Sorting the wells into groups that share one axisymmetric grid."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from fdsim.mesh.column import column_model
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.family import GridFamily
from fdsim.model import Array, Numerics, Observation, Range, Schedule, Well
from fdsim.solve.well_field.layout import Layout

_MOST_SCREENS = 6  # in a group with more, only some screens get nodes on their ends
_UNIT_RATE = Schedule(np.zeros(1), np.ones(1), np.zeros(1, dtype=bool))


@dataclass(frozen=True)
class GridTopology:
    """The numbers of the wells towards whose screens a grid is graded, and its cell counts."""

    graded: tuple[int, ...]
    cell_counts: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Coverage:
    """Where a grid has to be accurate: from each well's clearance out to `span`, over each range of z."""

    clearances: Array
    span: float
    ranges: Sequence[Range]


@dataclass(frozen=True, eq=False)
class WellGroup:
    """Either coupled wells with the same screen and radius, or loads with the same radius.

    Attributes:
        numbers: Of the wells.
        screens: The distinct ranges of z.
        screen: For each well, its index in `screens`.
        graded: The wells that are in the model of `family`, all on its axis.
    """

    numbers: Array
    screens: Array
    screen: Array
    is_coupled: bool
    graded: tuple[int, ...]
    family: GridFamily

    @property
    def topology(self) -> GridTopology:
        return GridTopology(self.graded, self.family.cell_counts)


@dataclass(frozen=True, eq=False)
class _RadialFamily(GridFamily):
    """No node is put on an observation in plan, as there is another distance for every well.

    Attributes:
        radial_factor: On the number of rings. Beside a fixed head, drawdown is a small difference between a
            well and its image, which magnifies their errors.
    """

    radial_factor: int = 1

    @cached_property
    def cell_counts(self) -> tuple[tuple[int, ...], ...]:
        radial, *others = super().cell_counts
        return self.kept_counts[0] or tuple(self.radial_factor * count for count in radial), *others

    def _observed_positions(self, axis: int) -> list[float]:
        return super()._observed_positions(axis) if axis == 2 else []


def group_wells(
    layout: Layout,
    cylinders: frozenset[int],
    coverage: Coverage,
    reach: float,
    kept: Mapping[int, GridTopology],
) -> list[WellGroup]:
    """`kept` gives the topology of an earlier run's grid, by the number of the well."""
    site, members = layout.site, dict[tuple, list[int]]()
    for number, well in enumerate(site.model.wells):
        key: tuple = (float(layout.radii[number]) if number in cylinders else 0.0,)
        if layout.is_coupled[number]:
            # The skin of a well with a uniform head changes how its inflow is spread over the screen.
            key += site.screen(well), well.uniform_head, max(well.skin, 0.0) * well.uniform_head
        members.setdefault(key, []).append(number)
    groups = []
    for (radius, *coupling), numbers in members.items():
        ranges = [site.screen(site.model.wells[number]) for number in numbers]
        screens, screen = np.unique(ranges, axis=0, return_inverse=True)
        earlier = kept.get(numbers[0])
        graded = _graded_wells(site, numbers, coverage.clearances)
        if earlier and not coupling and set(earlier.graded) <= set(numbers):
            graded = earlier.graded
        family = _RadialFamily(
            _axisymmetric_site(site, graded, radius, coverage),
            Numerics(layout.tolerance),
            reach,
            earlier.cell_counts if earlier else ((), (), ()),
            radial_factor=2 if layout.held_sides else 1,
        )
        groups.append(WellGroup(np.array(numbers), screens, screen.ravel(), bool(coupling), graded, family))
    return groups


def _graded_wells(site: Site, numbers: Iterable[int], clearances: Array) -> tuple[int, ...]:
    """The well with the least clearance for each screen, or for enough screens to resolve them all."""
    nearest: dict[Range, int] = {}
    for number in sorted(numbers, key=clearances.__getitem__):
        nearest.setdefault(site.screen(site.model.wells[number]), number)
    if len(nearest) <= _MOST_SCREENS:
        return tuple(nearest.values())
    graded, resolved = list[int](), list[float]()
    for screen, number in nearest.items():
        ends = [end for end in screen if end not in site.model.box[2]]
        gaps = [min((abs(end - other) for other in resolved), default=inf) for end in ends]
        if not graded or max(gaps, default=0.0) > clearances[number] * site.intakes[number].aspect[2]:
            graded.append(number)
            resolved += ends
    return tuple(graded)


def _axisymmetric_site(site: Site, graded: Sequence[int], radius: float, coverage: Coverage) -> Site:
    """Its observations only set the spacing and the extent of the grid."""
    wells, points = [], [Observation("", coverage.span, 0.0, ends) for ends in coverage.ranges]
    for number in graded:
        real, clearance = site.model.wells[number], min(float(coverage.clearances[number]), coverage.span)
        low, high = site.screen(real)
        # With a skin of 1, the resistance of each segment is that for a unit of skin.
        ends = (0.0, 0.0, low), (0.0, 0.0, high)
        wells.append(Well(real.name, *ends, _UNIT_RATE, radius, skin=1.0, uniform_head=real.uniform_head))
        points += [Observation("", distance, 0.0, (low, high)) for distance in (clearance, coverage.span)]
    if site.intakes[graded[0]].level_matters:
        points.append(Observation("", 0.0, 0.0, points[-1].z, well=0))
    times = None if site.model.times is None else np.unique(site.lags)
    layers = column_model(site, site.model.wells[graded[0]])
    return Site(replace(layers, wells=tuple(wells), observations=tuple(points), times=times))
