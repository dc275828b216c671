"""From recorded levels to the drawdown that is plotted and fitted."""

from collections.abc import Sequence
from datetime import UTC, datetime, time
from typing import NamedTuple

import numpy as np

from fdsim import units
from fdsim.model import Array
from fdsim.readers.options import MeasurementOptions
from fdsim.readers.series.correction_warnings import correction_warnings, rest_warnings
from fdsim.readers.series.corrections import (
    Coefficient,
    Correction,
    Corrections,
    estimate_background,
    steps_of,
)
from fdsim.readers.series.levels import Levels
from fdsim.readers.series.reading import Series
from fdsim.readers.series.thinning import RateChanges, evenly_in_log_time, evenly_in_time
from fdsim.readers.table.table import note_left_out
from fdsim.units import UnitSystem

_PLOTTED_READINGS = 2000
_LONGEST_BAROMETER_GAP = 6  # hours; the daily tide of air pressure has two peaks


class _Fields(NamedTuple):
    times: Array
    drawdown: Array
    weight: float


class Measurements(_Fields):
    """One observation's readings, in the case's units. It unpacks as times, drawdown and weight."""

    corrections: Corrections | None = None


def measurements_of(
    levels: Levels,
    barometer: Series | None,
    options: MeasurementOptions,
    changes: RateChanges,
    system: UnitSystem,
    notes: list[str],
) -> Measurements:
    periods = [_elapsed_period(period, levels, system) for period in options.exclude]
    sealed = levels.reads == "absolute-pressure"
    if barometer and not (sealed or options.barometric_efficiency is not None):
        notes.append(
            'the barometer is not used; give barometric_efficiency, or reads = "absolute-pressure" for a '
            "sealed logger"
        )
        barometer = None
    is_corrected = bool(barometer or periods or options.trend is not None)
    if not is_corrected and levels.lines is not None:
        note_left_out(levels.lines[levels.times < 0], "a time before t = 0", notes)
    excluded = _within(levels.times, periods, system, notes)
    wanted = _window(levels.times, excluded, options, system)
    air, shown = None, levels.times <= levels.times[wanted][-1]
    if barometer:
        air, covered = _air_pressure(barometer, levels.times, wanted, system, notes)
        shown &= covered
    at_rest = np.flatnonzero((levels.times <= 0) & shown & ~excluded)
    recorded, efficiency, trend = _from_rest(levels, air, at_rest, options, barometer, notes)

    def corrected(rows: Array) -> list[Correction]:
        own_air = None if air is None else air[rows]
        return steps_of(levels.times[rows], recorded[rows], own_air, sealed, efficiency, trend, system)

    kept = _thinned(levels.times, np.flatnonzero(wanted), options.max_readings, changes, notes)
    times, drawdown = levels.times[kept], steps[-1].after if (steps := corrected(kept)) else recorded[kept]
    times.flags.writeable = drawdown.flags.writeable = False  # every variant of the case shares them
    measurements = Measurements(times, drawdown, options.weight)
    resting = corrected(at_rest)[-1].after if steps else recorded[at_rest]
    if levels.reads not in ("drawdown", "head-change"):
        notes += rest_warnings(resting, drawdown, options.static is not None, system)
    if is_corrected:
        rows = np.flatnonzero(shown)
        rows = np.union1d(
            rows[evenly_in_time(levels.times[rows], _PLOTTED_READINGS)], kept[:: len(kept) // 500 + 1]
        )
        measurements.corrections = Corrections(
            levels.times[rows],
            recorded[rows],
            tuple(corrected(rows)),
            None if air is None else air[rows],
            efficiency,
            trend,
            tuple(periods),
            excluded[rows],
        )
        notes += correction_warnings(measurements.corrections, levels.times[at_rest], resting, system)
        if sealed and barometer and np.median(levels.values[kept]) < np.median(barometer.values):
            notes.append(
                "the logger reads less than the barometer; is it compensated already, or out of the water?"
            )
    return measurements


def _from_rest(
    levels: Levels,
    air: Array | None,
    at_rest: Array,
    options: MeasurementOptions,
    barometer: Series | None,
    notes: list[str],
) -> tuple[Array, Coefficient | None, Coefficient | None]:
    """The drawdown as recorded, the efficiency and the trend. `at_rest` are the usable rows up to t = 0."""
    drawdown = levels.sign * levels.values[at_rest]
    causes, known = {}, {}  # drawdown per unit of each coefficient
    if air is not None and options.barometric_efficiency is not None:
        causes["barometric_efficiency"] = air[at_rest]
    if options.trend is not None:
        causes["trend"] = -levels.times[at_rest]
    if air is not None and levels.reads == "absolute-pressure":
        drawdown += air[at_rest]
    for name in list(causes):
        if (given := getattr(options, name)) != "estimate":
            known[name] = Coefficient(-levels.sign * given if name == "trend" else given)
            drawdown -= known[name].value * causes.pop(name)
    if causes:
        background = estimate_background(drawdown, causes)
        known |= background.coefficients
    if levels.reads in ("drawdown", "head-change"):
        at_start = 0.0
    elif options.static is not None:
        at_start = levels.sign * options.static
        if barometer and levels.reads == "absolute-pressure":
            at_start -= np.interp(0.0, barometer.times, barometer.values)
    elif len(at_rest):
        at_start = background.at_start if causes else drawdown[-1]
    else:
        first = "" if levels.lines is None else f"line {levels.lines[0]}: "
        what = "depth" if levels.reads == "depth" else "level"
        cause = (
            "the readings begin after t = 0" if levels.times[0] > 0 else "no reading up to t = 0 can be used"
        )
        raise ValueError(f"{first}{cause}; give the {what} at rest as static")
    return (
        levels.sign * levels.values - at_start + 0.0,
        known.get("barometric_efficiency"),
        known.get("trend"),
    )


def _window(times: Array, excluded: Array, options: MeasurementOptions, system: UnitSystem) -> Array:
    earliest, latest = options.earliest or 0.0, np.inf if options.latest is None else options.latest
    wanted = (times >= earliest * (1 - 1e-12)) & (times <= latest * (1 + 1e-12)) & ~excluded
    if not wanted.any():
        covered = f"{times[0]:g} to {times[-1]:g} {system.time}"
        keys = f"from, to, {'exclude, ' * bool(excluded.any())}start and time_unit"
        raise ValueError(f"no reading is left: they run from {covered}; check {keys}")
    return wanted


def _thinned(times: Array, rows: Array, count: int, changes: RateChanges, notes: list[str]) -> Array:
    if len(rows) <= count:
        return rows
    kept = rows[evenly_in_log_time(times[rows], count, changes)]
    since = " from each change of rate" * bool(changes.times)
    notes.append(
        f"thinned {len(rows):,} readings to {len(kept):,}, evenly in log time{since}; max_readings sets this"
    )
    return kept


def _elapsed_period(
    period: Sequence[float | datetime | time], levels: Levels, system: UnitSystem
) -> tuple[float, float]:
    first, last = (_elapsed(end, levels.clock.start, system) for end in period)
    if last < first:
        raise ValueError(f"exclude has a period from {period[0]} to {period[1]}; put the earlier end first")
    return first, last


def _elapsed(moment: float | datetime | time, start: datetime | time | None, system: UnitSystem) -> float:
    """A moment with no zone is on the clock of `start`, and one with no date is on its day."""
    if isinstance(moment, float | int):
        return moment
    if start is None or (isinstance(start, time) and isinstance(moment, datetime)):
        raise ValueError(f"exclude has {moment}, but the readings have no dates; give elapsed times")
    if isinstance(start, time):
        start = datetime.combine(datetime(2001, 7, 11), start)
    if isinstance(moment, time):
        moment = datetime.combine(start, moment)
    zone = start.tzinfo or moment.tzinfo or UTC
    moment, start = (each.replace(tzinfo=each.tzinfo or zone).astimezone(UTC) for each in (moment, start))
    return float(system.converted(np.array((moment - start).total_seconds()), "s", units.TIME))


def _within(times: Array, periods: list[tuple[float, float]], system: UnitSystem, notes: list[str]) -> Array:
    """Which times lie in any of the periods, ends included."""
    found = np.zeros(len(times), bool)
    for first, last in periods:
        begin = np.searchsorted(times, min(first * (1 - 1e-12), first * (1 + 1e-12)))
        end = np.searchsorted(times, max(last * (1 - 1e-12), last * (1 + 1e-12)), "right")
        found[begin:end] = True
        if begin == end:
            notes.append(f"exclude has no reading from {first:g} to {last:g} {system.time}; check its unit")
    return found


def _air_pressure(
    barometer: Series, times: Array, wanted: Array, system: UnitSystem, notes: list[str]
) -> tuple[Array, Array]:
    """The rise of air pressure from t = 0 to each time, and which times the barometer covers."""
    steps, hour = np.diff(barometer.times), system.factor("h", units.TIME)
    reach = min(np.median(steps), hour) * (1 + 1e-9) if len(steps) else 0.0  # two loggers never stop at once
    first, last = barometer.times[0] - reach, barometer.times[-1] + reach
    end = times[wanted][-1]
    if first > 0 or last < end:
        raise ValueError(
            f"the barometer runs from {barometer.times[0]:.4g} to {barometer.times[-1]:.4g} {system.time}, "
            f"but is needed from 0 to {end:.4g}; check its start and time_zone, or stop earlier with to"
        )
    during = steps * ((barometer.times[1:] > times[0]) & (barometer.times[:-1] < end))
    if during.max(initial=0) > _LONGEST_BAROMETER_GAP * hour * (1 + 1e-9):
        notes.append(
            f"the barometer has no reading for {during.max() / hour:.3g} h after its line "
            f"{barometer.lines[during.argmax()]}; air pressure was interpolated"
        )
    air = np.interp(times, barometer.times, barometer.values) - np.interp(
        0.0, barometer.times, barometer.values
    )
    return air, (times >= first) & (times <= last)
