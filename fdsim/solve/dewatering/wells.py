"""The laws of the pumps: a rate or a held level, casing storage, losses, and limits on the level."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi
from typing import Any

import numpy as np

from fdsim.model import Array, Schedule, Well

# What fixes a well's inflow: its rate, the level that it holds or is limited to, or a pump that has stopped
# because other wells keep its level past the limit.
AT_RATE, AT_LEVEL, STOPPED = range(3)
_FAR = 1.0005  # of a limit: short of where a correction stops a drying node, so that such a well counts
_MARGIN = 1e-9  # by which a limit must be passed, so that rounding switches no pump


def setting_after(schedule: Schedule, time: float) -> tuple[float, bool, bool]:
    """The rate or level, whether it is a level, and whether the schedule has started."""
    entry = int(schedule.starts.searchsorted(time, "right")) - 1
    return (
        (schedule.values[entry], bool(schedule.holds_level[entry]), True)
        if entry >= 0
        else (0.0, False, False)
    )


@dataclass(frozen=True, eq=False)
class Pumps:
    """All wells in one period of their schedules.

    Attributes:
        rates: Zero where a level is held.
        levels: That which is held, or the limit in the direction of pumping; it may be infinite.
        is_past_limit: Where the level asked for is beyond the limit.
    """

    rates: Array
    levels: Array
    holds_level: Array
    is_past_limit: Array
    started: Array
    casing_areas: Array
    resistances: Array
    quadratic_losses: Array

    @classmethod
    def after(cls, time: float, wells: Sequence[Well], resistances: Array) -> "Pumps":
        values, holds, started = np.reshape([setting_after(well.schedule, time) for well in wells], (-1, 3)).T
        holds, started = holds > 0, started > 0
        deepest, highest, radii, losses = np.reshape(
            [(well.max_drawdown, -well.max_rise, well.casing_radius, well.quadratic_loss) for well in wells],
            (-1, 4),
        ).T
        limits = np.select([values > 0, values < 0], [deepest, highest], np.inf)
        levels = np.where(holds, np.minimum(values, deepest), limits)
        areas = pi * radii**2 * started
        return cls(
            values * ~holds, levels, holds, holds & (values > deepest), started, areas, resistances, losses
        )

    def losses(self, inflow: Array) -> Array:
        """From the drawdown on the screen to the level in the well."""
        return (self.resistances + self.quadratic_losses * np.abs(inflow)) * inflow

    def loss_slopes(self, inflow: Array) -> Array:
        return self.resistances + 2 * self.quadratic_losses * np.abs(inflow)

    def inflow_is_unknown(self, states: Array, shift: float) -> Array:
        return (states == AT_LEVEL) | (self.casing_areas * shift > 0)

    def set_rates(self, states: Array) -> Array:
        return self.rates * (states == AT_RATE)

    def next_states(self, states: Array, levels: Array, pumped: Array) -> Array:
        """Given the levels and the pumped rates that came of `states`."""
        is_limited = np.isfinite(self.levels) & ~self.holds_level
        limits = np.where(is_limited, self.levels, 1.0)
        past = np.sign(self.rates) * (levels - limits) / (np.abs(limits) + 1e-300)
        share = pumped / np.where(is_limited, self.rates, 1.0)
        conditions = [
            ~is_limited,
            (states == AT_RATE) & (past > _MARGIN),
            (states == STOPPED) & (past < -_MARGIN),
            (states == AT_LEVEL) & (share > 1 + _MARGIN),
            (states == AT_LEVEL) & (share < -_MARGIN),
        ]
        choices: list[Any] = [
            np.where(self.holds_level, AT_LEVEL, AT_RATE),
            AT_LEVEL,
            AT_LEVEL,
            AT_RATE,
            STOPPED,
        ]
        return np.select(conditions, choices, states)

    def far_past_limit(self, states: Array, levels: Array) -> Array:
        """Of the wells at their rate."""
        return (states == AT_RATE) & (np.sign(self.rates) * levels > _FAR * np.abs(self.levels))

    def cut_back(self, states: Array) -> Array:
        return ((states != AT_RATE) & ~self.holds_level) | self.is_past_limit
