"""The grammar of units and quantities. It evaluates no arithmetic, so any text is safe to parse."""

import re
from fractions import Fraction
from functools import lru_cache
from math import isfinite
from typing import NamedTuple

from fdsim.model import Array
from fdsim.units.dimensions import (
    CONDUCTIVITY,
    DESCRIPTIONS,
    LENGTH,
    NUMBER,
    TIME,
    TRANSMISSIVITY,
    Dimension,
    Unit,
)
from fdsim.units.names import AmbiguousUnit, is_listed, unit_named

_LONGEST_TEXT = 80
_TO_ASCII = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–·⋅×", "0123456789---***")
_CUBED = r"(?:\^|\*\*)?3"
_PER_SECOND_OR_MINUTE = r"\s*/\s*(?i:s|sec|second|min|minute)\b"
_PHRASES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"(?i)\bper\b", "/"),
        (r"(?i)\b(us|uk|imp)(?:erial)?\.?[ _]?gal(?:lons?)?\b", r"\1gal"),
        (r"(?i)\bus gp", "usgp"),
        (r"(?i)\b(?:uk|imp|imperial)\.? (gp[mhd]|mgd)\b", r"i\1"),
        (r"(?i)\bac(?:res?)?[-_ .*](?:ft|feet|foot)\b", "acreft"),
        (r"(?i)\boil[_ ](?=b)", ""),
        (r"(?i)\b(?:cubic|cu)(?:\. ?| )([a-z]+)", r"\g<1>3"),
        (r"(?i)\b(?:square|sq)(?:\. ?| )([a-z]+)", r"\g<1>2"),
        # In the trade these prefixes multiply the volume. In SI they would be cubed with the length.
        (rf"\bM?Mm{_CUBED}", "MCM"),
        (rf"\bGm{_CUBED}", "BCM"),
        # No well yields megalitres in a minute, so this is a sampling pump or a laboratory test.
        (rf"\bml(?={_PER_SECOND_OR_MINUTE})", "mL"),
    ]
]
_AMBIGUOUS_VOLUMES = [
    (
        re.compile(rf"\b(?:mm|MM){_CUBED}(?!{_PER_SECOND_OR_MINUTE})"),
        'a million cubic metres ("MCM") or a cubic millimetre ("millimetre3")',
    ),
    (
        re.compile(rf"(?i)\bkm{_CUBED}(?!\s*/?\s*(?:a|y|yr|year|annum)\b)"),
        'a thousand cubic metres ("thousand m3") or a cubic kilometre ("BCM")',
    ),
]
_NAME = r"[A-Za-zµμ_]+"
_FACTOR = re.compile(rf"\s*(?P<sign>[*/.]?)\s*(?:(?P<name>{_NAME}|[%°º]|1(?!\d))|\()")
_POWER = re.compile(r"(?:\s*(?:\^|\*\*)\s*)?([-+]?\d)(?!\d)")
_QUANTITY = re.compile(
    r"\s*([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?\b))\s*(.*?)\s*", re.IGNORECASE | re.DOTALL
)

_DARCY = 9.869233e-13  # m2
_PERMEABILITIES = {
    r"d|darc(?:y|ys|ies)": _DARCY,
    r"md|(?:m|milli-?)darc(?:y|ys|ies)": _DARCY / 1000,
    r"m\^?2": 1.0,
    r"cm\^?2": 1e-4,
    r"[uµμ]m\^?2": 1e-12,
}
_CONDUCTIVITY_PER_PERMEABILITY = 998.2 * 9.80665 / 1.0016e-3  # ρ g / μ of water at 20 °C, in 1/(m s)


def _normalised(text: str) -> str:
    """A unit in ASCII, with each phrase of several words as one name."""
    plain = text[:_LONGEST_TEXT].translate(_TO_ASCII).strip().rstrip(".")
    for pattern, replacement in _PHRASES:
        plain = pattern.sub(replacement, plain)
    return plain


def _product(text: str, position: int, dimension_only: bool = False) -> tuple[Unit, int]:
    """Multiply out factors from `position` on, and say where they end."""
    unit = Unit(Fraction(1), NUMBER)
    while found := _FACTOR.match(text, position):
        if found["name"]:
            factor, position = unit_named(found["name"], dimension_only), found.end()
        else:
            factor, position = _product(text, found.end(), dimension_only)
            if not text.startswith(")", position):
                return unit, found.start()
            position += 1
        power = 1
        if found["name"] != "1" and (exponent := _POWER.match(text, position)):
            power, position = int(exponent[1]), exponent.end()
        unit = unit.times(factor, -power if found["sign"] == "/" else power)
    return unit, position


