"""The size of a single unit name, as those who work with wells mean it.

Abbreviations come only from the table here. Pint would read them by the rules of SI, which makes "mgal" a
thousandth of a gallon. It is slow to import, and is asked only about whole words such as "fortnight".
"""

from difflib import get_close_matches
from fractions import Fraction
from functools import cache
from math import pi
from typing import Any

from fdsim.units.dimensions import (
    ANGLE,
    AREA,
    CONDUCTIVITY,
    LENGTH,
    NUMBER,
    RATE,
    TIME,
    VOLUME,
    Dimension,
    Unit,
)

_FOOT, _DAY, _LITRE = Fraction("0.3048"), Fraction(86400), Fraction(1, 1000)
_YEAR, _ACRE_FOOT = _DAY * 1461 / 4, 43560 * _FOOT**3
_GALLON, _IMPERIAL_GALLON = 231 * (_FOOT / 12) ** 3, Fraction("0.00454609")
_OIL_BARREL = 42 * _GALLON

# A name in lower case may be typed in any case. One with a capital must be typed as it stands.
_SIZES: dict[Dimension, dict[str, Fraction | int]] = {
    NUMBER: {"1": 1, "% percent": Fraction(1, 100), "thousand": 1000, "million mio": 10**6},
    ANGLE: {"° º deg degree degrees": 1, "rad radian radians": Fraction(180 / pi)},
    LENGTH: {
        "m meter meters metre metres": 1,
        "nm": Fraction(1, 10**9),
        "um µm μm": Fraction(1, 10**6),
        "mm millimeter millimeters millimetre millimetres": Fraction(1, 1000),
        "cm cms centimeter centimeters centimetre centimetres": Fraction(1, 100),
        "dm": Fraction(1, 10),
        "dam": 10,
        "hm": 100,
        "km kms": 1000,
        "ft foot feet": _FOOT,
        "in inch inches": _FOOT / 12,
        "yd yds": 3 * _FOOT,
        "mi": 5280 * _FOOT,
    },
    TIME: {
        "µs μs": Fraction(1, 10**6),
        "ms msec": Fraction(1, 1000),
        "s sec secs second seconds": 1,
        "min mins minute minutes minuten minutos": 60,
        "h hr hrs hour hours": 3600,
        "d day days": _DAY,
        "wk week weeks": 7 * _DAY,
        "mo month months": _YEAR / 12,
        "a y yr yrs year years annum": _YEAR,
        "ka kyr": 1000 * _YEAR,
        "Ma Myr": 10**6 * _YEAR,
    },
    AREA: {"ha": 10_000},
    VOLUME: {
        "mL cc": _LITRE / 1000,
        "cl": _LITRE / 100,
        "dl": _LITRE / 10,
        "l ltr liter liters litre litres": _LITRE,
        "hl": 100 * _LITRE,
        "kl cbm": 1,
        "ML Ml megaliter megaliters megalitre megalitres tcm": 1000,
        "gl mcm": 10**6,
        "bcm": 10**9,
        "gal gals gallon gallons usgal": _GALLON,
        "kgal": 1000 * _GALLON,
        "MG Mgal mmgal": 10**6 * _GALLON,
        "igal impgal ukgal": _IMPERIAL_GALLON,
        "cf cft cuft": _FOOT**3,
        "ccf hcf": 100 * _FOOT**3,
        "mmcf": 10**6 * _FOOT**3,
        "af acft acreft": _ACRE_FOOT,
        "kaf taf": 1000 * _ACRE_FOOT,
        "bbl bbls barrel barrels": _OIL_BARREL,
        "kbbl": 1000 * _OIL_BARREL,
        "mmbbl": 10**6 * _OIL_BARREL,
    },
    RATE: {
        "gpm usgpm": _GALLON / 60,
        "gph usgph": _GALLON / 3600,
        "gpd usgpd": _GALLON / _DAY,
        "mgd": 10**6 * _GALLON / _DAY,
        "igpm": _IMPERIAL_GALLON / 60,
        "igph": _IMPERIAL_GALLON / 3600,
        "igpd": _IMPERIAL_GALLON / _DAY,
        "imgd migd": 10**6 * _IMPERIAL_GALLON / _DAY,
        "lps": _LITRE,
        "lpm": _LITRE / 60,
        "lph": _LITRE / 3600,
        "lpd": _LITRE / _DAY,
        "kld cmd": 1 / _DAY,
        "mld tcmd": 1000 / _DAY,
        "cmh": Fraction(1, 3600),
        "cumec cumecs": 1,
        "cfs cusec cusecs": _FOOT**3,
        "cfm": _FOOT**3 / 60,
        "cfd": _FOOT**3 / _DAY,
        "afd": _ACRE_FOOT / _DAY,
        "afy afa": _ACRE_FOOT / _YEAR,
        "bpd bwpd": _OIL_BARREL / _DAY,
        "bpm": _OIL_BARREL / 60,
    },
    CONDUCTIVITY: {"fpd": _FOOT / _DAY, "fpm": _FOOT / 60, "fps": _FOOT},
}
_UNITS = {
    name: Unit(Fraction(size), dimension)
    for dimension, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}

