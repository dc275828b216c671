"""Pressures as heights of fresh water."""

import re
from fractions import Fraction

_PASCALS_PER_METRE = Fraction("9806.65")  # 1000 kg/m³ under standard gravity, which is how cmH2O is defined
_MILLIMETRE_OF_MERCURY = Fraction("133.322387415")
_PASCALS = {
    **dict.fromkeys(("pa", "pascal", "pascals"), Fraction(1)),
    **dict.fromkeys(("hpa", "mbar", "mbars", "millibar", "millibars"), Fraction(100)),
    **dict.fromkeys(("kpa", "kilopascal", "kilopascals", "kn/m2", "kn/m²"), Fraction(1000)),
    **dict.fromkeys(("dbar", "decibar"), Fraction(10_000)),
    **dict.fromkeys(("bar", "bara", "barg"), Fraction(100_000)),
    **dict.fromkeys(("psi", "psia", "psig"), Fraction("4.4482216152605") / Fraction("0.0254") ** 2),
    "mpa": Fraction(10**6),
    "atm": Fraction(101_325),
    "torr": Fraction(101_325, 760),
    "mmhg": _MILLIMETRE_OF_MERCURY,
    "cmhg": 10 * _MILLIMETRE_OF_MERCURY,
    "inhg": Fraction("25.4") * _MILLIMETRE_OF_MERCURY,
}


def water_height(unit: str) -> Fraction | None:
    """The metres of fresh water that one unit of pressure holds up; None for any other text."""
    pascals = _PASCALS.get(re.sub(r" (?=(hg|pa|bar)$)", "", unit.lower()))
    return pascals and pascals / _PASCALS_PER_METRE
