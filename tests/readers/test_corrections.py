"""Corrections recover a known drawdown from synthetic records of vented and sealed loggers."""

import json
import pickle
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from case.sites import refusal, site
from scipy.special import exp1

import fdsim
from fdsim.case import Case

START = datetime(2024, 6, 12, 8)
DAYS = np.arange(-72, 49) / 24
DRAWDOWN = 0.3 * np.log1p(200 * np.maximum(DAYS, 0))
AIR = 10.2 + 0.08 * np.sin(1.7 * DAYS) + 0.02 * np.cos(12 * DAYS)  # m of water
EFFICIENCY, RISE = 0.6, -0.02  # the level falls by 2 cm a day
LEVEL = 4 - DRAWDOWN - EFFICIENCY * (AIR - AIR[72]) + RISE * DAYS  # over the sensor
KPA = 9.80665


def columns(heading, values, days=DAYS):
    return {"table": {"time (d)": days.tolist(), heading: values.tolist()}}


def dated(heading, values, clock="Date Time", ahead=0):
    stamps = [START + timedelta(hours=round(24 * day) + ahead) for day in DAYS]
    return {"table": {clock: stamps, heading: values.tolist()}}


BAROMETER = columns("pressure (hPa)", 10 * KPA * AIR)
VENTED = columns("level (m)", LEVEL) | {"reads": "level", "barometer": BAROMETER}
SEALED = columns("pressure (kPa)", KPA * (LEVEL + AIR)) | {
    "reads": "absolute-pressure",
    "barometer": BAROMETER,
}
ESTIMATED = {"barometric_efficiency": "estimate", "trend": "estimate"}


def case_of(data):
    return site("layered", {"observations.P1.data": data})


def measured(data):
    return case_of(data).measurements["P1"]


def assert_true_drawdown(found, tolerance=1e-9):
    np.testing.assert_allclose(found.drawdown, np.interp(found.times, DAYS, DRAWDOWN), atol=tolerance)


RECORDS = {  # each with the rate at which its own values rise
    "level": (VENTED, RISE),
    "depth": (VENTED | columns("depth (cm)", 100 * (9 - LEVEL)) | {"reads": "depth"}, -RISE),
    "drawdown": (VENTED | columns("drawdown", 4 - LEVEL) | {"reads": "drawdown"}, -RISE),
    "head-change": (VENTED | columns("change", LEVEL - 4) | {"reads": "head-change"}, RISE),
    "vented": (
        VENTED | columns("Pressure (PSI)", LEVEL * KPA / 6.894757293168) | {"reads": "pressure"},
        RISE,
    ),
    "sealed": (SEALED, RISE),
    "sealed with static": (SEALED | {"static": 4}, RISE),
}


@pytest.mark.parametrize(("data", "trend"), RECORDS.values(), ids=RECORDS)
@pytest.mark.parametrize("estimated", [(), ("trend",), ("barometric_efficiency",), tuple(ESTIMATED)])
def test_the_true_drawdown_is_recovered(data, trend, estimated):
    keys = {"barometric_efficiency": EFFICIENCY, "trend": trend} | dict.fromkeys(estimated, "estimate")
    case = case_of(data | keys)
    found = case.measurements["P1"]
    assert len(found.times) == 49
    assert_true_drawdown(found)
    assert (found.corrections.efficiency.value, found.corrections.trend.value) == pytest.approx(
        (EFFICIENCY, RISE)
    )
    assert case.warnings == ()


def test_a_sealed_logger_is_compensated_in_full_and_a_vented_one_not_at_all():
    np.testing.assert_allclose(measured(SEALED).drawdown, 4 - LEVEL[72:], atol=1e-9)
    case = case_of(VENTED)
    np.testing.assert_allclose(case.measurements["P1"].drawdown, 4 - LEVEL[72:], atol=1e-9)
    assert any("barometer is not used" in warning for warning in case.warnings)


@pytest.mark.parametrize(
    ("unit", "per_metre"),
    [
        *(("kPa", 9.80665), ("mbar", 98.0665), ("bar", 0.0980665), ("Pa", 9806.65), ("psia", 1.4223343)),
        *(("cmH2O", 100), ("mH2O", 1), ("ft H2O", 3.2808399), ("mmHg", 73.555913), ("inHg", 2.8959021)),
        *(("in Hg", 2.8959021), ("in H2O", 39.370079), ("atm", 0.09678411), ("Torr", 73.555924)),
        ("kN/m2", 9.80665),
    ],
)
def test_units_of_pressure(unit, per_metre):
    for barometer in (
        columns(f"pressure ({unit})", per_metre * AIR),
        columns("pressure", per_metre * AIR) | {"unit": unit},
    ):
        assert_true_drawdown(measured(SEALED | ESTIMATED | {"barometer": barometer}), 1e-7)


def test_each_correction_is_kept_with_the_readings_before_pumping():
    found = measured(SEALED | ESTIMATED | {"exclude": [["10 h", "12 h"]]})
    record = pickle.loads(pickle.dumps(found)).corrections
    compensation, efficiency, trend = record.steps
    np.testing.assert_allclose(record.times, DAYS)
    np.testing.assert_allclose(record.barometer, AIR - AIR[72], atol=1e-9)
    np.testing.assert_allclose(compensation.before, 4 + AIR[72] - LEVEL - AIR, atol=1e-9)
    np.testing.assert_allclose(efficiency.before, 4 - LEVEL, atol=1e-9)
    np.testing.assert_allclose(trend.before, DRAWDOWN - RISE * DAYS, atol=1e-9)
    np.testing.assert_allclose(trend.after, DRAWDOWN, atol=1e-9)
    assert "0.6" in efficiency.description and "fall" in trend.description and "0.02 m/d" in trend.description
    assert (24 * record.times[record.is_excluded]).round().tolist() == [10, 11, 12]
    assert len(found.times) == 46


