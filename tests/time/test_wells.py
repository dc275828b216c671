"""Real wells, on grids that are not axisymmetric and under controls that need time steps."""

from dataclasses import replace

import numpy as np
import pytest
from fdsim.validation import exact_drawdown, jacob_lohman_rate
from sites import CONFINED, DISTANT_BARRIER, FAULT, equations_of, mismatch, site, solved, term

from fdsim import CaseError
from fdsim.mesh.site import Site
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.refinement import solve
from fdsim.time import linear
from fdsim.time.forcing import Forcing
from fdsim.time.wells import WellEquations

WELL = {"x": 0, "radius": 0.2}
POINTS = [{"well": "W0"}, {"x": 10, "y": 5}]


@pytest.mark.parametrize(
    "law",
    [
        {"rate": 500},
        {"rate": 500, "casing_radius": 0.1, "skin": 3},
        {"schedule": [{"start": 0, "drawdown": 2}]},
    ],
    ids=["bare", "storage and skin", "fixed drawdown"],
)
def test_a_bore_in_a_rectangular_grid_is_a_cylinder(law):
    times = [1 / 86400, 1e-3, 0.1]
    solution = solved(site(CONFINED, [WELL | law], POINTS, times, boundaries=DISTANT_BARRIER))
    assert mismatch(solution, exact_drawdown(site(CONFINED, [WELL | law], POINTS, times))) < 1e-3
    assert solution.budget.error < 1e-6


@pytest.mark.parametrize("cell", [1, 5, 20])
def test_the_level_does_not_depend_on_the_size_of_the_users_cell(cell):
    half = cell * np.concatenate([np.arange(6), 5 + np.cumsum(1.1 ** np.arange(1, 65))])
    nodes = np.union1d(-half, half).tolist()
    given = (CONFINED, [WELL | {"rate": 500}], POINTS[:1], [1])
    solution = solved(site(*given, grid={"x": nodes, "y": nodes}, numerics={"estimate_error": False}))
    assert mismatch(solution, exact_drawdown(site(*given))) < 1e-3


def test_uniform_head_in_a_rectangular_grid_agrees_with_the_axisymmetric_well():
    well = {"x": 0, "radius": 0.1, "rate": 500, "screen": [8, 20], "inflow": "uniform-head"}
    given = (CONFINED | {"top": {"resistance": 1}}, [well], [{"well": "W0"}, {"x": 5, "z": 2}], None)
    solution = solved(site(*given, boundaries={"x_max": {"at": 300, "type": "no-flow"}}), (2, 3))
    assert mismatch(solution, solved(site(*given)).drawdown) < 1e-3


def test_a_well_a_hair_off_square_has_the_level_of_a_square_one():
    well = {"x": 50, "rate": 100, "radius": 0.1, "skin": 1}
    case = site(FAULT | {"water_table": "fixed"}, [well], [{"well": "W0"}, {"x": 70, "z": 5}], [0.1, 10])
    model = build_model(case)
    tilted = replace(model, wells=(replace(model.wells[0], top=(50.001, 0.0, 30.0)),))
    assert mismatch(solve(tilted, build_numerics(case)), solved(case).drawdown) < 1e-3


def test_quadratic_loss_adds_to_the_level_only():
    plain, lossy = (
        solved(site(CONFINED, [WELL | {"rate": 500, "quadratic_loss": loss}], POINTS, [1]))
        for loss in (0, 4e-6)
    )
    assert (lossy.drawdown - plain.drawdown).ravel() == pytest.approx([1, 0], abs=1e-9)


