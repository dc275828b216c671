"""Heights along x from a data file."""

import numpy as np

from fdsim import limits, units
from fdsim.model import Roof
from fdsim.readers import missing
from fdsim.readers.formats import read_table
from fdsim.readers.options import ProfileOptions
from fdsim.readers.series import columns
from fdsim.readers.series.reading import coordinate_gaps, decimal_of, ordered_rows
from fdsim.readers.table.cells import numbers
from fdsim.readers.table.stated_units import ColumnUnit
from fdsim.units import UnitSystem


def read_profile(content: bytes, options: ProfileOptions, system: UnitSystem, notes: list[str]) -> Roof:
    table = read_table(content, options)
    along = columns.x_column(table, options)
    value = columns.value_column(table, options.column, [along], columns.HEIGHT_WORDS)
    x_cells, cells = table.columns([along], value, notes)
    decimal = decimal_of(options, table, [x_cells, cells])
    x, heights = numbers(x_cells, decimal, True), numbers(cells, decimal, options.decimal is not None)
    x_unit = ColumnUnit(table, along, x_cells, units.LENGTH, "unit", None)
    height_unit = ColumnUnit(table, value, cells, units.LENGTH, "unit", options.unit)
    placed = ~coordinate_gaps(x, x_cells, options, notes, ask=True)
    valued = ~missing.gaps(heights, cells.lines, options.missing, notes, ask=True)
    # If the file gives the unit of only one column, it holds for both.
    x = x_unit.convert(np.where(placed, x, 0.0), system, notes, height_unit.stated())
    heights = height_unit.convert(np.where(valued, heights, 0.0), system, notes, x_unit.stated())
    kept = ordered_rows(x, x_cells, placed, valued, notes)
    x, heights, lines = x[kept], heights[kept], np.array(cells.lines)[kept]
    if (bad := np.append(False, np.diff(x) == 0)).any():
        raise ValueError(f"line {lines[bad][0]}: x stands twice; for steps use edges and heights")
    if (bad := heights < limits.SMALLEST_POSITIVE_NUMBER).any():
        raise ValueError(f"line {lines[bad][0]}: the height must be positive; measure it from the base")
    if not 2 <= len(x) <= limits.PROFILE_POINTS:
        raise ValueError(f"has {len(x):,} points; give from 2 to {limits.PROFILE_POINTS:,}")
    return Roof(x, heights)