def test_intervals_of_estimates_cover_the_truth_under_correlated_noise():
    from scipy.signal import lfilter

    from fdsim.readers.series.corrections import estimate_background

    random, days, covered = np.random.default_rng(1), np.linspace(-3, 0, 432), []
    air = np.interp(days, DAYS, AIR)
    for _ in range(300):
        noise = lfilter([1], [1, -0.8], random.normal(0, 0.002, len(days)))
        found = estimate_background(0.6 * air + 0.02 * days + noise, {"air": air, "time": days}).coefficients
        covered.append(
            [
                abs(value - true) <= margin
                for (value, margin), true in zip(found.values(), (0.6, 0.02), strict=True)
            ]
        )
    assert (np.abs(np.mean(covered, axis=0) - 0.94) <= 0.04).all()


@pytest.mark.parametrize(
    "exclude",
    [
        [["-30 h", "-20 h"], ["5 h", "6 h"]],
        [{"from": -1.25, "to": "-20 h"}, {"from": "5 h", "to": 0.25}],
        [[START - timedelta(hours=30), "2024-06-11 12:00"], ["13:00", "14:00"]],
    ],
)
def test_an_excluded_period_affects_neither_estimates_nor_readings(exclude):
    hours = (24 * DAYS).round()
    disturbed = LEVEL - ((hours >= -30) & (hours <= -20)) + np.isin(hours, (5, 6))
    data = dated("level", disturbed) | {"reads": "level", "start": START, "barometer": BAROMETER}
    case = case_of(data | ESTIMATED | {"exclude": exclude})
    for same in (case, Case.from_dict(json.loads(json.dumps(case.resolved())))):
        assert_true_drawdown(same.measurements["P1"])
        assert len(same.measurements["P1"].times) == 47


def test_the_barometer_follows_the_start_of_the_logger_across_time_zones():
    barometer = dated("pressure (kPa)", KPA * AIR, "Date Time (UTC)", ahead=-2)
    data = dated("level", LEVEL + AIR) | ESTIMATED | {"reads": "absolute-pressure", "start": START}
    data |= {"barometer": barometer, "unit": "m"}
    assert_true_drawdown(measured(data | {"time_zone": "Europe/Berlin"}))
    assert any("its times are in UTC" in warning for warning in case_of(data | {"to": 1}).warnings)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (SEALED | {"barometer": None}, "barometer: is missing"),
        (VENTED | {"barometer": None, "barometric_efficiency": 0.5}, "needs the air pressure"),
        (VENTED | {"barometric_efficiency": 60}, "at most 1"),
        (VENTED | {"trend": "estimated"}, 'did you mean "estimate"'),
        (SEALED | {"reads": None}, '"absolute-pressure" for a sealed one'),
        (SEALED | {"barometer": columns("pressure (m)", AIR[:100], DAYS[:100])}, "is needed from 0 to 2"),
        (SEALED | {"barometer": columns("pressure", 10 * KPA * AIR)}, "check unit"),
        (SEALED | {"barometer": columns("pressure (in)", 2.9 * AIR)}, "inHg"),
        (VENTED | ESTIMATED | columns("level", LEVEL[70:], DAYS[70:]), "there are 3"),
        (VENTED | ESTIMATED | {"barometer": columns("pressure (m)", 10 + DAYS / 50)}, "changes steadily"),
        (VENTED | {"exclude": [[2, 1]]}, "earlier end first"),
        (VENTED | {"exclude": [[0, 1, 2]]}, "[from, to]"),
        (VENTED | {"exclude": [[START, 1]]}, "no dates"),
        (VENTED | {"exclude": [-9, 9]}, "check from, to, exclude"),
    ],
)
def test_what_cannot_be_corrected_is_refused(data, words):
    assert words in refusal("layered", {"observations.P1.data": data})


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (VENTED | ESTIMATED | columns("level", np.where(DAYS < -2.8, 0, LEVEL)), "jumps by"),
        (SEALED | columns("pressure (m)", LEVEL + 10) | ESTIMATED, "outside 0 to 1"),
        (SEALED | columns("pressure (m)", LEVEL), "compensated already"),
        (VENTED | {"barometric_efficiency": EFFICIENCY, "trend": -RISE}, "less steady"),
        (
            VENTED
            | ESTIMATED
            | columns("level", LEVEL + np.cos(2e5 * DAYS**2) / 50)
            | {"exclude": [-9, -0.3]},
            "trend leaves",
        ),
        (SEALED | {"barometer": columns("pressure (m)", AIR[::12], DAYS[::12])}, "no reading for 12 h"),
        (SEALED | {"static": 14.2}, "of static; check its datum"),
        (VENTED | columns("level", LEVEL, DAYS - 1 / 24), "if the pump started earlier, correct start"),
        (VENTED | {"exclude": [30, 45]}, "exclude has no reading"),
    ],
)
def test_doubtful_corrections_are_warned_of(data, words):
    assert any(words in warning for warning in case_of(data).warnings)


def test_the_logger_example_gives_the_drawdown_that_it_was_made_from():
    case = fdsim.load(Path(__file__).parents[2] / "cases" / "logger-test")
    for name, distance in (("P30", 30), ("P90", 90)):
        times, drawdown, _ = case.measurements[name]
        pumped, recovered = (exp1(distance**2 * 2e-4 / 960 / np.maximum(times - at, 1e-9)) for at in (0, 0.5))
        assert np.sqrt(np.mean((drawdown - 600 / (960 * np.pi) * (pumped - recovered)) ** 2)) < 0.0025
        assert np.mean(times > 0.5) > 0.45
