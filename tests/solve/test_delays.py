"""Gradual drainage, double porosity and piezometers that lag: solved, fitted and refused."""

import numpy as np
import pytest
from fdsim.validation import exact_drawdown
from sites import CONFINED, DISTANT_BARRIER, FAULT, SAND, mismatch, site, solved, term

import fdsim

MATRIX = {"conductivity": 1e-3, "specific_storage": 2e-3, "block_thickness": 2, "resistance": 300}
FRACTURED = CONFINED | {"layers": [SAND | {"matrix": MATRIX}]}
UNCONFINED = CONFINED | {"top": "water-table", "specific_yield": 0.2}
GRADUAL = UNCONFINED | {"drainage_rates": [0.5, 40]}
DUPUIT = {"top": "water-table", "specific_yield": 0.2, "water_table": "dupuit"}
PUMP = {"x": 0, "rate": 300}
POINTS = [{"x": 6, "y": 8}, {"x": -30}]
TIMES = [1e-3, 1e-2, 0.1, 1, 10]
DISTANT_STREAM = [{"name": "ditch", "line": [[3e4, -100], [3.1e4, 100]], "conductance": 1e-9}]


def assert_exact(case, plain=None):
    solution = solved(case)
    assert solution.converged
    assert mismatch(solution, exact_drawdown(plain or case)) < 1e-3
    assert solution.budget.error < 1e-6


def test_every_delay_with_layers_a_real_well_and_recovery():
    rock = {"name": "rock", "thickness": 30, "conductivity": 1, "specific_storage": 2e-6, "matrix": MATRIX}
    schedule = [{"start": 0, "rate": 100}, {"start": 0.5, "rate": 0}]
    well = {"x": 0, "screen": [-12, -2], "radius": 0.1, "casing_radius": 0.1, "skin": 2, "schedule": schedule}
    points = [{"well": "W0"}, {"x": 8, "z": 15}, {"x": 5, "screen": [-9, -8], "casing_radius": 0.025}]
    assert_exact(site(GRADUAL | {"layers": [SAND, rock]}, [well], points, TIMES))


@pytest.mark.parametrize("aquifer", [FRACTURED, GRADUAL], ids=["matrix", "drainage"])
def test_delays_in_a_well_field(aquifer):
    points = [*POINTS, {"x": 9, "z": 3, "time_lag": 0.01}]
    assert_exact(site(aquifer, [PUMP, {"x": 25, "y": 30, "rate": 100}], points, TIMES))


@pytest.mark.parametrize(
    ("aquifer", "tables"),
    [
        (FRACTURED, {"boundaries": DISTANT_BARRIER}),
        (FRACTURED, {"streams": DISTANT_STREAM}),
        (GRADUAL, {"streams": DISTANT_STREAM}),
    ],
    ids=["matrix on a tensor grid", "matrix on a plan mesh", "drainage on a plan mesh"],
)
def test_delays_on_other_meshes(aquifer, tables):
    points = [POINTS[0] | {"time_lag": 0.01}]
    assert_exact(site(aquifer, [PUMP], points, TIMES, **tables), site(aquifer, [PUMP], points, TIMES))


@pytest.mark.long
@pytest.mark.parametrize(
    "tables", [{"boundaries": DISTANT_BARRIER}, {"streams": DISTANT_STREAM}], ids=["tensor grid", "plan mesh"]
)
def test_delays_in_three_dimensions(tables):
    rock = {"name": "rock", "thickness": 30, "conductivity": 1, "specific_storage": 2e-6, "matrix": MATRIX}
    shared = GRADUAL | {"layers": [SAND, rock]}, [PUMP | {"screen": "sand"}], [{"x": 20, "z": -5}], TIMES[1:4]
    assert_exact(site(*shared, **tables), site(*shared))


