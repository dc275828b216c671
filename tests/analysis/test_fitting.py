"""Fits to synthetic readings."""

from itertools import product

import numpy as np
import pytest
from analysis.sites import CONDUCTIVITY, STORAGE, confined, fault, measured

import fdsim

BOTH = [CONDUCTIVITY, STORAGE]


def values(result):
    return [estimate.value for estimate in result.parameters.values()]


def covers(result, truth):
    return [
        found.low < value < found.high for found, value in zip(result.parameters.values(), truth, strict=True)
    ]


@pytest.mark.parametrize("factors", list(product((0.01, 100), repeat=2)))
def test_it_converges_from_a_hundred_times_off(tmp_path, factors):
    case = measured(confined(), tmp_path, BOTH)
    result = fdsim.fit(case.with_values({CONDUCTIVITY: 20 * factors[0], STORAGE: 1e-4 * factors[1]}))
    assert values(result) == pytest.approx([20, 1e-4], rel=1e-3)
    assert result.optimal
    assert all(covers(result, [20, 1e-4]))


def test_it_leaves_a_guess_at_which_no_piezometer_responds(tmp_path):
    case = measured(confined(observations=[{"name": "far", "x": 300}]), tmp_path, BOTH, noise=1e-3)
    result = fdsim.fit(case.with_values({CONDUCTIVITY: 0.2, STORAGE: 1e-2}))
    assert values(result) == pytest.approx([20, 1e-4], rel=0.02)


def test_the_figures_are_those_of_a_full_run_of_the_fitted_case(tmp_path):
    case = measured(confined(), tmp_path, BOTH, noise=0.01).with_values({CONDUCTIVITY: 5})
    result = fdsim.fit(case)
    residuals = fdsim.run(result.case).drawdown - [series.drawdown for series in case.measurements.values()]
    assert result.residuals["far"] == pytest.approx(residuals[1])
    assert result.rmse == pytest.approx(np.sqrt(np.mean(residuals**2)))
    assert result.aic == pytest.approx(60 * np.log(result.rmse**2) + 4)
    assert result.correlation[0, 1] < -0.5
    assert sorted(path.name for path in tmp_path.iterdir()) == ["far.csv", "near.csv"]


def test_weights_and_windows_choose_the_readings(tmp_path):
    case = measured(confined(), tmp_path, BOTH).with_values({"observations.far.x": 90})
    assert values(fdsim.fit(case))[1] < 0.8e-4
    muted = fdsim.fit(
        case.with_values({"observations.far.data.weight": 1e-3, "observations.near.data.to": 0.11})
    )
    assert values(muted) == pytest.approx([20, 1e-4], rel=1e-3)
    assert muted.residuals["near"].size == 20


def test_output_times_stay_as_the_case_asks(tmp_path):
    case = measured(confined(), tmp_path, BOTH).with_values({"time.outputs": [10, 100], CONDUCTIVITY: 3})
    result = fdsim.fit(case)
    assert result.times.tolist() == [10, 100]
    assert result.case.value(CONDUCTIVITY) == pytest.approx(20, rel=1e-3)


def test_a_boundary_is_found_from_far_off_in_map_coordinates(tmp_path):
    east = 5e5
    site = confined(
        wells=[{"x": east, "rate": 500}],
        observations=[{"name": "P", "x": east - 20}],
        boundaries={"x_max": {"at": east + 100, "type": "no-flow"}},
    )
    case = measured(site, tmp_path, [*BOTH, "boundaries.x_max.at"], noise=0.002)
    result = fdsim.fit(case.with_values({"boundaries.x_max.at": east + 10_000}))
    assert values(result)[2] - east == pytest.approx(100, rel=0.05)


def test_a_steady_case_fits_a_position(tmp_path):
    site = confined(
        observations=[{"name": f"P{x}", "x": x} for x in (10, 30, 60, 120, 250)], time={"steady": True}
    )
    site["aquifer"]["top"] = {"resistance": 200}
    case = measured(site, tmp_path, [CONDUCTIVITY, "wells.PW.x"])
    result = fdsim.fit(case.with_values({CONDUCTIVITY: 2, "wells.PW.x": -20}))
    assert values(result) == pytest.approx([20, 0], rel=0.003, abs=0.05)


@pytest.mark.parametrize("noise", [0, 0.01])
def test_parameters_that_act_as_one_get_no_interval(tmp_path, noise):
    site = confined(observations=[{"name": "P", "x": 20}])
    case = measured(site, tmp_path, [*BOTH, "observations.P.x"], noise=noise)
    conductivity, storage, distance = fdsim.fit(case.with_values({STORAGE: 3e-4})).parameters.values()
    assert conductivity.low < 20 < conductivity.high < 22
    assert not storage.determined
    assert not distance.determined
    assert np.isnan([storage.low, storage.high]).all()
    assert "observations.P.x" in storage.note


