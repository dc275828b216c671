"""Corrections that can be applied, but are likely to be wrong."""

from collections.abc import Iterator

import numpy as np

from fdsim import units
from fdsim.model import Array
from fdsim.readers.series.corrections import Corrections
from fdsim.units import UnitSystem

_SMALLEST_JUMP = 0.05  # m
_WIDEST_EFFICIENCY_MARGIN = 0.2
_LARGEST_TREND_ERROR = 0.1  # of the largest drawdown


def correction_warnings(
    record: Corrections, times: Array, resting: Array, system: UnitSystem
) -> Iterator[str]:
    """`resting` is the corrected drawdown at the `times` before pumping, where it ought to be constant."""
    efficiency, trend = record.efficiency, record.trend
    if any(each and each.margin is not None for each in (efficiency, trend)):
        steps = np.abs(np.diff(resting))
        if steps.max() > max(_SMALLEST_JUMP * system.factor("m", units.LENGTH), 20 * np.median(steps)):
            yield (
                f"the level jumps by {steps.max():.3g} {system.length} at {times[steps.argmax() + 1]:.4g} "
                f"{system.time}, which spoils the estimates; if the logger was moved, "
                "exclude the time up to then"
            )
    if efficiency and efficiency.margin is not None:
        estimate = (
            f"the barometric efficiency is estimated as {efficiency.value:.2f} ± {efficiency.margin:.2f}"
        )
        if abs(efficiency.value - 0.5) > 0.5 + max(efficiency.margin, 0.02):
            yield f'{estimate}, outside 0 to 1; check the units, and whether reads is "absolute-pressure"'
        elif efficiency.margin > _WIDEST_EFFICIENCY_MARGIN:
            yield f"{estimate}; a longer record before pumping would narrow it"
    if trend and trend.margin is not None:
        error = trend.margin * record.times[-1]
        if error > _LARGEST_TREND_ERROR * np.abs(record.steps[-1].after[~record.is_excluded]).max():
            yield (
                f"the estimated trend leaves the last drawdown uncertain by {error:.2g} {system.length}; "
                "a longer record before pumping would narrow it"
            )
    elif trend and len(times) > 5 and np.ptp(resting) > 1.5 * np.ptp(resting - trend.value * times):
        yield "the trend makes the level before pumping less steady; it is positive if the file's values rise"
