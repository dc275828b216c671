"""What drives an aquifer: wells whose inflow has to be solved for, and loads that are known in advance.

A Laplace response has one column for each screen segment of a coupled well, and then one for each load.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from fdsim.mesh.site import Site
from fdsim.model import Array, Schedule, Well
from fdsim.time.grid_solution import GridSolution

_MOST_COMBINED = 2_000_000  # sources times changes


class ScreenSegment(Protocol):
    """A length of screen with uniform flux: the number of its well, and its share of that well's screen."""

    @property
    def well(self) -> int: ...

    @property
    def share(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Loads:
    """The known withdrawals, as combinations of as few schedules as possible, since each costs a solve.

    Attributes:
        wells: The numbers of the wells whose level does not matter.
        mixing: [source, load]: the withdrawal of each of those wells, and then of each recharge area, for a
            unit of each load.
    """

    wells: tuple[int, ...]
    schedules: tuple[Schedule, ...]
    mixing: Array


@lru_cache(maxsize=2)  # they are the same on every grid
def known_loads(site: Site) -> Loads:
    wells = tuple(number for number, intake in enumerate(site.intakes) if not intake.level_matters)
    sources = [*(site.model.wells[number].schedule for number in wells), *_recharge_withdrawals(site)]
    times = site.model.times
    starts = site.changes[-1:] if times is None else site.changes[site.changes < times[-1]]
    if not 0 < len(sources) * len(starts) <= _MOST_COMBINED:
        return Loads(wells, tuple(sources), np.eye(len(sources)))
    rates = np.array([rate_after(schedule, starts) for schedule in sources])
    sizes = np.abs(rates).max(axis=1, keepdims=True)
    left, values, right = np.linalg.svd(rates / np.where(sizes, sizes, 1.0), full_matrices=False)
    rank = max(np.count_nonzero(values > 1e-13 * values[0]), 1)
    schedules = tuple(Schedule(starts, row, np.zeros(len(starts), bool)) for row in right[:rank])
    return Loads(wells, schedules, sizes * left[:, :rank] * values[:rank])


@dataclass(frozen=True, eq=False)
class Forcing:
    """Every well has either `segments`, in the order of the wells, or a part in the `loads`.

    `shortest_step` is the least time over which the mesh can resolve a level that is held in a well.
    """

    site: Site
    segments: Sequence[ScreenSegment]
    loads: tuple[Schedule, ...] = ()
    shortest_step: float = 0.0

    @cached_property
    def numbers(self) -> list[int]:
        """Of the coupled wells."""
        return list(dict.fromkeys(segment.well for segment in self.segments))

    @cached_property
    def wells(self) -> list[Well]:
        return [self.site.model.wells[number] for number in self.numbers]

    @cached_property
    def incidence(self) -> Array:
        """[segment, coupled well]: 1 where the segment is that well's."""
        return np.equal.outer([segment.well for segment in self.segments], self.numbers).astype(float)

    def with_well_levels(self, points: Array, levels: Array) -> Array:
        """`points`, with the rows of observations inside a well filled in from the coupled wells' levels."""
        points = points.copy()
        for row, point in enumerate(self.site.model.observations):
            if point.well is not None:
                points[row] = levels[self.numbers.index(point.well)]
        return points

    def for_all_wells(self, solution: GridSolution) -> GridSolution:
        """Complete a budget of the coupled wells, in the order of `budget_terms`."""
        model, coupled, columns = self.site.model, len(self.numbers), solution.rate.shape[1]
        if coupled == len(model.wells) and not model.recharge:
            return solution
        times = np.full(1, np.inf) if model.times is None else model.times[:columns]
        schedules = [*(well.schedule for well in model.wells), *_recharge_withdrawals(self.site)]
        known = -np.array([withdrawal(schedule, times) for schedule in schedules]).swapaxes(0, 1)
        whole = []
        for solved, given in zip((solution.rate, solution.volume), known, strict=True):
            wells, recharge = np.split(given, [len(model.wells)])
            casings = np.zeros(wells.shape)
            wells[self.numbers], casings[self.numbers] = solved[:coupled], solved[len(solved) - coupled :]
            whole.append(np.concatenate([wells, recharge, solved[coupled : len(solved) - coupled], casings]))
        cutbacks = {self.numbers[well]: cutback for well, cutback in solution.cutbacks.items()}
        return replace(solution, rate=whole[0], volume=whole[1], cutbacks=cutbacks)


def rate_after(schedule: Schedule, times: Array | float) -> Array:
    period = schedule.starts.searchsorted(times, "right") - 1
    return (period >= 0) * schedule.values[period]


def withdrawal(schedule: Schedule, times: Array) -> tuple[Array, Array]:
    """The rate just before each time, and the volume up to it. That is NaN at an infinite time."""
    starts, values = schedule.starts, schedule.values
    period = starts.searchsorted(times) - 1
    at_starts = np.concatenate([[0.0], (values[:-1] * np.diff(starts)).cumsum()])
    rates, elapsed = (period >= 0) * values[period], np.where(np.isinf(times), np.nan, times - starts[period])
    return rates, (period >= 0) * at_starts[period] + rates * elapsed


def _recharge_withdrawals(site: Site) -> list[Schedule]:
    return [replace(a.schedule, values=-a.outline.area * a.schedule.values) for a in site.model.recharge]
