"""Moving water tables: in a fault, with and without leaky walls, and on a slope."""

import numpy as np
import pytest
from sites import FAULT, SLOPE, WALL, mismatch, site, solved, term

from fdsim import CaseError

SURFACE = {"x": "water-table"}
LEAKY = FAULT | {"hanging_wall": WALL, "footwall": WALL | {"thickness": 20}}
LEAKY_POINTS = [SURFACE, {"x": 100, "z": 15}, {"x": 70, "z": 40}]
DRAINED = {"x_max": {"at": 500, "type": "fixed-head"}}


def test_the_water_table_reaches_the_well_and_earlier_results_are_kept():
    solution = solved(site(FAULT, [{"x": 50, "rate": 100}], [SURFACE, {"x": 5}], [10, 365, 2000]))
    assert solution.stop.time == pytest.approx(1395, rel=0.01)
    assert "W0" in solution.stop.reason
    assert solution.converged
    assert solution.times.tolist() == [10, 365]
    assert np.isnan(solution.drawdown).tolist() == [[False, False], [False, True]]
    assert solution.budget.error < 1e-6


def test_the_shallow_well_stops_the_run_only_when_the_surface_reaches_it():
    wells = [{"x": 100, "rate": 200}, {"x": 30, "y": 200, "rate": 5}]
    solution = solved(site(FAULT, wells, [SURFACE], [480, 2000]), (2,))
    assert "reached well W1" in solution.stop.reason
    assert 2 * solution.drawdown[0, 0] > 30


def test_the_drained_volume_is_the_yield_of_the_strip():
    narrow = FAULT | {"width": 10}
    solution = solved(site(narrow, [{"x": 100, "rate": 5}], [SURFACE], [400]))
    strip = 2 * solution.drawdown[0, 0] * 10 * 30
    assert term(solution, "water-table", "volume")[0] == pytest.approx(0.2 * strip, rel=1e-3)


def test_a_leaky_fault_that_barely_moves_is_the_linear_one():
    moving, fixed = (
        solved(site(LEAKY | {"water_table": kind}, [{"x": 50, "rate": 0.1}], LEAKY_POINTS, [1, 100]), (2,))
        for kind in ("moving", "fixed")
    )
    assert mismatch(moving, fixed.drawdown) < 2e-4
    for name in ("footwall", "hanging-wall"):
        assert term(moving, name, "volume") == pytest.approx(term(fixed, name, "volume"), rel=1e-3)


def test_tight_walls_are_no_walls():
    tight = {"conductivity": 1e-12, "specific_storage": 1e-9}
    walled, bare = (
        solved(site(fault, [{"x": 50, "rate": 100, "screen": [5, 20]}], LEAKY_POINTS[:2], [365]), (2,))
        for fault in (FAULT | {"footwall": tight}, FAULT)
    )
    assert mismatch(walled, bare.drawdown) < 1e-3


def test_a_moving_leaky_fault_is_second_order_and_keeps_its_water():
    solution = solved(site(LEAKY, [{"x": 50, "rate": 200, "screen": [10, 20]}], LEAKY_POINTS, [365]))
    assert solution.converged
    assert solution.order == pytest.approx(2, abs=0.2)
    assert solution.budget.error < 1e-6


def test_pumping_for_long_gives_the_steady_water_table():
    steady, late = (
        solved(site(FAULT, [{"x": 50, "rate": 100}], [SURFACE, {"x": 100}], times, boundaries=DRAINED))
        for times in (None, [1e5])
    )
    assert mismatch(steady, late.drawdown) < 1e-4


def test_a_rate_that_no_steady_water_table_can_feed_is_refused():
    with pytest.raises(CaseError, match="no steady state"):
        solved(site(FAULT, [{"x": 50, "rate": 2000}], [SURFACE], None, boundaries=DRAINED))


def test_a_well_on_a_slope_runs_dry_and_recovers():
    well = {"x": 0, "radius": 0.3, "schedule": [{"start": 0, "rate": 450}, {"start": 10, "rate": 100}]}
    solution = solved(site(SLOPE, [well], [{"well": "W0"}], [10, 30]), (2,))
    assert solution.drawdown[0, 0] == pytest.approx(10)
    assert solution.drawdown[0, 1] < 5
    assert -450 < term(solution, "well:W0")[0] < -100
    assert term(solution, "well:W0")[1] == pytest.approx(-100)
    assert "runs dry at time" in solution.warnings[0]
    assert solution.budget.error < 1e-6


def test_gentle_pumping_on_a_slope_is_linear():
    moving, fixed = (
        solved(
            site(SLOPE | {"water_table": kind}, [{"x": 0, "rate": 0.01, "radius": 0.1}], [{"x": 20}], None)
        )
        for kind in ("moving", "fixed")
    )
    assert mismatch(moving, fixed.drawdown) < 1e-3
