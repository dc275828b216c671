import subprocess
import sys

import pint
import pytest

from fdsim import units
from fdsim.units import CONDUCTIVITY, LENGTH, QUADRATIC_LOSS, RATE, TIME, TRANSMISSIVITY, parse_quantity

GALLON = 3.785411784e-3


@pytest.mark.parametrize(
    ("texts", "dimension", "value"),
    [
        (["24 m3/d", "1 m3/h", "1 m³/hr", "1m^3/h", "1 m**3 / hour", "1 m3 h-1", "1 m³·h⁻¹"], RATE, 24),
        (["1 cubic metres per hour", "1000 L/h", "0.024 ML/d", "2.4e1", "24 M3/Day"], RATE, 24),
        (["1 gpm", "1 GPM", "1 gal/min", "1 US gal/min", "1440 gpd"], RATE, 1440 * GALLON),
        (["1 gpd/ft", "1 gal/d/ft", "1 gal/(d ft)"], TRANSMISSIVITY, GALLON / 0.3048),
        (["1 gpd/ft2", "1 gpd/ft²", "1 gpd/sq ft"], CONDUCTIVITY, GALLON / 0.3048**2),
        (["1 ft/day", "12 in/d", "1 feet per day"], CONDUCTIVITY, 0.3048),
        (["2 1/ft", "2 /ft", "2/ft", "2 ft-1", "2 ft^-1"], units.SPECIFIC_STORAGE, 2 / 0.3048),
        (["576 h2/m5", "576 m/(m3/h)^2"], QUADRATIC_LOSS, 1),
        (["−1 mile", "-1760 yd"], LENGTH, -1609.344),
        (["90°", "90 deg", "1.5707963267948966 rad"], units.ANGLE, 90),
        (["5 %", "50 m/km"], units.NUMBER, 0.05),
    ],
)
def test_units_as_people_type_them(texts, dimension, value):
    assert [parse_quantity(text, dimension, "m", "d") for text in texts] == pytest.approx(
        [value] * len(texts)
    )


def test_round_conversions_are_exact():
    assert [parse_quantity(text, TIME, "m", "d") for text in ("24 h", "1440 min", "86400 s")] == [1, 1, 1]
    assert parse_quantity("123.456 ft", LENGTH, "ft", "d") == 123.456


def test_the_short_table_agrees_with_pint():
    registry = pint.UnitRegistry()
    lengths, times = ["m", "mm", "cm", "km", "ft", "in"], ["s", "min", "h", "d", "week", "month", "year"]
    for name in [*lengths, *times, "liter", "ML", "gallon"]:
        size = registry.Quantity(1, name).to_base_units().magnitude
        assert float(units._COMMON[name].size) == pytest.approx(size, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("5 m/d", "is a length per time; give a length"),
        ("5 metrs", "did you mean"),
        ("5 kg", "not a unit of length and time"),
        ("1,5 m", "decimal point"),
        ("9**9**9 m", "one number"),
        ("1 m**9**9**9", "cannot read"),
        ("1 ((((((km9)9)9)9)9)9)9", "too large"),
        ("2 3 m", "one number"),
        ("1 (m", "cannot read"),
        ("__import__('os')", "one number"),
    ],
)
def test_bad_units_are_refused(text, words):
    with pytest.raises(ValueError, match=words):
        parse_quantity(text, LENGTH, "m", "d")


def test_common_units_do_not_import_pint():
    code = (
        "import sys; from fdsim.units import *\n"
        "assert parse_quantity('1 L/s', RATE, 'ft', 'min') > 0 and 'pint' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
