"""The response of all the wells at one refinement, as sums of the responses on their groups' grids."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdsim.model import Array
from fdsim.solve.well_field.axisymmetric import AxisymmetricSystem, sum_modes
from fdsim.solve.well_field.budget import Yields
from fdsim.solve.well_field.groups import WellGroup
from fdsim.solve.well_field.layout import Layout, batches
from fdsim.solve.well_field.screens import Screens
from fdsim.time.forcing import Forcing, known_loads
from fdsim.time.grid_solution import GridSolution
from fdsim.time.laplace import LaplaceResponse
from fdsim.time.linear import solve_linear

MOST_VALUES = 2_000_000  # in one modal response


class _Segment(NamedTuple):
    well: int
    share: float


class _Readers(NamedTuple):
    """Profiles that are read at each of some places. `rows` is [place, profile], into the response."""

    places: Array
    profiles: Array
    rows: Array


class WellFieldSolver:
    """Rows of the response are the points and then the segments. Columns are the segments and the loads."""

    def __init__(
        self, layout: Layout, groups: Sequence[WellGroup], refinement: int, *, extended: bool
    ) -> None:
        site, self.layout, self.images = layout.site, layout, layout.images(extended=extended)
        self.skins = np.maximum([well.skin for well in site.model.wells], 0.0)
        self.screens = [
            Screens(
                group,
                AxisymmetricSystem(group.family.grid(refinement, extended=extended)),
                float(self.skins[group.numbers[0]]),
            )
            for group in groups
        ]
        coupled = {
            n: each.shares for each in self.screens if each.group.is_coupled for n in each.group.numbers
        }
        segments = [_Segment(int(number), share) for number in sorted(coupled) for share in coupled[number]]
        self.loads = known_loads(site)
        schedules = self.loads.schedules if self.loads.wells else ()
        self.forcing = Forcing(site, segments, schedules)
        self.columns = len(segments) + len(schedules)

    @property
    def unknowns(self) -> int:
        return sum(len(each.system.rings[:-1]) * each.system.column.system.unknowns for each in self.screens)

    @property
    def source_terms(self) -> list[str]:
        return Yields(self.layout, self.images, self.screens[0].system).terms

    def solve(self, tolerance: float, field_times: Array | None = None) -> GridSolution:
        """`tolerance` is that of time. No fields are kept, as the grids are not those of the site."""
        return solve_linear(self.forcing, self.respond, tolerance, None)

    def segments_of(self, screens: Screens, wells: Array) -> Array:
        """[well, segment]: the columns of some coupled wells of a group."""
        return self._owners.searchsorted(wells)[:, None] + np.arange(len(screens.shares))

    def mixing_of(self, wells: Array) -> Array:
        """[well, load], for wells that are not coupled."""
        return self.loads.mixing[self._load_wells.searchsorted(wells)]

    @cached_property
    def _owners(self) -> Array:
        return np.array([segment.well for segment in self.forcing.segments], int)

    @cached_property
    def _load_wells(self) -> Array:
        return np.array(self.loads.wells)

    def respond(self, shifts: Array, mixing: Array | None = None) -> LaplaceResponse:
        """`mixing`, [well, load], replaces the rates that make up each load."""
        points, segments = len(self.layout.points), len(self.forcing.segments)
        first_term = points + segments
        columns = self.columns if mixing is None else segments + mixing.shape[1]
        total = np.zeros((len(shifts), first_term + len(self.source_terms), columns), complex)
        sources = {screens: screens.sources(shifts) for screens in self.screens}
        for screens in self.screens:
            for rows, wells, values in self._group_response(shifts, screens, sources):
                if screens.group.is_coupled:
                    own = self.segments_of(screens, wells).ravel()
                    total[:, rows[:, None], own] = values.reshape(*values.shape[:2], -1)
                else:
                    rates = self.mixing_of(wells) if mixing is None else mixing[wells]
                    total[:, rows, segments:] += values[..., 0] @ rates
            if screens.group.is_coupled:
                wells, per_skin = screens.group.numbers, screens.skin_impedance(sources[screens])
                own = self.segments_of(screens, wells)
                losses = self.skins[wells, None, None] * per_skin[:, None]
                total[:, points + own[:, :, None], own[:, None]] += losses
        total = total if np.iscomplexobj(shifts) else total.real
        return LaplaceResponse(total[:, :points], total[:, points:first_term], total[:, first_term:], None)

    def _group_response(
        self, shifts: Array, screens: Screens, sources: dict[Screens, Array]
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Blocks of the response: their rows, their wells, and values as [shift, row, well, segment]."""
        system, group, width = screens.system, screens.group, len(screens.shares)
        budget = Yields(self.layout, self.images, system)
        terms = len(self.layout.points) + len(self.forcing.segments) + np.arange(len(budget.terms))
        readers = list(self._readers(screens, sources))
        of_budget = budget.profiles(shifts)
        profiles = [
            np.broadcast_to(each.profiles, (len(shifts), *each.profiles.shape[1:])) for each in readers
        ]
        ends = np.cumsum([0, *(each.shape[1] for each in profiles)])
        every_profile = np.concatenate([*profiles, of_budget], axis=1)
        at_once = max(MOST_VALUES // (len(shifts) * len(system.rings) * every_profile.shape[1] * width), 1)
        for first in range(0, len(group.screens), at_once):
            source = sources[screens][:, first * width : (first + at_once) * width]
            response = system.modal_response(shifts, every_profile, source)
            # [screen, mode, shift, profile, segment]
            response = np.moveaxis(response.reshape(-1, width, *response.shape[1:]), 1, -1)
            chosen = np.flatnonzero((first <= group.screen) & (group.screen < first + at_once))
            chosen = chosen[group.screen[chosen].argsort(kind="stable")]
            wells, screen = group.numbers[chosen], group.screen[chosen] - first
            for reader, start, stop in zip(readers, ends[:-1], ends[1:], strict=True):
                by_screen = np.ascontiguousarray(response[:, :, :, start:stop])
                for part in batches(len(wells), len(reader.places) * max(len(self.images.signs), 20)):
                    distances = self.images.distances(self.layout.wells[wells[part]], reader.places)
                    values = sum_modes(
                        system.at_distances(distances, self.images.signs), by_screen, screen[part]
                    )
                    values = values.transpose(2, 1, 3, 0, 4).reshape(len(shifts), reader.rows.size, -1, width)
                    yield reader.rows.ravel(), wells[part], values
            rates = budget.rates(self.layout.wells[wells], screen, response[:, :, :, ends[-1] :], source)
            yield terms, wells, rates

    def _readers(self, screens: Screens, sources: dict[Screens, Array]) -> Iterator[_Readers]:
        """On the grid of `screens`: the points with each range of z, and the wells of each coupled group."""
        layout, (_, _, screen, ranges) = self.layout, self.layout.site.points
        for number, profile in enumerate(screens.axis.means(ranges)):
            if (rows := np.flatnonzero((screen == number) & layout.is_in_aquifer)).size:
                yield _Readers(layout.points[rows], profile[None, None], rows[:, None])
        for other in self.screens:
            if other.group.is_coupled:
                wells = other.group.numbers
                rows = len(layout.points) + self.segments_of(other, wells)
                yield _Readers(layout.wells[wells], other.readers(sources[other], screens), rows)
