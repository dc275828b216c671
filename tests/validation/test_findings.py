"""What the source systems teach, to the digits that it is quoted to, from the solver where it is quick."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from fdsim.validation.problems import PROBLEMS
from pytest import approx
from scipy.optimize import brentq
from scipy.special import exp1

import fdsim
from fdsim import validation as exact


def solve(name, points, times=None, well=(), tolerance=1e-3, **aquifer):
    """A problem of the suite with other observations, times and values."""
    problem = PROBLEMS[name]
    more = {
        "numerics": {"tolerance": tolerance},
        **({} if times is None else {"time": {"outputs": list(times)}}),
    }
    observations = [dict(zip("xyz", point, strict=False)) for point in points]
    changed = {"aquifer": {**problem.aquifer, **aquifer}, "well": {**problem.well, **dict(well)}}
    result = fdsim.run(replace(problem, observations=observations, more=more, **changed).case())
    assert result.converged
    return result


def percent_more(first, second):
    return 100 * (first.drawdown / second.drawdown - 1)


def down_dip(scaled_times, **aquifer):
    """50 m down the dip from Huang's well, where a day is 4 in scaled time."""
    return solve("huang", [(100, 0)], np.divide(scaled_times, 4), tolerance=1e-4, **aquifer)


def test_early_drawdown_in_a_fault_is_theis_in_distance_along_the_plane():
    early = solve("huang", [(56, 8)], [0.003, 0.01])
    assert early.drawdown[0] == approx(
        exact.theis(radius=10, time=early.times, rate=100, transmissivity=30, storativity=3e-3), rel=1e-3
    )


@pytest.mark.parametrize(("specific_yield", "trough"), [(0.2, 8.4), (0.1, 6.3)])
def test_the_derivative_has_a_double_hump(specific_yield, trough):
    scaled = np.geomspace(0.2, 100, 150)
    slope = down_dip(scaled, specific_yield=specific_yield).log_derivative[0]
    turns = scaled[1:-1][np.diff(np.sign(np.diff(slope))) != 0]
    assert len(turns) == 2
    assert turns[0] == approx(0.9, abs=0.1)
    assert turns[1] == approx(trough, rel=0.03)


def test_a_steep_fault_draws_down_more_and_ever_more_so():
    times = [1, 6, 40, 1460]
    more = percent_more(down_dip(times, dip=60), down_dip(times, dip=20))[0]
    assert list(more) == [
        approx(0.05, abs=0.01),
        approx(2.1, abs=0.05),
        approx(18, abs=0.5),
        approx(104, abs=0.5),
    ]


def test_the_size_of_a_fault_tells_late():
    times = [10, 20, 1460]
    less = -percent_more(down_dip(times, length=1000, width=1000), down_dip(times))[0]
    assert list(less) == [approx(0.55, abs=0.005), approx(2.2, abs=0.05), approx(43, abs=0.5)]


def test_a_closed_fault_empties_at_a_constant_rate():
    late = down_dip([2e4, 4e4])
    storage = 500 * (500 * 3e-3 + 0.2 * 30 / np.sin(np.radians(30)))
    assert np.diff(late.drawdown[0]) / np.diff(late.times) == approx(100 / storage, rel=1e-3)


def test_linearising_overstates_drawdown_inside_but_understates_the_fall_of_the_water_table():
    points = [("water-table", 0), (100, 0), (200, 0), (380, 0)]
    surface, *inside = percent_more(
        solve("huang", points, [365]), solve("huang", points, [365], water_table="moving")
    )[:, 0]
    assert surface == approx(-3.7, abs=0.05)
    assert [min(inside), max(inside)] == approx([0.3, 0.9], abs=0.05)


def leaky(ratio, storage_ratio=None, dip=30):
    wall = {"conductivity": ratio, "specific_storage": 1e-4 * (storage_ratio or ratio)}
    return solve(
        "zhao",
        [(100, 0, 15)],
        [0.1, 1, 10, 100, 365],
        {"screen": [15, 15]},
        hanging_wall=wall,
        footwall=wall,
        dip=dip,
    )


