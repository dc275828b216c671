"""Units as people type them.

The grammar is ours and evaluates no arithmetic. Pint, which is slow to import, is asked only for the
size of a single name that is not in the table below.
"""

import re
from difflib import get_close_matches
from fractions import Fraction
from functools import cache, lru_cache
from math import isfinite, pi
from typing import Any, NamedTuple

from fdsim.model import Array


class Dimension(NamedTuple):
    """Powers of length, time and angle."""

    length: int = 0
    time: int = 0
    angle: int = 0


class Unit(NamedTuple):
    """A size in metres, seconds and degrees. It is exact, so that 24 h is 1 d to the last bit."""

    size: Fraction
    dimension: Dimension

    def times(self, other: "Unit", power: int) -> "Unit":
        powers = (mine + power * theirs for mine, theirs in zip(self.dimension, other.dimension, strict=True))
        size = self.size * other.size**power
        if max(size.numerator, size.denominator).bit_length() > 500:
            raise ValueError("the unit has powers that are too large")
        return Unit(size, Dimension(*powers))


NUMBER, ANGLE = Dimension(), Dimension(angle=1)
LENGTH, TIME = Dimension(length=1), Dimension(time=1)
VOLUME, RATE = Dimension(3), Dimension(3, -1)
CONDUCTIVITY, TRANSMISSIVITY = Dimension(1, -1), Dimension(2, -1)
SPECIFIC_STORAGE, QUADRATIC_LOSS = Dimension(-1), Dimension(-5, 2)

DESCRIPTIONS = {
    NUMBER: "a plain number (0.05, 5 %)",
    ANGLE: "an angle (deg, rad)",
    LENGTH: "a length (m, ft)",
    TIME: "a time (s, min, h, d)",
    VOLUME: "a volume (m3, L)",
    RATE: "a volume per time (m3/d, L/s, gpm)",
    CONDUCTIVITY: "a length per time (m/d, m/s, gpd/ft2)",
    TRANSMISSIVITY: "an area per time (m2/d, gpd/ft)",
    SPECIFIC_STORAGE: "one over a length (1/m, 1/ft)",
    QUADRATIC_LOSS: "a length per rate squared (d2/m5, ft/gpm2)",
}

_FOOT, _DAY = Fraction("0.3048"), Fraction(86400)
_GALLON, _IMPERIAL_GALLON = 231 * (_FOOT / 12) ** 3, Fraction("0.00454609")
_SIZES: dict[Dimension, dict[str, Fraction | int]] = {
    NUMBER: {"1": 1, "% percent": Fraction(1, 100)},
    ANGLE: {"° º deg degree degrees": 1, "rad radian radians": Fraction(180 / pi)},
    LENGTH: {
        "m meter meters metre metres": 1,
        "mm": Fraction(1, 1000),
        "cm": Fraction(1, 100),
        "km": 1000,
        "ft foot feet": _FOOT,
        "in inch inches": _FOOT / 12,
    },
    TIME: {
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": _DAY,
        "wk week weeks": 7 * _DAY,
        "month months": _DAY * 1461 / 48,
        "a y yr yrs year years": _DAY * 1461 / 4,
    },
    VOLUME: {
        "l liter liters litre litres": Fraction(1, 1000),
        "kl": 1,
        "mL ml": Fraction(1, 10**6),
        "ML Ml": 1000,
        "gal gallon gallons usgal": _GALLON,
        "igal impgal ukgal": _IMPERIAL_GALLON,
        "acreft": 43560 * _FOOT**3,
    },
    RATE: {
        "gpm usgpm": _GALLON / 60,
        "gph": _GALLON / 3600,
        "gpd usgpd": _GALLON / _DAY,
        "mgd": 10**6 * _GALLON / _DAY,
        "igpm": _IMPERIAL_GALLON / 60,
        "igpd": _IMPERIAL_GALLON / _DAY,
        "lps": Fraction(1, 1000),
        "lpm": Fraction(1, 60_000),
        "cfs": _FOOT**3,
        "cfd": _FOOT**3 / _DAY,
    },
}
_COMMON = {
    name: Unit(Fraction(size), dimension)
    for dimension, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
}
_ONE = _COMMON["1"]
_LONGEST_TEXT = 80

