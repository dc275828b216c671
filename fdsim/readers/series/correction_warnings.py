"""Corrections that can be applied, but are likely to be wrong."""

from collections.abc import Iterator

import numpy as np

from fdsim import units
from fdsim.model import Array
from fdsim.readers.series.corrections import Corrections
from fdsim.units import UnitSystem

_SMALLEST_JUMP = 0.05  # m
_LARGEST_OFFSET = 0.1  # of the range of drawdown
_FEWEST_AT_REST = 3
_WIDEST_EFFICIENCY_MARGIN = 0.2
_LARGEST_TREND_ERROR = 0.1  # of the largest drawdown


def rest_warnings(resting: Array, drawdown: Array, has_static: bool, system: UnitSystem) -> Iterator[str]:
    """`resting` is the corrected drawdown up to t = 0, which ought to be zero, and `drawdown` that after."""
    least = max(_SMALLEST_JUMP * system.factor("m", units.LENGTH), _LARGEST_OFFSET * np.ptp(drawdown))
    # A slug displaces the level at t = 0 itself, so one reading shows nothing.
    if len(resting) < _FEWEST_AT_REST:
        return
    if has_static and (offset := np.abs(resting).min()) > least:
        yield f"no reading before pumping is within {offset:.3g} {system.length} of static; check its datum"
    elif not has_static and (fall := -np.median(resting)) > least:
        yield (
            f"at t = 0 the level is already {fall:.3g} {system.length} below its median before; if the pump "
            "started earlier, correct start, and otherwise give trend or static"
        )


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
                f"{system.time}, which spoils the estimates; if the pump started then, correct start, and if "
                "the logger was moved, exclude the time up to then"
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