@pytest.mark.parametrize("law", [{"quadratic_loss": 1e-6}, {"casing_radius": 0.3, "inflow": "uniform-head"}])
def test_superposed_wells_are_those_stepped_through_time(law, monkeypatch):
    wells = [
        {"x": 100, "radius": 0.2, "rate": 300, "screen": [5, 20]} | law,
        {"x": 150, "y": 40, "rate": -80},
    ]
    case = site(CONFINED, wells, POINTS, [0.1, 10], boundaries={"x_max": {"at": 300, "type": "fixed-head"}})
    superposed = solved(case, (1,))
    monkeypatch.setattr(linear, "can_superpose", lambda forcing: False)
    stepped = solved(case, (1,))
    assert mismatch(superposed, stepped.drawdown) < superposed.discretisation.time_tolerance
    np.testing.assert_allclose(superposed.budget.rate, stepped.budget.rate, atol=1e-4 * 300)


def test_the_pump_cuts_back_at_its_limit_and_says_when():
    well = WELL | {"rate": 500, "casing_radius": 0.2, "quadratic_loss": 1e-6}
    free = solved(site(CONFINED, [well], POINTS, [0.01, 0.1]))
    limit = free.drawdown[0, 1]
    solution = solved(site(CONFINED, [well | {"max_drawdown": limit}], POINTS, [0.01, 10]))
    assert solution.drawdown[0] == pytest.approx([free.drawdown[0, 0], limit], rel=1e-3)
    assert term(solution, "well:W0")[0] == pytest.approx(-500)
    assert -450 < term(solution, "well:W0")[1] < -300
    assert float(solution.warnings[0].split("at time ")[1].split()[0]) == pytest.approx(0.1, rel=0.02)
    assert solution.budget.error < 1e-6


def test_a_well_that_has_not_started_has_no_effect():
    idle = {"x": 3, "radius": 0.2, "casing_radius": 2, "schedule": [{"start": 1, "drawdown": 3}]}
    points, pump = [{"x": 10, "y": 5}], {"x": 0, "rate": 500}
    both = solved(site(CONFINED, [pump, idle], points, [0.01, 1, 2]))
    alone = exact_drawdown(site(CONFINED, [pump], points, [0.01, 1, 2]))
    assert both.drawdown[0, :2] == pytest.approx(alone[0, :2], rel=1e-3)
    assert both.drawdown[0, 2] > 1.05 * alone[0, 2]
    assert not term(both, "wellbore-storage:W1")[:2].any()
    assert both.budget.error < 1e-6


def test_a_well_switches_between_rate_level_and_shut_in():
    schedule = [{"start": 0, "rate": 300}, {"start": 1, "drawdown": 5}, {"start": 2, "rate": 0}]
    solution = solved(
        site(CONFINED, [WELL | {"casing_radius": 0.2, "schedule": schedule}], POINTS, [1, 2, 3])
    )
    assert solution.converged
    assert solution.drawdown[0, 1] == pytest.approx(5)
    assert term(solution, "well:W0")[[0, 2]] == pytest.approx([-300, 0])
    stored = np.pi * 0.2**2 * solution.drawdown[0]
    assert term(solution, "wellbore-storage:W0", "volume") == pytest.approx(stored)


@pytest.mark.parametrize("times", [None, [0.01, 10]], ids=["steady", "transient"])
def test_max_rise_is_the_mirror_image_of_max_drawdown(times):
    well, leaky = (
        WELL | {"casing_radius": 0.2, "quadratic_loss": 1e-6},
        CONFINED | {"top": {"resistance": 1e4}},
    )
    pumped = solved(site(leaky, [well | {"rate": 500, "max_drawdown": 3}], POINTS, times))
    injected = solved(site(leaky, [well | {"rate": -500, "max_rise": 3}], POINTS, times))
    assert injected.drawdown[0, -1] == pytest.approx(-3)
    np.testing.assert_allclose(injected.drawdown, -pumped.drawdown, rtol=1e-9)
    np.testing.assert_allclose(injected.budget.rate, -pumped.budget.rate, atol=1e-7)
    assert injected.warnings == (pumped.warnings[0].replace("max_drawdown", "max_rise"),)


