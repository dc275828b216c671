"""The Dupuit water table against formulas, and where ground or wells run dry."""

import numpy as np
import pytest
from fdsim.validation.formulas.dupuit import dupuit_thiem, recharge_mound
from hypothesis import given
from hypothesis import strategies as st
from sites import mismatch, site, solved, term

from fdsim.assembly.dupuit import Functions, weighted

SAND = {"name": "sand", "thickness": 10, "conductivity": 10, "specific_storage": 0}
SILT = {"name": "silt", "thickness": 8, "conductivity": 3, "specific_storage": 1e-4}
DUPUIT = {
    "shape": "layered",
    "top": "water-table",
    "water_table": "dupuit",
    "specific_yield": 0.2,
    "layers": [SAND],
}
RIVER = {"x_min": {"at": -60, "type": "fixed-head"}}
STRIP = {
    "x_min": {"at": 0, "type": "fixed-head"},
    "x_max": {"at": 200, "type": "fixed-head"},
    "y_min": {"at": 0, "type": "no-flow"},
    "y_max": {"at": 100, "type": "no-flow"},
}
WHOLE_STRIP = [[0, 0], [200, 0], [200, 100], [0, 100]]


def by_the_river(well, points, times=None, aquifer=DUPUIT):
    observations = [{"x": x, "y": 0} for x in points]
    return site(aquifer, [{"x": 0, "y": 0, **well}], observations, times, boundaries=RIVER)


def imbalance(solution, amount):
    terms = getattr(solution.budget, amount)
    return (np.abs(terms.sum(axis=0)) / np.abs(terms).sum(axis=0).max()).max()


@given(st.floats(-20, 30), st.sampled_from([0.0, 0.5]))
def test_the_slopes_are_the_derivatives_of_the_functions(drawdown, spread):
    functions, step = Functions(10.0, np.full(3, spread)), 1e-6
    at = np.array([-step, 0, step]) + (drawdown if abs(drawdown - 10) > 2 * step else 9.0)
    values = functions.values(at)
    assert functions.slopes(at)[:, 1] == pytest.approx((values[:, 2] - values[:, 0]) / (2 * step), abs=1e-6)


@given(st.floats(-20, 30), st.sampled_from([0.0, 0.5]), st.floats(0.01, 100))
def test_a_nodes_own_terms_give_its_drawdown_back(drawdown, spread, storage):
    functions, weights = Functions(10.0, np.array([spread])), np.array([[storage + 0.01], [1], [-storage]])
    totals = weighted(weights, functions.values(np.array([drawdown])))
    assert functions.drawdown_for(weights, totals) == pytest.approx([drawdown], abs=1e-8)


def test_a_well_by_a_river_follows_dupuit_and_thiem():
    points = np.array([2.0, 15, 80])
    solution = solved(by_the_river({"rate": 450, "radius": 0.2}, points))
    exact = dupuit_thiem(radius=points, rate=450, conductivity=10, thickness=10, outer_radius=points + 120)
    assert exact[0] > 3
    assert solution.converged
    assert mismatch(solution, exact[:, None]) < 1e-3


@pytest.mark.parametrize("rate", [0.02, -0.008])
def test_recharge_between_two_rivers_follows_the_formula(rate):
    points = np.array([20.0, 100])
    recharge = [{"outline": WHOLE_STRIP, "rate": rate}]
    observations = [{"x": x, "y": 40} for x in points]
    solution = solved(site(DUPUIT, [], observations, None, boundaries=STRIP, recharge=recharge))
    exact = recharge_mound(x=points, recharge=rate, conductivity=10, thickness=10, length=200)
    assert mismatch(solution, exact[:, None]) < 1e-3


def test_a_well_that_asks_too_much_gets_what_the_aquifer_yields():
    solution = solved(by_the_river({"rate": 5000, "radius": 0.2}, [15]))
    greatest = np.pi * 10 * 10**2 / np.arccosh(60 / 0.2)
    assert term(solution, "well:W0") == pytest.approx([-greatest], rel=1e-3)
    assert "W0" in solution.warnings[0]


