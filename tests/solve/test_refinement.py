"""The promise of the tolerance: met, or missed and said so, or refused before any work."""

import numpy as np
import pytest
from fdsim.validation import exact_drawdown
from fdsim.validation.random_cases import random_case
from sites import CONFINED, FAULT, SAND, mismatch, site, solved

from fdsim import CaseError
from fdsim.mesh.tensor import family as family
from fdsim.solve import limits
from fdsim.solve.extrapolation import extrapolate, observed_orders, remaining_error

pytestmark = pytest.mark.usefixtures("tensor_grid")

FIXED = FAULT | {"water_table": "fixed"}
GIVEN = (FIXED, [{"x": 50, "rate": 100}], [{"x": 60}, {"x": 30, "y": 100}], [0.1, 10, 365])
OWN_GRID = {
    "x": [0, *(50 + 2 * np.sinh(np.linspace(-3.75, 6, 40))).tolist(), 500],
    "y": (250 * np.sinh(np.linspace(-5, 5, 41)) / np.sinh(5)).tolist(),
}


@pytest.mark.parametrize("power", [1, 4 / 3, 2])
def test_the_estimate_covers_an_error_of_any_order_from_one(power):
    values, scale = [np.array([[1 + 0.01 / k**power]]) for k in (2, 3, 4)], np.ones((1, 1))
    orders = observed_orders((2, 3, 4), values, scale)
    assert orders == pytest.approx(power, abs=0.01)
    assert abs(extrapolate((2, 3, 4), values) - 1) <= remaining_error(
        (2, 3, 4), values, scale, orders, interpolated=False
    )


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-4, 1e-5])
def test_the_error_follows_the_tolerance(tolerance):
    case = site(*GIVEN, numerics={"tolerance": tolerance})
    solution = solved(case)
    assert solution.converged
    assert mismatch(solution, exact_drawdown(case)) < solution.error_estimate <= tolerance


def test_many_observations_are_interpolated():
    case = site(*GIVEN[:2], [{"x": 55 + 9 * n, "y": 4 * n} for n in range(30)], GIVEN[3])
    solution = solved(case)
    assert solution.converged
    assert mismatch(solution, exact_drawdown(case)) < 1e-3


def test_a_missed_tolerance_keeps_its_results_and_its_true_estimate():
    case = site(*GIVEN, numerics={"tolerance": 1e-6, "max_unknowns": 2000})
    solution = solved(case)
    assert solution.converged is False
    assert 1e-6 < mismatch(solution, exact_drawdown(case)) < solution.error_estimate
    assert "max_unknowns" in solution.warnings[-1]


def test_the_users_grid_is_used_as_it_is_and_its_error_estimated():
    case = site(*GIVEN, grid=OWN_GRID)
    solution = solved(case)
    assert np.array_equal(solution.drawdown, solution.levels[0].drawdown)
    true_error = mismatch(solution, exact_drawdown(case))
    assert true_error < solution.error_estimate < 3 * true_error


def test_no_estimate_is_no_claim():
    solution = solved(site(*GIVEN, grid=OWN_GRID, numerics={"estimate_error": False}))
    assert solution.converged is None
    assert len(solution.levels) == 1
    assert np.isnan(solution.error).all()


def test_a_far_edge_that_matters_is_moved():
    half_space = CONFINED | {"layers": [SAND | {"thickness": np.inf}]}
    solution = solved(
        site(half_space, [{"x": 0, "rate": 100, "screen": [20, 20]}], [{"x": 20, "z": 20}], None)
    )
    assert solution.discretisation.reach > 100 * family.FIRST_REACH
    assert mismatch(solution, 100 / (2 * np.pi * 10 * 20)) < solution.error_estimate < 1e-3


def test_a_far_edge_that_the_user_fixed_is_in_the_error():
    nodes = np.linspace(-200, 200, 41).tolist()
    given = (CONFINED, [{"x": 0, "rate": 100}], [{"x": 50}], [1])
    solution = solved(site(*given, grid={"x": nodes, "y": nodes}))
    assert not solution.converged
    assert 0.1 < mismatch(solution, exact_drawdown(site(*given))) < solution.error_estimate