@pytest.mark.parametrize("aquifer", [FRACTURED, GRADUAL], ids=["matrix", "drainage"])
def test_time_steps_give_the_same_delays(aquifer):
    """A limit that is never reached makes the well nonlinear, so that it is stepped."""
    well, points = PUMP | {"radius": 0.1}, [POINTS[0] | {"time_lag": 0.01}]
    stepped = site(aquifer, [well | {"max_drawdown": 100}], points, TIMES)
    assert_exact(stepped, site(aquifer, [well], points, TIMES))


def test_the_matrix_ends_by_giving_its_share_of_the_storage():
    solution = solved(site(FRACTURED, [PUMP], POINTS, [1e-6, 1e4]))
    early, late = term(solution, "matrix-storage:sand") / 300
    assert early < 1e-3
    assert late == pytest.approx(2e-3 / (2e-3 + 1e-4), rel=1e-3)


def test_the_lag_of_a_pipe_is_hvorslevs():
    point = {"x": 5, "screen": [9, 11]}
    lag = 0.05**2 * np.log(2 / 0.2 + np.hypot(1, 2 / 0.2)) / (2 * 10 * 2)
    points = [point | {"casing_radius": 0.05, "radius": 0.1}, point | {"time_lag": lag}, point]
    by_radii, by_lag, prompt = solved(site(CONFINED, [PUMP], points, [lag, 1])).drawdown
    assert by_radii == pytest.approx(by_lag, rel=1e-9)
    assert by_lag[0] < 0.6 * prompt[0]
    assert by_lag[1] == pytest.approx(prompt[1], rel=1e-3)


@pytest.mark.parametrize(
    ("aquifer", "point", "paths"),
    [
        (GRADUAL, {"z": 18}, ["aquifer.specific_yield", "aquifer.drainage_rates.1"]),
        (FRACTURED, {}, [f"aquifer.layers.sand.matrix.{key}" for key in ("specific_storage", "resistance")]),
        (CONFINED, {"time_lag": 0.004}, ["aquifer.layers.sand.conductivity", "observations.P0.time_lag"]),
    ],
    ids=["drainage", "matrix", "lag"],
)
def test_a_fit_recovers_the_delay(aquifer, point, paths):
    times, point = np.geomspace(1e-3, 10, 15).tolist(), {"x": 10} | point
    truth = site(aquifer, [PUMP], [point], times)
    data = {"table": {"time": times, "drawdown": exact_drawdown(truth)[0].tolist()}}
    case = site(aquifer, [PUMP], [point | {"data": data}], times, fit={"parameters": paths})
    found = fdsim.fit(case.with_values({path: 3 * truth.value(path) for path in paths})).parameters
    assert [found[path].value for path in paths] == pytest.approx(list(map(truth.value, paths)), rel=0.01)


@pytest.mark.parametrize(
    ("aquifer", "point", "message"),
    [
        (CONFINED | {"drainage_rates": [1]}, {}, "drainage_rates"),
        (UNCONFINED | {"drainage_rates": [1, 0]}, {}, "drainage_rates"),
        (GRADUAL | DUPUIT, {}, "drainage_rates: cannot stand with"),
        (FRACTURED | DUPUIT, {}, "matrix: cannot stand with"),
        (CONFINED | DUPUIT, {"time_lag": 1}, "time_lag: cannot stand with"),
        (CONFINED | {"layers": [SAND | {"matrix": {"conductivity": 1}}]}, {}, "block_thickness: is missing"),
        (FAULT | {"water_table": "moving"}, {"time_lag": 1}, "stays in place"),
        (CONFINED, {"z": 5, "casing_radius": 0.05}, "needs a screen of some length"),
        (CONFINED, {"radius": 0.05}, "no effect without casing_radius"),
        (CONFINED, {"casing_radius": 0.05, "time_lag": 1}, "time_lag"),
    ],
)
def test_a_delay_that_cannot_be_solved_is_refused(aquifer, point, message):
    with pytest.raises(fdsim.CaseError, match=message):
        solved(site(aquifer, [PUMP | {"x": 50}], [{"x": 60} | point], TIMES))
