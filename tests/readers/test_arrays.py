"""Measurements and gridded properties that are given in the case, and the thinning of long series."""

import json
import tomllib

import numpy as np
import pytest
from case.sites import model, refusal, site

from fdsim.case import Case

SECONDS = np.arange(1.0, 86_401, 2)


def inline(**data):
    return {"observations.P1.data": data}


def copies(case, directory):
    return [
        case,
        Case.from_dict(json.loads(json.dumps(case.resolved()))),
        Case.from_dict(tomllib.loads(case.to_toml(directory))),
    ]


@pytest.mark.parametrize(
    "data",
    [
        {"times": np.array([6, 12, 24]), "drawdown": [10, np.nan, 35.5], "time_unit": "h", "unit": "cm"},
        {"table": {"time (h)": [6, 12, 24], "drawdown (cm)": np.array([10, np.nan, 35.5])}},
    ],
)
def test_arrays_are_converted_and_can_be_saved(data, tmp_path):
    for case in copies(site("layered", inline(**data, weight=2)), tmp_path):
        times, drawdown, weight = case.measurements["P1"]
        assert (times.tolist(), drawdown.tolist(), weight) == ([0.25, 1], [0.1, 0.355], 2)


def test_a_gridded_property_as_values_is_that_of_a_file(tmp_path):
    values = np.arange(1.0, 7).reshape(3, 2)
    np.save(tmp_path / "k.npy", values)
    zone = {"x": [0, 30], "y": [0, 20]}
    keys = {"unit": "cm/d", "factor": 2}
    expected = model("layered", {"zones": [zone | {"conductivity": {"file": "k.npy"} | keys}]}, tmp_path)
    case = site("layered", {"zones": [zone | {"conductivity": {"values": values} | keys}]})
    for same in copies(case, tmp_path):
        found = model("layered", {"zones": same.resolved()["zones"]}).regions[-1].conductivity[0]
        assert found.values.tolist() == expected.regions[-1].conductivity[0].values.tolist()
        np.testing.assert_allclose(found.values[..., 0], values / 50)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (inline(times=[1, 2], drawdown=[1]), "1 values for 2 times"),
        (inline(times=[2, 1], drawdown=[1, 2]), "sort the readings"),
        (inline(times=[1, "2 h"], drawdown=[1, 2]), "must be a plain number"),
        (inline(times=[1, 2], drawdown=[1, np.inf]), "within"),
        (inline(times=[1], drawdown=[np.nan]), "holds no reading"),
        (inline(drawdown=[1, 2]), "times: is missing"),
        (inline(table={"time": [1, 2], "drawdown": [1]}), '"time" has 2'),
        (inline(table={"time": [1], "drawdown": [1]}, file="a.csv"), "cannot stand with file"),
        ({"zones": [{"conductivity": {"values": [[1, 2], [3]]}}]}, "different lengths"),
        ({"zones": [{"conductivity": {"values": [1, -2]}}]}, "not positive"),
        ({"zones": [{"conductivity": {"values": [1, 2]}}]}, "give a finite [from, to]"),
    ],
)
def test_bad_arrays_are_refused(changes, words):
    assert words in refusal("layered", changes)


def thinned(schedule, **keys):
    data = inline(times=SECONDS, drawdown=np.log(SECONDS), time_unit="s", **keys)
    periods = [{"start": f"{start} s", "rate": rate} for start, rate in schedule]
    return site("layered", data | {"wells.PW.schedule": periods}).measurements["P1"].times * 86400


def test_thinning_restarts_at_each_change_of_rate():
    starts = [0, 20_000, 40_000, 80_000]
    seconds = thinned(zip(starts, [100, 200, 300, 0], strict=True))
    assert 350 < len(seconds) <= 500
    for start, end in zip(starts, [*starts[1:], 86_400], strict=True):
        since = seconds[(start < seconds) & (seconds < end)] - start
        assert since[[0, -1]] == pytest.approx([1, end - start - 1])
        assert np.histogram(since, [10, 100, 1000])[0].min() >= 20


@pytest.mark.parametrize(("steps", "most"), [(60, 500), (600, 100)])
def test_many_small_changes_leave_readings_for_the_recovery(steps, most):
    wavering = [(60_000 * n // steps, 100 + n % 2) for n in range(steps)]
    seconds = thinned([*wavering, (60_000, 0)], max_readings=most)
    assert len(seconds) <= most and (np.diff(seconds) > 0).all()
    assert np.count_nonzero(seconds > 60_000) >= most / 15
