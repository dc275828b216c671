"""Dimensions, and units as exact sizes."""

from fractions import Fraction
from typing import NamedTuple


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
AREA, VOLUME, RATE = Dimension(2), Dimension(3), Dimension(3, -1)
CONDUCTIVITY, TRANSMISSIVITY = Dimension(1, -1), Dimension(2, -1)
SPECIFIC_STORAGE, QUADRATIC_LOSS = Dimension(-1), Dimension(-5, 2)
INVERSE_TIME = Dimension(time=-1)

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
    INVERSE_TIME: "one over a time (1/d, 1/min)",
    QUADRATIC_LOSS: "a length per rate squared (d2/m5, ft/gpm2)",
}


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
