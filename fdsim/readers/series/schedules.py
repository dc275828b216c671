"""Schedules of pumping and recharge from data files."""

import numpy as np

from fdsim import limits, units
from fdsim.model import Array, Schedule
from fdsim.readers.formats import read_table
from fdsim.readers.options import ScheduleOptions
from fdsim.readers.series import columns, flow_meter
from fdsim.readers.series.reading import Series, read_series
from fdsim.readers.table.table import note_left_out
from fdsim.units import UnitSystem

# A file with more rows than this, no further apart, is a meter's log and not a list of changes.
_METER_ROWS, _METER_MINUTES = 200, 15
_DEFAULT_AVERAGING = 0.01
_IDLE_SHARE = 0.05  # of the usual rate: what a meter may show while nothing flows


def read_schedule(
    content: bytes, options: ScheduleOptions, system: UnitSystem, notes: list[str], of_recharge: bool = False
) -> Schedule:
    table = read_table(content, options)
    if of_recharge:
        series = read_series(table, options, system, columns.RECHARGE_WORDS, units.CONDUCTIVITY, notes)
        _check_recharge_unit(series, options)
        starts, rates = _from_rates(series, "recharge begins", 0.0, notes)
    elif options.reads == "volume":
        series = read_series(table, options, system, columns.VOLUME_WORDS, units.VOLUME, notes)
        if series.heading.unit(units.RATE):
            raise ValueError(f'"{series.heading.text}" is a rate; remove reads, or name another column')
        starts, rates = _from_volumes(series, _averaging(series, options, system), system, notes)
    else:
        series = read_series(table, options, system, columns.RATE_WORDS, units.RATE, notes)
        if options.unit is None and columns.is_volume(series.heading):
            remedy = 'set reads = "volume" for a totaliser, or give the unit of a rate'
            raise ValueError(f'"{series.heading.text}" seems to be a volume; {remedy}')
        starts, rates = _from_rates(series, "the well pumps", _averaging(series, options, system), notes)
    if len(starts) > limits.RATE_CHANGES:
        raise ValueError(
            f"has {len(starts):,} rates, past the limit of {limits.RATE_CHANGES:,}; average them"
        )
    return Schedule(starts, rates, np.zeros(len(starts), bool))


def _check_recharge_unit(series: Series, options: ScheduleOptions) -> None:
    heading = series.heading
    if options.unit is None and not heading.unit(units.CONDUCTIVITY):
        for unit in filter(None, map(heading.unit, (units.LENGTH, units.RATE))):
            message = f'the heading "{heading.text}" gives "{unit}", but recharge is a length per time'
            raise ValueError(f'{message}; say what the numbers are with unit, as in unit = "mm/d"')


def _averaging(series: Series, options: ScheduleOptions, system: UnitSystem) -> float:
    if options.averaging is not None:
        return options.averaging
    longest = _METER_MINUTES * system.factor("min", units.TIME) * (1 + 1e-3)
    is_meter = len(series.times) > _METER_ROWS and np.median(np.diff(series.times)) <= longest
    return _DEFAULT_AVERAGING if is_meter else 0.0


def _from_rates(series: Series, what: str, averaging: float, notes: list[str]) -> tuple[Array, Array]:
    starts, rates, lines = series.times, series.values, series.lines
    idle = _IDLE_SHARE * flow_meter.usual_rate(rates) if averaging else 0.0
    if (early := (starts < 0) & (np.abs(rates) > idle)).any():
        raise ValueError(f"line {lines[early][0]}: {what} before t = 0; make start, or the times, earlier")
    # A step is often drawn with two rows at one time, of which the second holds from then on.
    holds = np.append(np.diff(np.maximum(starts, 0.0)) > 0, True)
    replaced = ~holds & (starts >= 0) if averaging else ~holds
    note_left_out(lines[replaced], "a rate that the next row replaces at once", notes)
    starts, rates = np.maximum(starts[holds], 0.0), np.where(starts < 0, 0.0, rates)[holds]
    if not averaging or len(starts) < 2:
        return starts, rates
    return _averaged(np.append(starts, 2 * starts[-1] - starts[-2]), rates, averaging, 0.0, notes)


def _from_volumes(
    series: Series, averaging: float, system: UnitSystem, notes: list[str]
) -> tuple[Array, Array]:
    times, volumes, lines = series.times, series.values, series.lines
    if (falls := np.diff(volumes) < 0).any():
        raise ValueError(
            f"line {lines[1:][falls][0]}: the volume falls; if the meter was reset or rolled over, add its "
            "earlier total to the later readings"
        )
    # Water pumped before the first reading after t = 0 is taken to have flowed from t = 0 on.
    first = max(int(np.searchsorted(times, 0.0, "right")) - 1, 0)
    if volumes[first] > volumes[0]:
        line = lines[np.argmax(volumes > volumes[0])]
        raise ValueError(f"line {line}: the well pumps before t = 0; make start, or the times, earlier")
    edges, volumes, lines = np.maximum(times[first:], 0.0), volumes[first:], lines[first:]
    if (twice := (np.diff(edges) == 0) & (np.diff(volumes) > 0)).any():
        raise ValueError(
            f"line {lines[1:][twice][0]}: has another volume at the same time; correct the times"
        )
    edges, rows = np.unique(edges, return_index=True)
    if len(edges) < 2:
        raise ValueError("a totaliser needs two readings or more from t = 0 on; check start")
    starts, rates = edges[:-1], np.diff(volumes[rows]) / np.diff(edges)
    if averaging:
        starts, rates = _averaged(edges, rates, averaging, flow_meter.resolution_of(volumes), notes)
    if edges[0] > 0 and rates[0]:
        notes.append(f"the pump is taken to start at the first reading, at {edges[0]:.4g} {system.time}")
    if rates[-1] > _IDLE_SHARE * flow_meter.usual_rate(rates):
        notes.append(f"the pump is taken to stop at the last reading, at {edges[-1]:.4g} {system.time}")
    return (np.append(starts, edges[-1]), np.append(rates, 0.0)) if rates[-1] else (starts, rates)


def _averaged(
    edges: Array, rates: Array, share: float, resolution: float, notes: list[str]
) -> tuple[Array, Array]:
    starts, means = flow_meter.averaged(edges, rates, share, resolution)
    if not np.allclose(means[np.searchsorted(starts, edges[:-1], "right") - 1], rates, rtol=1e-9, atol=0):
        notes.append(
            f"averaged {len(rates):,} rates to {len(means):,}, keeping the volume; averaging sets this"
        )
    return starts, means
