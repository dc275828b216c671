"""Schedules of pumping and recharge from data files."""

import numpy as np

from fdsim import limits, units
from fdsim.model import Schedule
from fdsim.readers.options import SeriesOptions
from fdsim.readers.series import columns
from fdsim.readers.series.reading import read_series
from fdsim.readers.table.table import note_left_out, read_table
from fdsim.units import UnitSystem


def read_schedule(
    content: bytes, options: SeriesOptions, system: UnitSystem, notes: list[str], of_recharge: bool = False
) -> Schedule:
    words = columns.RECHARGE_WORDS if of_recharge else columns.RATE_WORDS
    dimension = units.CONDUCTIVITY if of_recharge else units.RATE
    table = read_table(content, options)
    series = read_series(table, options, system, words, dimension, notes)
    starts, rates, lines, heading = series.times, series.values, series.lines, series.heading
    if of_recharge and not heading.unit(dimension):
        for unit in filter(None, map(heading.unit, (units.LENGTH, units.RATE))):
            if options.unit is None:
                message = f'the heading "{heading.text}" gives "{unit}", but recharge is a length per time'
                raise ValueError(f'{message}; say what the numbers are with unit, as in unit = "mm/d"')
    if (early := (starts < 0) & (rates != 0)).any():
        what = "recharge begins" if of_recharge else "the well pumps"
        raise ValueError(f"line {lines[early][0]}: {what} before t = 0; make start, or the times, earlier")
    if len(starts) > limits.RATE_CHANGES:
        raise ValueError(
            f"has {len(starts):,} rates, past the limit of {limits.RATE_CHANGES:,}; average them"
        )
    # A step is often drawn with two rows at one time, of which the second holds from then on.
    starts = np.maximum(starts, 0.0)
    holds = np.append(np.diff(starts) > 0, True)
    note_left_out(lines[~holds].tolist(), "a rate that the next row replaces at once", notes)
    return Schedule(starts[holds], rates[holds], np.zeros(holds.sum(), bool))