def test_a_parameter_with_no_effect_is_named(tmp_path):
    vertical = f"{CONDUCTIVITY}_z"
    result = fdsim.fit(measured(confined(), tmp_path, [*BOTH, vertical], noise=0.01))
    assert covers(result, [20, 1e-4, 20]) == [True, True, False]
    assert f"{vertical} is not determined: the readings hardly depend on it" in result.warnings[0]


@pytest.mark.parametrize("noise", [0, 0.01])
def test_an_edge_that_only_the_grid_feels_is_not_determined(tmp_path, noise):
    site = fault(length=5000, width=5000) | {"time": {"outputs": np.geomspace(0.03, 3, 25).tolist()}}
    case = measured(site, tmp_path, ["aquifer.conductivity", "aquifer.length"], noise=noise)
    conductivity, length = fdsim.fit(case.with_values({"aquifer.conductivity": 3})).parameters.values()
    assert conductivity.low < 1 < conductivity.high < 1.05
    assert not length.determined
    assert 500 < length.value < 50_000


def test_a_bound_holds_and_is_named(tmp_path):
    case = measured(confined(), tmp_path, BOTH, noise=0.01)
    result = fdsim.fit(case.with_values({CONDUCTIVITY: 1, "fit.bounds": {CONDUCTIVITY: [1, "15 m/d"]}}))
    assert values(result)[0] == pytest.approx(15, rel=2e-3)
    assert values(result)[0] <= 15
    assert "bound" in result.parameters[CONDUCTIVITY].note


def test_readings_of_the_wrong_sign_get_a_warning(tmp_path):
    case = measured(confined(), tmp_path, BOTH).with_values({"wells.PW.rate": -500})
    result = fdsim.fit(case)
    assert "sign" in result.warnings[-1]
    assert not any(estimate.determined for estimate in result.parameters.values())


def test_the_users_own_grid_is_the_one_fitted(tmp_path):
    nodes = {"x": [0, 10, 20, 35, 50, 70, 100, 150, 250, 500], "y": [-250, -100, -30, 0, 30, 100, 250]}
    site = fault() | {"grid": nodes, "numerics": {"estimate_error": False}}
    case = measured(site, tmp_path, ["aquifer.conductivity", "aquifer.dip"])
    result = fdsim.fit(case.with_values({"aquifer.conductivity": 3, "aquifer.dip": 90}))
    assert values(result) == pytest.approx([1, 40], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fit": None}, "nothing to fit"),
        ({"observations.far.data": None, "observations.near.data.to": 0.0017}, "too few readings"),
        (
            {"observations.far.data": None, "observations.near.data": None, "time.outputs": [1]},
            "measurements",
        ),
        ({"fit.bounds": {CONDUCTIVITY: [30, 40]}}, "between 30 and 40"),
    ],
)
def test_what_cannot_be_fitted_is_refused(tmp_path, change, message):
    case = measured(confined(), tmp_path, BOTH).with_values(change)
    with pytest.raises(fdsim.CaseError, match=message):
        fdsim.fit(case)


@pytest.mark.long
def test_dip_and_conductivity_of_a_leaky_fault_are_recovered(tmp_path):
    wall = {"conductivity": 1e-3, "specific_storage": 1e-5}
    site = fault(width=float("inf"), hanging_wall=wall, footwall=wall)
    truth, paths = fdsim.run(fdsim.Case.from_dict(site)), ["aquifer.dip", "aquifer.conductivity"]
    results = []
    for seed in range(20):
        case = measured(site, tmp_path, paths, noise=0.005, persistence=0.5, seed=seed, truth=truth)
        results.append(fdsim.fit(case.with_values({"aquifer.dip": 10, "aquifer.conductivity": 100})))
    found = np.array([values(result) for result in results])
    covered = np.sum([covers(result, [40, 1]) for result in results], axis=0)
    print(f"mean {found.mean(axis=0)}, deviation {found.std(axis=0, ddof=1)}, covered {covered} of 20")
    assert np.sqrt(np.mean((found / [40, 1] - 1) ** 2, axis=0)).max() < 0.03
    assert covered.min() >= 16


@pytest.mark.long
def test_a_moving_water_table_is_fitted_from_a_guess_that_drains_the_fault(tmp_path):
    case = measured(fault(water_table="moving"), tmp_path, ["aquifer.conductivity", "aquifer.specific_yield"])
    result = fdsim.fit(case.with_values({"aquifer.specific_yield": 0.002}))
    assert values(result) == pytest.approx([1, 0.2], rel=0.005)
