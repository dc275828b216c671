import re
import subprocess
import sys

import pint
import pytest

from fdsim import units
from fdsim.units import CONDUCTIVITY, LENGTH, QUADRATIC_LOSS, RATE, TIME, TRANSMISSIVITY, parse_quantity
from fdsim.units.names import unit_named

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
    others = [
        "nm",
        "µm",
        "dm",
        "dam",
        "hm",
        "yd",
        "mi",
        "ms",
        "ka",
        "Myr",
        "ha",
        "cc",
        "hl",
        "GL",
        "kgal",
        "Mgal",
    ]
    for name in [*lengths, *times, "liter", "ML", "gallon", *others]:
        size = registry.Quantity(1, name).to_base_units().magnitude
        assert float(unit_named(name).size) == pytest.approx(size, rel=1e-12)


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


@pytest.mark.parametrize(
    ("spellings", "cubic_metres_a_day"),
    [
        ("bbl/d, BBL/day, barrels per day, oil_barrel/d, bpd, BWPD", 0.158987294928),
        ("Mm3/yr, Mm³/a, Mm^3/year, MCM/yr, mcm/y, hm3/yr, Hm3/a, GL/yr, million m3/yr", 1e6 / 365.25),
        ("km3/yr, Gm3/yr, BCM/yr", 1e9 / 365.25),
        ("MLD, mld, ML/d, Ml/d, megalitres per day, dam3/d, thousand m3/d, TCMD", 1000),
        ("MGD, Mgd, mgd, MG/d, Mgal/d, MMgal/d, million gallons per day", 3785.411784),
        ("IMGD, MIGD, imperial mgd", 4546.09),
        ("kgal/d", 3.785411784),
        ("AF/d, af/day, ac-ft/d, acre-feet per day, ac.ft/d, AFD", 1233.48183754752),
        ("AFY, AF/yr", 1233.48183754752 / 365.25),
        ("cfs, cusec, cusecs, cu.ft/s, cu ft/s", 2446.5755455488),
        ("cumec, cumecs", 86400),
        ("lps, LPS", 86.4),
        ("ml/min, mL/min, cc/min", 1.44e-3),
    ],
)
def test_rates_have_their_meaning_in_the_trade(spellings, cubic_metres_a_day):
    for unit in spellings.split(", "):
        assert parse_quantity(f"1 {unit}", RATE, "m", "d") == pytest.approx(cubic_metres_a_day, rel=1e-12), (
            unit
        )


def test_feet_per_day():
    assert parse_quantity("10 fpd", CONDUCTIVITY, "ft", "d") == 10


@pytest.mark.parametrize(
    ("unit", "meanings"),
    [
        ("ml/d", "megalitre.*millilitre"),
        ("mgal/d", "million gallons.*thousand"),
        ("MGAL/D", "million gallons.*thousand"),
        ("Mcf/d", "million cubic feet.*thousand"),
        ("Mbbl/d", "million barrels.*thousand"),
        ("mm3/yr", "million cubic metres.*cubic millimetre"),
        ("km3/d", "thousand cubic metres.*cubic kilometre"),
    ],
)
def test_an_ambiguous_unit_is_refused_with_two_spellings_that_work(unit, meanings):
    with pytest.raises(ValueError, match=meanings) as caught:
        parse_quantity(f"1 {unit}", RATE, "m", "d")
    first, second = re.findall(r'\("(.*?)"\)', str(caught.value))
    assert units.parse_unit(first, units.VOLUME) != units.parse_unit(second, units.VOLUME)


@pytest.mark.parametrize("unit", ["Mft3/d", "kft3/d", "mliter/d", "mbarrel/d", "m3/md", "pt/d", "Gcc/d"])
def test_pint_is_not_asked_what_an_abbreviation_means(unit):
    with pytest.raises(ValueError, match="not a known unit"):
        parse_quantity(f"1 {unit}", RATE, "m", "d")


def test_pint_is_asked_about_whole_words():
    assert parse_quantity("1 kilometre/fortnight", CONDUCTIVITY, "m", "d") == pytest.approx(1000 / 14)


@pytest.mark.parametrize(
    "text", ["2 darcy", "2 D", "2000 mD", "2000 md", "2000 millidarcies", "1.974e-12 m²"]
)
def test_a_permeability_is_refused_with_its_conductivity(text):
    with pytest.raises(ValueError, match=r'permeability.*20 °C.*"1.93e-05 m/s" \(1.67 m/d\)'):
        parse_quantity(text, CONDUCTIVITY, "m", "d")


def test_a_permeability_thickness_is_refused_with_its_transmissivity():
    with pytest.raises(ValueError, match=r"transmissivity of .*0.254 m2/d"):
        parse_quantity("1000 mD ft", TRANSMISSIVITY, "m", "d")