# Each name's dimension, and its two meanings with a safe way to write each.
_AMBIGUOUS = {
    name: meanings
    for names, meanings in {
        "ml": (VOLUME, 'a megalitre ("ML") or a millilitre ("mL")'),
        "mgal mgals mgallon mgallons": (VOLUME, 'a million gallons ("MG") or a thousand ("kgal")'),
        "mcf mcft": (VOLUME, 'a million cubic feet ("MMcf") or a thousand ("thousand ft3")'),
        "mbbl mbbls": (VOLUME, 'a million barrels ("MMbbl") or a thousand ("kbbl")'),
        "Mm": (LENGTH, 'a millimetre ("mm") or a million metres ("million m")'),
    }.items()
    for name in names.split()
}


class AmbiguousUnit(ValueError):
    """A spelling that has two meanings in use."""

    def __init__(self, spelling: str, meanings: str) -> None:
        super().__init__(f'the unit "{spelling}" is ambiguous: it may be {meanings}; write one of those')


def is_listed(name: str) -> bool:
    """Whether a name can be looked up without Pint."""
    return any(spelling in _UNITS or spelling in _AMBIGUOUS for spelling in (name, name.lower()))


def unit_named(name: str, dimension_only: bool = False) -> Unit:
    """With `dimension_only` an ambiguous name passes, as both of its meanings have one dimension."""
    for spelling in (name, name.lower()):
        if spelling in _AMBIGUOUS:
            dimension, meanings = _AMBIGUOUS[spelling]
            if dimension_only:
                return Unit(Fraction(1), dimension)
            raise AmbiguousUnit(name, meanings)
        if spelling in _UNITS:
            return _UNITS[spelling]
    try:
        prefix, stem, _ = _registry().parse_unit_name(name)[0]
        quantity = _registry().Quantity(1, prefix + stem).to_base_units()
        size, powers = Fraction(f"{quantity.magnitude:.15g}"), dict(quantity.dimensionality)
    except Exception:  # Pint refuses a name with errors of many unrelated classes
        raise _unknown(name) from None
    if not powers or not powers.keys() <= {"[length]", "[time]"} or any(p % 1 for p in powers.values()):
        raise ValueError(f'"{name}" is not a unit of length and time; write it as in m, d, m/d or L/s')
    if len(name) < 4 or not name.startswith(prefix):
        raise _unknown(name)
    return Unit(size, Dimension(int(powers.get("[length]", 0)), int(powers.get("[time]", 0))))


def _unknown(name: str) -> ValueError:
    guesses = get_close_matches(name.lower(), _UNITS, n=1, cutoff=0.7)
    hint = f'did you mean "{guesses[0]}"?' if guesses else "write it as in m, ft, min, d, L/s or m3/h"
    return ValueError(f'"{name}" is not a known unit; {hint}')


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
