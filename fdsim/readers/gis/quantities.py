"""A column of numbers in the case's units, with its missing values."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from fdsim import units
from fdsim.model import Array
from fdsim.readers import missing
from fdsim.readers.gis.features import Features
from fdsim.readers.gis.headings import unit_after
from fdsim.readers.options import MapOptions
from fdsim.readers.table.cells import (
    Column,
    decimal_mark,
    is_blank,
    is_unit,
    numbers,
    without_datum,
)
from fdsim.readers.table.headings import Heading, has_dimension
from fdsim.readers.table.stated_units import units_in
from fdsim.units import Dimension, UnitSystem

_NUMBER_AND_UNIT = re.compile(r"([-+−]?[\d.,][\d.,' ]*?(?:[eE][-+]?\d+)?) ?(?![eE][-+]?\d)([^\W\d_].{0,30})")


def decimal_of(features: Features, columns: Iterable[int], options: MapOptions) -> str:
    """The decimal mark of these columns."""
    filled = [_filled(features, index)[1] for index in columns]
    return options.decimal or decimal_mark(filled, "," if features.delimiter == ";" else None)


def plain_numbers(features: Features, index: int, decimal: str, options: MapOptions) -> Array:
    """The numbers as they stand, with NaN where there is none."""
    rows, cells = _filled(features, index)
    values = np.full(len(features.rows), np.nan)
    if len(rows):
        found = numbers(cells, decimal, options.decimal is not None or features.delimiter == ";")
        values[rows] = np.where(_are_codes(found, cells, options.missing), np.nan, found)
    return values


def quantities(
    features: Features,
    index: int,
    dimension: Dimension,
    decimal: str,
    options: MapOptions,
    system: UnitSystem,
) -> Array:
    """The numbers in the units of `system`. A unit may stand in the heading, a cell, or the next column."""
    values = plain_numbers(features, index, decimal, options)
    rows, cells = _filled(features, index)
    stated = heading_unit(features.headings[index], dimension)
    typed = np.array(cells.suffixes, object)
    if not stated and not all(cells.suffixes):
        _check_remarks(features, index, dimension, system)
    for suffix in dict.fromkeys(cells.suffixes):
        first = cells.suffixes.index(suffix)
        try:
            factor = system.factor(without_datum(suffix or stated or ""), dimension)
        except ValueError as error:
            raise ValueError(f'line {cells.lines[first]}: "{features.headings[index]}": {error}') from None
        if factor != 1 and not stated and not all(cells.suffixes):
            message = "has no unit, unlike other rows; add it, or put it in the heading"
            raise cells.error(cells.suffixes.index(""), message)
        chosen = rows[typed == suffix]
        values[chosen] = system.converted(values[chosen], without_datum(suffix or stated or ""), dimension)
    return values


def heading_unit(text: str, dimension: Dimension) -> str | None:
    """The unit in a heading. One that does not fit raises ValueError, as the numbers may be in it."""
    heading = Heading(text)
    if dimension == units.NUMBER or text.lower() == "casing_rad":  # a shapefile's casing_radius: no radians
        return None
    endings = [unit_after(re.escape(text[: gap.start()]), text) for gap in re.finditer(r"[\s_,:/]", text)]
    written = [heading.unit(dimension), *heading.bracketed, *endings]
    candidates = [unit for unit in written if unit and unit != "-"]
    if fitting := [unit for unit in candidates if has_dimension(unit, dimension)]:
        return fitting[0]
    for unit in candidates:
        # After a length, brackets often name a coordinate system or a datum.
        if dimension != units.LENGTH or is_unit(unit) or unit.islower():
            try:
                units.parse_unit(unit, dimension)
            except ValueError as error:
                raise ValueError(f'the heading "{text}": {error}') from None
            return unit
    return None


def _filled(features: Features, index: int) -> tuple[Array, Column]:
    """The rows that have a value, and those values with their units apart."""
    cells = features.cells(index)
    rows = [row for row, cell in enumerate(cells) if not is_blank(cell)]
    following = Heading(features.headings[index + 1]).words if index + 1 < len(features.headings) else []
    beside = features.cells(index + 1) if following[-1:] in (["unit"], ["units"]) else [""] * len(cells)
    bare, suffixes = [], []
    for row in rows:
        found = _NUMBER_AND_UNIT.fullmatch(cells[row])
        bare.append(found[1] if found else cells[row])
        suffixes.append(found[2] if found else beside[row])
    return np.array(rows, int), Column(bare, [features.numbers[row] for row in rows], suffixes)


def _are_codes(values: Array, cells: Column, listed: Sequence[float] | None) -> Array:
    """Which values stand for none. A likely code that is far from the other values raises ValueError."""
    if listed is not None:
        return np.isin(values, listed) | (np.abs(values) >= missing.HUGE)
    coded = missing.is_code(values)
    others = values[~coded]
    low, high = min(-99, 3 * others.min(initial=0)), max(999, 3 * others.max(initial=0))
    if not len(others):
        low, high = -999, 9999
    for row in np.flatnonzero(coded & ((values <= low) | (values >= high))).tolist():
        remedy = f"set missing = [{values[row]:.12g}] to count it as empty, or missing = [] if it is real"
        raise cells.error(row, f"looks like a code for no value; {remedy}")
    return np.zeros(len(values), bool)


def _check_remarks(features: Features, index: int, dimension: Dimension, system: UnitSystem) -> None:
    """A title such as "rates in gpm" does not say which columns it means, so it is not acted on."""
    for remark in features.remarks if dimension != units.NUMBER else ():
        for unit, _, goes_with_number in units_in(remark.text[:500]):
            if goes_with_number or units.dimension_of(unit) != dimension:
                continue
            if system.factor(unit, dimension) != 1:
                heading = features.headings[index]
                message = f'mentions "{unit}", but the column "{heading}" states no unit'
                raise ValueError(
                    f'{remark.place}: {message}; put one in its heading, as in "{heading} ({unit})"'
                )
