"""Units as people type them: text such as "1.157 L/s" in, a number in the wanted units out.

A unit that is unknown or of the wrong dimension raises ValueError, and so does one with two meanings in the
trade. It may import `fdsim.model`.
"""

from fdsim.units.dimensions import (
    ANGLE,
    CONDUCTIVITY,
    DESCRIPTIONS,
    INVERSE_TIME,
    LENGTH,
    NUMBER,
    QUADRATIC_LOSS,
    RATE,
    SPECIFIC_STORAGE,
    TIME,
    TRANSMISSIVITY,
    VOLUME,
    Dimension,
    label,
)
from fdsim.units.names import AmbiguousUnit
from fdsim.units.parsing import UnitSystem, conversion, dimension_of, parse_quantity, parse_unit
from fdsim.units.pressure import water_height

__all__ = [
    "ANGLE",
    "CONDUCTIVITY",
    "DESCRIPTIONS",
    "INVERSE_TIME",
    "LENGTH",
    "NUMBER",
    "QUADRATIC_LOSS",
    "RATE",
    "SPECIFIC_STORAGE",
    "TIME",
    "TRANSMISSIVITY",
    "VOLUME",
    "AmbiguousUnit",
    "Dimension",
    "UnitSystem",
    "conversion",
    "dimension_of",
    "label",
    "parse_quantity",
    "parse_unit",
    "water_height",
]