def test_a_well_runs_dry_and_the_ground_wets_again_without_oscillation():
    schedule = [{"start": 0, "rate": 900}, {"start": 5, "rate": 0}]
    times = np.array([0.01, 0.1, 1, 2, 5, *(5 + np.geomspace(0.01, 50, 12))])
    solution = solved(by_the_river({"schedule": schedule, "radius": 0.2}, [0.5], times), (2,))
    pumped, drawdown = -term(solution, "well:W0"), solution.drawdown[0]
    assert pumped[0] == pytest.approx(900)
    assert (np.diff(pumped[2:5]) < 0).all()
    assert pumped[4] < 800
    assert (np.diff(drawdown[:5]) > 0).all()
    assert (np.diff(drawdown[4:]) < 0).all()
    assert 0 < drawdown[-1] < 0.1
    assert imbalance(solution, "rate") < 1e-6
    assert imbalance(solution, "volume") < 1e-6


def test_the_top_layer_can_run_dry_over_another():
    well = {"rate": 700, "radius": 0.2, "screen": [-18, -10]}
    aquifer = DUPUIT | {"layers": [SAND | {"thickness": 2}, SILT | {"thickness": 16, "conductivity": 10}]}
    observations = [{"x": x, "y": 0, "z": -1} for x in (3, 100)]
    solution = solved(site(aquifer, [{"x": 0, "y": 0, **well}], observations, None, boundaries=RIVER), (2,))
    assert not solution.drawdown[0, 0] < 2
    assert 0 < solution.drawdown[1, 0] < 2
    assert imbalance(solution, "rate") < 1e-6


def test_evaporation_takes_nothing_from_dry_ground():
    """Water from each river then runs out at H sqrt(K / E) from it, and H sqrt(K E) flows in."""
    recharge = [{"outline": WHOLE_STRIP, "rate": -0.4}]
    solution = solved(site(DUPUIT, [], [{"x": 20, "y": 40}], None, boundaries=STRIP, recharge=recharge))
    assert solution.drawdown[0] == pytest.approx([10 * 20 / 50], rel=2e-3)
    assert np.abs(solution.budget.rate).max() == pytest.approx(2 * 100 * 10 * 2, rel=2e-3)


@pytest.mark.parametrize("times", [None, [10]])
def test_wells_inside_a_wall_yield_the_same_however_much_is_asked(times):
    wall = {"line": [[-25, -15], [25, -15], [25, 15], [-25, 15], [-25, -15]], "z": [-14, 0]}

    def yields(rate):
        wells = [{"x": x, "y": 0, "rate": rate, "radius": 0.15, "screen": "sand"} for x in (-12, 12)]
        aquifer, points = DUPUIT | {"layers": [SAND, SILT]}, [{"x": 60, "y": 0}]
        case = site(aquifer, wells, points, times, boundaries=RIVER, barriers=[wall])
        return solved(case, (1,)).budget.rate[:2]

    assert yields(5000) == pytest.approx(yields(50000), rel=1e-3)


@pytest.mark.parametrize("conductivity", [0.002, 0.1, 30])
@pytest.mark.parametrize("screen", [[-18, 0], [-7, 0], "silt"])
def test_overdrawn_wells_have_a_steady_state_over_any_ground(conductivity, screen):
    aquifer = DUPUIT | {"layers": [SAND | {"conductivity": 40}, SILT | {"conductivity": conductivity}]}
    wells = [
        {"x": x, "y": 2, "rate": 9000, "radius": 0.15, "screen": own}
        for x, own in ((-9, screen), (6, "sand"))
    ]
    wall = {"line": [[-20, -12], [20, -12], [20, 12], [-20, 12], [-20, -12]], "z": [-13, 0]}
    solution = solved(
        site(aquifer, wells, [{"x": 60, "y": 0}], None, boundaries=RIVER, barriers=[wall]), (1,)
    )
    assert -9000 < term(solution, "well:W0")[0] + term(solution, "well:W1")[0] < 0
    assert imbalance(solution, "rate") < 1e-6