def test_a_point_that_feels_nothing_does_not_drive_refinement():
    solution = solved(site(CONFINED, [{"x": 0, "rate": 100}], [{"x": 5000}], [0.01]))
    assert solution.converged
    assert solution.levels[-1].refinement == 4
    assert abs(solution.drawdown[0, 0]) < 1e-8


@pytest.mark.parametrize("contrast", [1e-8, 1e8])
@pytest.mark.parametrize("box", [{"z": [14, 16]}, {"x": [70, 90], "y": [-30, 30]}], ids=["core", "block"])
def test_contrasts_of_1e8_converge(box, contrast):
    well = {"x": 50, "rate": 100} | ({"screen": [16, 30]} if "z" in box else {})
    solution = solved(
        site(FIXED, [well], [{"x": 110, "z": 22}], [1, 10], zones=[box | {"conductivity": contrast}])
    )
    assert solution.converged
    assert solution.budget.error < 1e-6


def test_no_steady_state_is_refused():
    with pytest.raises(CaseError, match="no steady state"):
        solved(site(CONFINED, [{"x": 0, "rate": 100}], [{"x": 20}], None))


def test_a_doublet_has_a_steady_state():
    solution = solved(site(CONFINED, [{"x": -50, "rate": 500}, {"x": 50, "rate": -500}], [{"x": -30}], None))
    assert mismatch(solution, 500 / (2 * np.pi * 200) * np.log(80 / 20)) < solution.error_estimate < 1e-3


def test_what_will_not_fit_in_memory_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 1e8)
    nodes = {"x": np.linspace(0, 500, 1001).tolist(), "y": np.linspace(-250, 250, 501).tolist()}
    with pytest.raises(CaseError, match=r"would need about \d\.\d GB.*estimate_error = false"):
        solved(site(*GIVEN, grid=nodes))


@pytest.mark.parametrize("index", [137, 438, 2347, 3147])
def test_a_point_that_only_the_foot_of_the_cone_reaches(index):
    """On these, three coarse grids agree by chance."""
    case = random_case(9, index)
    solution = solved(case)
    assert solution.converged
    assert mismatch(solution, exact_drawdown(case)) < min(solution.error_estimate, 5e-4)


def test_the_time_error_stays_under_the_floor_where_nothing_is_felt():
    case = random_case(9, 1269)
    solution = solved(case)
    assert solution.converged
    assert mismatch(solution, exact_drawdown(case)) < 5e-4


BETWEEN_FIXED_HEADS = {
    "shape": "layered",
    "top_elevation": 10,
    "top": "fixed-head",
    "bottom": "fixed-head",
    "layers": [{"name": "sand", "thickness": 10, "conductivity": 5, "specific_storage": 1e-4}],
}


def test_one_given_cell_between_two_fixed_heads_is_cut_in_two():
    one, two = (
        solved(site(BETWEEN_FIXED_HEADS, [{"x": 0, "rate": 100}], [{"x": 3}], None, grid={"z": nodes}))
        for nodes in ([0, 10], [0, 5, 10])
    )
    assert one.drawdown == pytest.approx(two.drawdown, rel=0.01)
    assert one.drawdown > 0.1


def test_a_thin_layer_between_two_fixed_heads_has_unknowns_on_its_coarsest_grid():
    wells = [{"x": 300 * number, "y": 400 * number, "rate": 100} for number in range(10)]
    solution = solved(site(BETWEEN_FIXED_HEADS, wells, [{"x": -500}], None))
    assert solution.converged
    assert np.abs(solution.drawdown) < 1e-5


def test_a_run_stopped_before_its_first_output_has_not_converged():
    solution = solved(site(FAULT, [{"x": 20, "rate": 3000}], [{"x": 60}], [1e4]))
    assert solution.stop.time < 1e4
    assert solution.converged is False
    assert np.isnan(solution.error_estimate)
