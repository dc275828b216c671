"""Reading a file's bytes with no case around them."""

from dataclasses import fields

from fdsim.readers.options import LevelOptions, MeasurementOptions
from fdsim.readers.series.levels import read_levels
from fdsim.readers.series.measurements import measurements_of
from fdsim.readers.series.thinning import RateChanges


def read_measurements(content, options, system, notes):
    names = {field.name for field in fields(LevelOptions)}
    levels = read_levels(
        content, LevelOptions(**{k: v for k, v in options.items() if k in names}), system, notes
    )
    others = MeasurementOptions(**{k: v for k, v in options.items() if k not in names})
    return measurements_of(levels, None, others, RateChanges(), system, notes)
