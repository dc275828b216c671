"""A flow meter's log becomes a short schedule that pumps the same volume."""

import numpy as np
import pytest
from case.sites import model, refusal, site

MINUTES = np.arange(-60.0, 3000)
STEPS = np.array([0, 600, 1200, 1800]), np.array([20, 30, 33, 0])  # min and m3/h
TRUE_RATES = np.where(MINUTES < 0, 0, STEPS[1][np.searchsorted(STEPS[0], MINUTES, "right") - 1])
NOISE = np.random.default_rng(3).normal(size=len(MINUTES))


def changes(heading, values, minutes=MINUTES, **keys):
    table = {"time (min)": list(minutes), heading: list(values)}
    return {"units.time": "h", "wells.PW.schedule": {"table": table, **keys}}


def schedule(*arguments, **keys):
    return model("layered", changes(*arguments, **keys)).wells[0].schedule


def volume(found, hours=50):
    return np.diff(found.starts, append=hours) @ found.values


def totals(rates):
    return 51_234 + np.append(0, np.cumsum(rates[:-1])) / 60


def test_noise_is_averaged_and_the_steps_and_volume_are_kept():
    rates = TRUE_RATES * (1 + 0.03 * NOISE)
    found = schedule("flow (m3/h)", rates)
    np.testing.assert_allclose(found.starts * 60, STEPS[0], atol=1.01)
    np.testing.assert_allclose(found.values, STEPS[1], rtol=5e-3)
    assert volume(found) == pytest.approx(rates.sum() / 60, rel=1e-12)
    assert "averaged 3,000 rates to 4" in site("layered", changes("flow (m3/h)", rates)).warnings[0]
    assert len(schedule("flow (m3/h)", rates, averaging=0).starts) == 3000


def test_noise_that_grows_with_the_rate_is_no_change():
    rates = np.repeat([10, 20, 60, 0], 2000) * np.random.default_rng(0).normal(1, 0.02, 8000)
    assert (schedule("flow (m3/h)", rates, np.arange(8000.0)).starts * 60).round().tolist() == [
        0,
        2000,
        4000,
        6000,
    ]


def test_a_meter_that_flickers_while_nothing_flows():
    found = schedule("flow (m3/h)", TRUE_RATES + 0.2 * NOISE)
    np.testing.assert_allclose(found.values, STEPS[1], atol=0.03)


def test_a_falling_rate_with_correlated_noise_takes_few_steps():
    rates = (TRUE_RATES > 0) * (30 - MINUTES / 300 + np.convolve(NOISE, np.ones(20), "same") / 10)
    found = schedule("flow (m3/h)", rates)
    assert 8 < len(found.starts) <= 32
    pumped = [np.diff(np.minimum(found.starts, hours), append=hours) @ found.values for hours in range(1, 51)]
    np.testing.assert_allclose(pumped, np.cumsum(rates)[119::60] / 60, rtol=0.02)
    assert pumped[-1] == pytest.approx(rates.sum() / 60, rel=1e-12)


def test_every_cycle_of_a_pump_is_kept():
    rates = (MINUTES >= 0) * (MINUTES % 30 < 10) * (20 + NOISE / 2)
    assert (schedule("flow (m3/h)", rates).starts * 60).round().tolist() == [
        start for cycle in range(0, 3000, 30) for start in (cycle, cycle + 10)
    ]


def test_a_daily_record_is_left_as_it_is():
    rates = 20 + NOISE[:400]
    assert schedule("flow (m3/h)", rates, 1440 * np.arange(400.0)).values.tolist() == rates.tolist()


@pytest.mark.parametrize(("resolution", "minutes"), [(0.001, 1.01), (1, 15)])
def test_a_totaliser(resolution, minutes):
    volumes = (np.floor(totals(TRUE_RATES * (1 + 0.02 * NOISE)) / resolution) * resolution).round(3)
    found = schedule("Total (m3)", volumes, reads="volume")
    np.testing.assert_allclose(found.starts[:4] * 60, STEPS[0], atol=minutes)
    np.testing.assert_allclose(found.values[:4], STEPS[1], rtol=0.01, atol=0.06)
    assert len(found.starts) <= 5
    assert volume(found, 1000) == pytest.approx(volumes[-1] - volumes[0], rel=1e-9)


def test_a_totaliser_read_by_hand():
    keys = changes("meter (L)", [500, 500, 2500, 8500], [-30, -5, 60, 180], reads="volume")
    found = model("layered", keys).wells[0].schedule
    np.testing.assert_allclose([found.starts, found.values], [[0, 1, 3], [2, 3, 0]])
    assert "taken to stop at the last reading, at 3 h" in site("layered", keys).warnings[0]


def test_rates_and_totals_in_one_file():
    keys = changes("Flow (m3/h)", TRUE_RATES)
    keys["wells.PW.schedule"]["table"]["Total flow (m3)"] = list(totals(TRUE_RATES))
    for reads in ("rate", "volume"):
        found = model("layered", keys | {"wells.PW.schedule.reads": reads}).wells[0].schedule
        np.testing.assert_allclose([found.starts * 60, found.values], STEPS, atol=1e-6)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (changes("Total (m3)", [0, 1, 2], [0, 1, 2]), 'reads = "volume"'),
        (changes("meter", [0, 1, 2], [0, 1, 2], unit="m3"), 'reads = "volume"'),
        (changes("flow (L/s)", [0, 1, 2], [0, 1, 2], reads="volume"), "is a rate"),
        (changes("volume", [5, 9, 2], [0, 1, 2], reads="volume"), "line 4: the volume falls"),
        (changes("volume", [5, 6, 7], [-2, -1, 2], reads="volume"), "line 3: the well pumps before t = 0"),
        (changes("flow", TRUE_RATES, MINUTES - 5), "line 62: the well pumps before t = 0"),
    ],
)
def test_what_is_doubtful_is_refused(keys, words):
    assert words in refusal("layered", keys)