def test_each_limit_acts_in_one_direction_only():
    free = solved(site(CONFINED, [WELL | {"rate": 500}], POINTS, [1]))
    limited = solved(site(CONFINED, [WELL | {"rate": 500, "max_rise": 0.1}], POINTS, [1]))
    assert mismatch(limited, free.drawdown) < 1e-3
    assert not limited.warnings


MILLISECOND = 1e-3 / 86400


def test_a_level_held_for_a_millisecond_withdraws_what_jacob_and_lohman_say():
    well = WELL | {"schedule": [{"start": 0, "drawdown": 1e3}, {"start": MILLISECOND, "rate": 0}]}
    solution = solved(site(CONFINED, [well], POINTS, [0.001, 1]))
    roots, weights = np.polynomial.legendre.leggauss(20)
    roots = (roots + 1) / 2  # in the root of time, in which the rate times 2√t is smooth
    rates = jacob_lohman_rate(
        time=MILLISECOND * roots**2, drawdown=1e3, transmissivity=200, storativity=2e-3, well_radius=0.2
    )
    assert solution.converged
    assert term(solution, "well:W0", "volume") == pytest.approx(
        -MILLISECOND * weights @ (roots * rates), rel=1e-3
    )


def test_a_level_held_for_a_millisecond_under_a_water_table_needs_no_extra_grids():
    well = WELL | {"schedule": [{"start": 0, "drawdown": 1}, {"start": MILLISECOND, "rate": 0}]}
    solution = solved(
        site(CONFINED | {"top": "water-table", "specific_yield": 0.2}, [well], POINTS, [0.001, 1])
    )
    assert solution.converged
    assert solution.levels[-1].refinement == 4
    assert solution.budget.error < 1e-6


def test_changes_a_hair_apart_are_as_good_as_one():
    def with_gap(gap):
        late = {"x": 20, "schedule": [{"start": 0, "rate": 100}, {"start": 1 + gap, "rate": 0}]}
        held = WELL | {"schedule": [{"start": 0, "drawdown": 2}, {"start": 1, "drawdown": 1}]}
        return solved(site(CONFINED, [held, late], POINTS, [0.5, 2]), (2,))

    assert mismatch(with_gap(1e-13), with_gap(0).drawdown) < 1e-4


def test_a_well_with_casing_stays_at_its_limit_once_it_has_reached_it():
    case = site(CONFINED, [WELL | {"casing_radius": 0.3, "rate": 100, "max_drawdown": 1}], POINTS, [1])
    wells = WellEquations(Forcing(Site(build_model(case)), equations_of(case, 1).segments))
    wells.connect(np.array([[0.002]]), 1e5)
    undisturbed = np.array([0.82])  # at the limit, the aquifer gives 90
    assert wells.solve(undisturbed, np.array([1.0])).limited
    later_stage = wells.solve(undisturbed, np.array([0.998]))
    assert later_stage.limited
    assert later_stage.level == 1


def pulse(aquifer, length):
    well = {"x": 50, "radius": 0.1, "schedule": [{"start": 0, "drawdown": 1}, {"start": length, "rate": 0}]}
    return site(aquifer, [well], [{"well": "W0"}, {"x": 55}], [0.001])


def test_a_level_held_briefly_in_a_rectangular_grid_is_that_of_the_axisymmetric_well():
    layer = {"shape": "layered", "layers": [{"thickness": 30, "conductivity": 1, "specific_storage": 1e-4}]}
    solution = solved(pulse(FAULT | {"water_table": "fixed"}, "0.3 s"))
    assert solution.converged
    assert mismatch(solution, solved(pulse(layer, "0.3 s")).drawdown) < 1e-3


def test_a_level_held_too_briefly_for_a_rectangular_grid_is_refused_at_once():
    with pytest.raises(CaseError, match=r"wells\.W0\.schedule: .* within 5e-07 of a change"):
        solved(pulse(FAULT, "1 ms"))
