"""A range of output times gains the changes of rate within it."""

import numpy as np

import fdsim
from fdsim.shapes import build_model
from tests.results.mapped_sites import confined

RANGE = {"from": "1 min", "to": 60}


def case(periods, outputs=RANGE, **more):
    well = {"name": "PW", "x": 0, "schedule": [{"start": start, "rate": rate} for start, rate in periods]}
    return fdsim.Case.from_dict(confined([well]) | {"time": {"outputs": outputs}} | more)


def added(periods, outputs=RANGE, **more):
    plain = build_model(case([(0, 1)], outputs)).times
    return np.setdiff1d(build_model(case(periods, outputs, **more)).times, plain).tolist()


def test_a_thirty_day_test_peaks_at_thirty_days():
    result = fdsim.run(case([(0, 500), (30, 0)]))
    assert result.times[result.drawdown[0].argmax()] == 30


def test_only_real_changes_within_a_range_are_added():
    periods = [(0, 500), (1e-5, 400), (7, 400), (30, 0), (70, 100)]
    assert added(periods) == [30]
    assert added(periods, [1, 50]) == []


def test_a_change_that_is_an_output_but_for_rounding_stands_once():
    times = build_model(case([(0, 1), (0.3, 0)], {"from": 0, "to": 0.5, "step": 0.1})).times
    assert len(times) == 6 and times[3] == 0.3


def test_of_thousands_of_changes_the_largest_are_added():
    wobble = [(start / 200, 500 + start % 7) for start in range(6000)]
    times = added([*wobble, (30, 0), (41, 100)])
    assert len(times) == 200 and {30, 41} < set(times)


def test_a_sweep_of_the_time_of_a_change_keeps_one_set_of_times():
    def sweep(key):
        return {"parameters": [{"path": f"wells.PW.schedule.1.{key}", "values": [20, 30]}]}

    assert added([(0, 500), (30, 0)], sweep=sweep("start")) == []
    assert added([(0, 500), (30, 0)], sweep=sweep("rate")) == [30]