def test_leakage_is_negligible_below_a_ratio_of_a_thousandth():
    fault = {"well_x": 50, "dip": 30, "length": 500, "thickness": 30, "specific_yield": 0.2, "rate": 100}
    rock = {"conductivity": 1, "specific_storage": 1e-4, "screen": (15, 15)}
    where = {"x": 100, "y": 0, "z": 15, "time": np.geomspace(0.01, 365, 30), **fault, **rock}
    sealed = exact.zhao(**where)
    walls = [(ratio, 1e-4 * ratio) for ratio in (0.001, 0.01, 0.1)]
    less = [
        100 * (1 - exact.zhao(hanging_wall=wall, footwall=wall, **where) / sealed).max() for wall in walls
    ]
    assert less == [approx(0.54, abs=0.005), approx(4.9, abs=0.05), approx(28, abs=0.5)]
    assert 0.4 < -percent_more(leaky(1e-3), leaky(1e-9)).min() < 0.55


def test_only_the_product_of_a_walls_conductivity_and_storage_matters():
    assert leaky(0.1, 0.001).drawdown == approx(leaky(0.01).drawdown, rel=1e-6)


def test_the_dip_of_a_leaky_fault_matters_late_and_not_early():
    more = percent_more(leaky(1e-3, dip=60), leaky(1e-3))[0]
    assert list(more[[0, 1, -1]]) == [approx(0, abs=0.01), approx(0.8, abs=0.05), approx(23, abs=0.5)]


@pytest.mark.parametrize(
    ("fold", "scaled"),
    [
        ({"heights": [10, 10, 10]}, 0.4046),
        ({}, 0.5593),
        ({"heights": [2.5, 10, 2.5]}, 0.7294),
        ({"edges": [-10, -2.5, 2.5, 10]}, 0.7548),
    ],
    ids=["slab", "base", "thin limbs", "narrow ridge"],
)
def test_thin_limbs_and_a_narrow_ridge_deepen_the_cone(fold, scaled):
    assert solve("chen", [(1, 0, 9)], **fold).drawdown[0, 0] / 10 == approx(scaled, abs=1e-4)


@pytest.mark.parametrize(
    ("well_x", "screen", "conductivity_z", "scaled"),
    [(0, (0.8, 1), 0.3, 5.527), (0, (0.8, 1), 1, 4.875), (0, (0.4, 1), 3, 1.853), (0, (0, 0.2), 1, 4.75)],
)
def test_short_screens_and_low_vertical_conductivity_deepen_it_at_the_well(
    well_x, screen, conductivity_z, scaled
):
    fold = {
        "edges": [-1, -0.5, 0.5, 1],
        "heights": [0.5, 1, 0.5],
        "conductivity": 1,
        "conductivity_z": conductivity_z,
    }
    beside = exact.chen(x=well_x + 0.001, y=0, z=[0, 1], rate=1, well_x=well_x, screen=screen, **fold)
    assert beside.max() == approx(scaled, rel=1e-3)


SECONDS = 10.0 ** np.arange(1, 8)
GRAVEL, SILT = PROBLEMS["malama"].aquifer["layers"]


def over(aquitard, points=((70.71, 0, 10),), seconds=SECONDS):
    layers = [GRAVEL, {**SILT, **aquitard}] if aquitard is not None else [GRAVEL]
    return solve("malama", points, np.divide(seconds, 86400), tolerance=1e-4, layers=layers)


def test_an_aquitard_lowers_drawdown_early_and_late_unless_it_is_very_tight():
    section = {
        "radius": 70.71,
        "z": 10,
        "time": SECONDS,
        "rate": 0.01,
        "thickness": 20,
        "specific_yield": 0.2,
    }
    gravel = {"conductivity": 1e-3, "specific_storage": 2e-5, **section}
    silt, clay = (
        100
        * (
            1
            - exact.malama(aquitard_conductivity=each, aquitard_specific_storage=1e-3, **gravel)
            / exact.neuman(**gravel)
        )
        for each in (1e-5, 1e-8)
    )
    assert list(silt[[0, 3, 6]]) == [approx(73, abs=0.5), approx(7.55, abs=0.005), approx(21, abs=0.5)]
    assert clay[1:].max() < 1
    assert -percent_more(over({}), over(None))[0, [3, 6]] == approx(silt[[3, 6]], abs=0.05)