_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−–·⋅×", "0123456789---***")
_PHRASES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in [
        (r"\bper\b", "/"),
        (r"\b(us|uk|imp)(?:erial)?\.?[ _]?gal(?:lons?)?\b", r"\1gal"),
        (r"\bus gp", "usgp"),
        (r"\bac(?:re)?[-_ ](?:ft|feet|foot)\b", "acreft"),
        (r"\b(?:cubic|cu)\.? ([a-z]+)", r"\g<1>3"),
        (r"\b(?:square|sq)\.? ([a-z]+)", r"\g<1>2"),
    ]
]
_FACTOR = re.compile(r"\s*(?P<sign>[*/.]?)\s*(?:(?P<name>[A-Za-zµμ_]+|[%°º]|1(?!\d))|\()")
_POWER = re.compile(r"(?:\s*(?:\^|\*\*)\s*)?([-+]?\d)(?!\d)")
_QUANTITY = re.compile(
    r"\s*([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?\b))\s*(.*?)\s*", re.IGNORECASE | re.DOTALL
)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _named(name: str) -> Unit:
    # Letter case matters only where it could be a prefix: Mm is not mm.
    if unit := _COMMON.get(name) or (name != "Mm" and _COMMON.get(name.lower())):
        return unit
    try:
        quantity = _registry().Quantity(1, _registry().get_name(name)).to_base_units()
        size, powers = Fraction(f"{quantity.magnitude:.15g}"), dict(quantity.dimensionality)
    except Exception:  # Pint refuses a name with errors of many unrelated classes
        guesses = get_close_matches(name.lower(), _COMMON, n=1)
        hint = f'did you mean "{guesses[0]}"?' if guesses else "write it as in m, ft, min, d, L/s or m3/h"
        raise ValueError(f'"{name}" is not a known unit; {hint}') from None
    if not powers or not powers.keys() <= {"[length]", "[time]"} or any(p % 1 for p in powers.values()):
        raise ValueError(f'"{name}" is not a unit of length and time; write it as in m, d, m/d or L/s')
    return Unit(size, Dimension(int(powers.get("[length]", 0)), int(powers.get("[time]", 0))))


def is_common(text: str) -> bool:
    """Whether a text is made only of the names of common units."""
    names = re.findall(r"[A-Za-z]+", text)
    return bool(names) and all(name.lower() in _COMMON for name in names)


def _product(text: str, position: int) -> tuple[Unit, int]:
    """Multiply out factors from `position` on, and say where they end."""
    unit = _ONE
    while found := _FACTOR.match(text, position):
        if found["name"]:
            factor, position = _named(found["name"]), found.end()
        else:
            factor, position = _product(text, found.end())
            if not text.startswith(")", position):
                return unit, found.start()
            position += 1
        power = 1
        if found["name"] != "1" and (exponent := _POWER.match(text, position)):
            power, position = int(exponent[1]), exponent.end()
        unit = unit.times(factor, -power if found["sign"] == "/" else power)
    return unit, position


@lru_cache(maxsize=1024)
def parse_unit(text: str, dimension: Dimension) -> Fraction:
    """The size of a unit such as "m³/d", which must have the given dimension."""
    plain = text[:_LONGEST_TEXT].translate(_PLAIN).strip().rstrip(".")
    for pattern, replacement in _PHRASES:
        plain = pattern.sub(replacement, plain)
    unit, end = _product(plain, 0)
    if end < len(plain) or len(text) > _LONGEST_TEXT:
        raise ValueError(f'cannot read the unit "{text[:_LONGEST_TEXT]}"; give {DESCRIPTIONS[dimension]}')
    if unit.dimension != dimension:
        found = DESCRIPTIONS.get(unit.dimension, "of another dimension").partition(" (")[0]
        raise ValueError(f'the unit "{text}" is {found}; give {DESCRIPTIONS[dimension]}')
    return unit.size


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


def label(dimension: Dimension, length: str, time: str) -> str:
    """How a dimension is written in a case's units: m3/d, 1/m."""
    powers = list(zip((length, time, "deg"), dimension, strict=True))
    above, below = (
        " ".join(
            f"{name}{abs(power) if abs(power) > 1 else ''}" for name, power in powers if sign * power > 0
        )
        for sign in (1, -1)
    )
    return f"{above or 1}/{below}" if below else above