@lru_cache(maxsize=1024)
def dimension_of(text: str) -> Dimension | None:
    """The dimension of a unit, or None for any other text. It is quick, as it never asks Pint."""
    plain = _normalised(text)
    names = re.findall(_NAME, plain)
    if not names or not all(map(is_listed, names)) or len(text) > _LONGEST_TEXT:
        return None
    try:
        unit, end = _product(plain, 0, dimension_only=True)
    except ValueError:
        return None
    return unit.dimension if end == len(plain) else None


@lru_cache(maxsize=1024)
def parse_unit(text: str, dimension: Dimension) -> Fraction:
    """The size of a unit such as "m³/d", which must have the given dimension."""
    plain = _normalised(text)
    _refuse_permeability(1.0, plain, dimension)
    for pattern, meanings in _AMBIGUOUS_VOLUMES:
        if found := pattern.search(plain):
            raise AmbiguousUnit(found[0], meanings)
    unit, end = _product(plain, 0)
    if end < len(plain) or len(text) > _LONGEST_TEXT:
        raise ValueError(f'cannot read the unit "{text[:_LONGEST_TEXT]}"; give {DESCRIPTIONS[dimension]}')
    if unit.dimension != dimension:
        kind = DESCRIPTIONS.get(unit.dimension, "of another dimension").partition(" (")[0]
        raise ValueError(f'the unit "{text}" is {kind}; give {DESCRIPTIONS[dimension]}')
    return unit.size


def _refuse_permeability(number: float, unit: str, dimension: Dimension) -> None:
    """What a permeability conducts depends on the fluid, so the conversion is offered and not made."""
    if dimension == TRANSMISSIVITY and (found := re.fullmatch(r"(?i)(md|\w*darcy)[-.* ](m|ft)", unit)):
        what, written, area = "a permeability times a thickness", "m2", found[1]
        thickness = float(unit_named(found[2]).size)
    elif dimension == CONDUCTIVITY:
        what, written, area, thickness = "a permeability", "m", unit, 1.0
    else:
        return
    for pattern, size in _PERMEABILITIES.items():
        if re.fullmatch(pattern, area, re.IGNORECASE):
            value = number * size * thickness * _CONDUCTIVITY_PER_PERMEABILITY
            wanted = "conductivity" if dimension == CONDUCTIVITY else "transmissivity"
            raise ValueError(
                f"{number:g} {unit} is {what}; for water at 20 °C it means a {wanted} of "
                f'"{value:.3g} {written}/s" ({value * 86400:.3g} {written}/d), so give that'
            )


@lru_cache(maxsize=1024)
def conversion(unit: str | None, dimension: Dimension, length: str, time: str) -> Fraction:
    """What one `unit` is in a case's units of length and time. No unit means the case's own."""
    if not unit:
        return Fraction(1)
    own = parse_unit(length, LENGTH) ** dimension.length * parse_unit(time, TIME) ** dimension.time
    return parse_unit(unit, dimension) / own


@lru_cache(maxsize=1024)
def parse_quantity(text: str, dimension: Dimension, length: str, time: str) -> float:
    """The value of a text such as "1.157 L/s" in a case's units of length and time."""
    found = len(text) <= _LONGEST_TEXT and _QUANTITY.fullmatch(text.replace("−", "-"))
    if not found or re.match(r"[*^+\-\d.]", re.sub(r"^1\s*/", "/", found[2])):
        raise ValueError(
            f'cannot read "{text[:_LONGEST_TEXT]}" as one number and its unit; give {DESCRIPTIONS[dimension]}'
        )
    if found[2].startswith(","):
        raise ValueError(f'the comma in "{text}" is ambiguous; use a decimal point and no thousands mark')
    _refuse_permeability(float(found[1]), _normalised(found[2]), dimension)
    number, factor = float(found[1]), conversion(found[2], dimension, length, time)
    return number * factor.numerator / factor.denominator if isfinite(number) else number


class UnitSystem(NamedTuple):
    """The units of length and time that values are converted to."""

    length: str
    time: str

    def factor(self, unit: str | None, dimension: Dimension) -> float:
        """What one `unit` is in this system."""
        return float(conversion(unit, dimension, *self))

    def converted(self, values: Array, unit: str | None, dimension: Dimension) -> Array:
        """Values in `unit` as values in this system, rounded just as `parse_quantity` rounds them."""
        factor = conversion(unit, dimension, *self)
        return values * float(factor.numerator) / float(factor.denominator)