def test_an_aquitards_vertical_conductivity_rules_early_and_its_horizontal_late():
    def with_factors(horizontal=1, vertical=1):
        aquitard = {"thickness": 100, "conductivity": 0.864 * horizontal, "conductivity_z": 0.864 * vertical}
        return over(aquitard, [(20, 0, 10)], [10, 1e10])

    vertical = -percent_more(with_factors(vertical=10), with_factors())[0]
    horizontal = -percent_more(with_factors(horizontal=10), with_factors())[0]
    assert vertical[0] > 10 * abs(horizontal[0])
    assert horizontal[-1] > 10 * abs(vertical[-1])


def test_drawdown_is_greatest_at_the_base_at_intermediate_times_but_not_at_first():
    profile = over({}, [(20, 0, z) for z in (0, 5, 10, 15, 20)], [3, 1e4]).drawdown
    assert profile[:, 0].argmax() > 0
    assert profile[:, 1].argmax() == 0


def test_finite_layers_end_as_one_theis_aquifer():
    late = over({"thickness": 100}, [(300, 0, 10)], [1e11])
    summed = {"transmissivity": 86.4 * 20 + 0.864 * 100, "storativity": 0.2 + 20 * 2e-5 + 100 * 1e-3}
    assert late.drawdown[0] == approx(exact.theis(radius=300, time=late.times, rate=864, **summed), rel=2e-3)


@pytest.mark.parametrize(("name", "length"), [("wedge", 2 * 300), ("sloping", 2 * 20 / 0.1)])
def test_drawdown_is_larger_on_the_thin_side_and_downstream(name, length):
    ahead, behind = solve(name, [(80, 30), (-80, 30)], [3, 100]).drawdown
    assert ahead / behind == approx(np.exp(2 * 80 / length), rel=1e-3)


def test_boussinesq_flow_gives_a_little_less_drawdown_than_hantush():
    x, times = np.array([20, -20, 60]), np.array([0.3, 3, 30])
    nonlinear = solve("sloping", [(each, 0) for each in x], times, {"radius": 0.1}, water_table="moving")
    aquifer = {"rate": 500, "slope": 0.1, "thickness": 20, "conductivity": 20, "specific_yield": 0.15}
    linear = exact.unconfined_drawdown(
        corrected=exact.hantush_sloping(x=x[:, None], y=0, time=times, **aquifer), thickness=20
    )
    assert 0.3 < 100 * (1 - nonlinear.drawdown / linear).max() < 0.95


@pytest.mark.parametrize(("scaled_rate", "too_low"), [(0.06, 3), (0.25, 11)])
def test_the_culmination_point_underestimates_transmissivity(scaled_rate, too_low):
    aquifer = {"rate": scaled_rate, "slope": 0.05, "thickness": 1, "conductivity": 1, "specific_yield": 0.2}

    def tilt(x):
        corrected = exact.hantush_sloping(x=[x - 1e-5, x + 1e-5], y=0, time=inf, **aquifer)
        return np.diff(exact.unconfined_drawdown(corrected=corrected, thickness=1))[0] / 2e-5 + 0.05

    assumed = exact.culmination_point(rate=scaled_rate, transmissivity=1, slope=0.05)
    assert 100 * (1 - assumed / brentq(tilt, assumed / 2, assumed * 2)) == approx(too_low, abs=0.5)


def test_the_late_type_curve_lies_above_the_well_function():
    beta = np.array([0.05, 0.2, 0.5, 1])
    above = 100 * (exp1(2 * beta) / exact.leaky_well_function(u=2 * beta, beta=beta) - 1)
    assert above == approx([0.25, 1.4, 4.3, 10], rel=0.04)
