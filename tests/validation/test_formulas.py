"""Each formula against another route to the same number: a limit, a quadrature or its own equation."""

from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import erfc, exp1, j0, j1, k0, y0, y1

from fdsim import validation as exact

TIMES = np.geomspace(1e-3, 1e3, 7)
AQUIFER = {"rate": 100, "transmissivity": 30, "storativity": 3e-3}
ROCK = {"rate": 100, "thickness": 30, "conductivity": 1, "specific_storage": 1e-4}
FAULT = {"well_x": 50, "dip": 30, "length": 500, "specific_yield": 0.2}
SLAB = {**FAULT, **AQUIFER, "thickness": 30}
FOLD = {"rate": 1, "edges": [-10, -5, 5, 10], "heights": [5, 10, 3], "conductivity": 1, "conductivity_z": 0.5}


def assert_same(actual, expected, rtol=1e-7):
    assert_allclose(actual, expected, rtol=rtol, atol=1e-9)


def theis_at(x, y, time=TIMES):
    return exact.theis(radius=np.hypot(x, y), time=time, **AQUIFER)


def test_theis_approaches_the_cooper_jacob_line():
    line = 100 / (4 * np.pi * 30) * np.log(2.2458379 * 30 * 1e3 / 3e-3)
    assert_same(theis_at(1, 0, 1e3), line)


def test_recovery_follows_the_residual_drawdown_line():
    residual = exact.theis_schedule(
        radius=0.1, time=[1, 3], schedule=[(0, 100), (1, 0)], transmissivity=30, storativity=3e-3
    )
    assert_same(residual, [theis_at(0.1, 0, 1), 100 / (4 * np.pi * 30) * np.log(3 / 2)], rtol=1e-6)


@pytest.mark.parametrize("u", [1e-8, 1e-3, 0.3, 8])
@pytest.mark.parametrize("beta", [1e-7, 0.01, 1, 12])
def test_leaky_well_function_is_its_integral(u, beta):
    integral, _ = quad(
        lambda v: np.exp(-np.exp(v) - beta**2 / 4 * np.exp(-v)), np.log(u), 5, epsabs=0, epsrel=1e-11
    )
    assert_allclose(exact.leaky_well_function(u=u, beta=beta), integral, rtol=1e-9)


def test_hantush_jacob_runs_from_theis_to_de_glee():
    assert_same(exact.hantush_jacob(radius=40, time=TIMES, resistance=inf, **AQUIFER), theis_at(40, 0))
    steady = exact.hantush_jacob(radius=40, time=inf, resistance=120, **AQUIFER)
    assert_same(steady, 100 / (2 * np.pi * 30) * k0(40 / 60))


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_strip_is_a_row_of_images(signs):
    kinds = ["no-flow" if sign > 0 else "fixed-head" for sign in signs]
    periods = np.arange(-400, 401)[:, None]
    pairs = theis_at(25 - 200 * periods, 30) + signs[0] * theis_at(25 + 60 - 200 * periods, 30)
    images = (pairs * (signs[0] * signs[1]) ** np.abs(periods)).sum(axis=0)
    assert_same(exact.strip(x=25, y=30, time=TIMES, edges=(-30, 70), boundaries=kinds, **AQUIFER), images)


@pytest.mark.parametrize(("boundary", "contrast"), [("no-flow", 1e-14), ("fixed-head", 1e14)])
def test_two_zones_of_great_contrast_act_as_a_boundary(boundary, contrast):
    where = {"x": [[-20], [25]], "y": 30, "time": TIMES, **AQUIFER}
    zones = exact.two_zones(
        contact_x=40, far_transmissivity=30 * contrast, far_storativity=3e-3 * contrast, **where
    )
    assert_same(zones, exact.image_well(boundary_x=40, boundary=boundary, **where))


def test_two_zones_of_one_diffusivity_need_one_image():
    zones = exact.two_zones(
        x=[[20], [-70]],
        y=30,
        time=TIMES,
        contact_x=-40,
        far_transmissivity=90,
        far_storativity=9e-3,
        **AQUIFER,
    )
    assert_same(zones, [theis_at(20, 30) - theis_at(100, 30) / 2, theis_at(70, 30) / 2])


def test_two_zones_are_reciprocal():
    shared = {"y": 15, "time": TIMES, "rate": 1}
    there = exact.two_zones(
        x=70,
        contact_x=40,
        transmissivity=30,
        storativity=3e-3,
        far_transmissivity=2,
        far_storativity=1e-5,
        **shared,
    )
    back = exact.two_zones(
        x=-70,
        contact_x=-30,
        transmissivity=2,
        storativity=1e-5,
        far_transmissivity=30,
        far_storativity=3e-3,
        **shared,
    )
    assert_same(there, back)


def test_a_river_holds_a_steady_state():
    steady = exact.image_well(x=10, y=0, time=[1e12, inf], boundary_x=40, boundary="fixed-head", **AQUIFER)
    assert_same(steady, 100 / (2 * np.pi * 30) * np.log(7))


def test_wedge_solves_its_equation():
    def drawdown(x=30.0, y=20.0, time=0.5):
        return exact.hantush_wedge(x=x, y=y, time=time, decay_length=60, **AQUIFER)

    step, around = 0.02, np.array([-1, 0, 1])
    along, across = drawdown(x=30 + step * around), drawdown(y=20 + step * around)
    flow = np.diff(along + across, 2)[0] / step**2 - (along[2] - along[0]) / (2 * step * 60)
    assert_allclose(flow, 1e-4 * (drawdown(time=0.5001) - drawdown(time=0.4999)) / 2e-4, rtol=1e-4)


def test_partial_penetration_is_a_column_of_point_sinks():

    def point_sinks(depth, time):
        images = np.concatenate([60 * np.arange(-300, 301) + sign * depth for sign in (1, -1)])
        distance = np.hypot(4, (22 - images) * 2)
        return 2 * 100 * (erfc(distance / np.sqrt(4e4 * time)) / (4 * np.pi * distance)).sum()

    times = [1e-3, 0.1, 10]
    column = [quad(point_sinks, 10, 18, args=(time,))[0] / 8 for time in times]
    series = exact.hantush_partial_penetration(
        radius=4, z=22, time=times, screen=(10, 18), conductivity_z=0.25, **ROCK
    )
    assert_same(series, column)


@pytest.mark.parametrize("specific_yield", [0, 1e-3, 0.2])
def test_huangs_series_and_transform_agree(specific_yield):
    where = {"x": [[0], [35], [400]], "y": 60, "time": TIMES[1:], "width": 300, "well_y": -20}
    slab = {**SLAB, "specific_yield": specific_yield}
    assert_same(exact.huang_series(**where, **slab), exact.huang(**where, **slab))


def test_a_fault_without_yield_is_a_strip():
    fault = exact.huang(x=80, y=40, time=TIMES, width=inf, **{**SLAB, "specific_yield": 0})
    assert_same(
        fault, exact.strip(x=30, y=40, time=TIMES, edges=(-50, 450), boundaries=["no-flow"] * 2, **AQUIFER)
    )


def test_sealed_zhao_is_huang_in_a_very_wide_fault():
    where = {"x": 80, "y": 40, "time": TIMES}
    assert_same(exact.zhao(z=7, **where, **FAULT, **ROCK), exact.huang(width=1e5, **where, **SLAB))


def test_sealed_zhao_is_partial_penetration_before_the_outcrop_is_felt():
    shared = {"z": 25, "time": [1e-3, 3e-3], "screen": (3, 20), "conductivity_z": 0.2, **ROCK}
    assert_same(
        exact.zhao(x=53, y=4, **FAULT, **shared), exact.hantush_partial_penetration(radius=5, **shared)
    )


def test_a_thin_leaky_fault_is_hantushs_aquifer_with_storage_in_its_confining_beds():
    def hantush_1960(time):
        u, beta = 20**2 * 1e-4 / (4 * time), 20 / (4 * 0.05) * (np.sqrt(1e-10 / 1e-4) + np.sqrt(4e-10 / 1e-4))

        return quad(lambda v: np.exp(-v) / v * erfc(beta * np.sqrt(u / (v * (v - u)))), u, 50, epsabs=0)[
            0
        ] / (4 * np.pi * 0.05)

    thin = {**FAULT, **ROCK, "rate": 1, "thickness": 0.05, "well_x": 1e4, "length": inf}
    fault = exact.zhao(
        x=1e4 + 20, y=0, time=[0.03, 1], hanging_wall=(1e-5, 1e-5), footwall=(4e-5, 1e-5), **thin
    )
    assert_same(fault, [hantush_1960(0.03), hantush_1960(1)], rtol=1e-5)


def test_chens_slab_is_a_steady_strip():
    slab = exact.chen(x=4, y=3, z=2, well_x=0, **{**FOLD, "heights": [10, 10, 10]})
    strip = exact.strip(
        x=4,
        y=3,
        time=inf,
        rate=1,
        transmissivity=10,
        storativity=1,
        edges=(-10, 10),
        boundaries=["fixed-head"] * 2,
    )
    assert_same(slab, strip)


def test_chen_is_reciprocal_between_ridge_and_limb():
    there = exact.chen(x=7, y=2, observation_screen=(1, 2), well_x=-1, screen=(6, 9), **FOLD)
    back = exact.chen(x=-1, y=2, observation_screen=(6, 9), well_x=7, screen=(1, 2), **FOLD)
    assert_same(there, back, rtol=1e-6)


def test_chen_is_continuous_across_a_step():
    ridge, limb = exact.chen(x=[5, 5 + 1e-9], y=1, z=1.5, well_x=0, **FOLD)
    assert_same(ridge, limb, rtol=1e-6)


def test_neuman_runs_from_elastic_to_drained_theis():
    assert_same(exact.neuman(radius=40, z=9, time=TIMES, specific_yield=0, **ROCK), theis_at(40, 0))
    late = exact.theis(radius=40, time=1e8, rate=100, transmissivity=30, storativity=0.203)
    assert_same(exact.neuman(radius=40, z=9, time=1e8, specific_yield=0.2, **ROCK), late, rtol=1e-6)


def test_malama_in_two_like_layers_is_partial_penetration():
    below = {"aquitard_thickness": 20, "aquitard_conductivity": 1, "aquitard_specific_storage": 1e-4}
    shared = {"radius": 12, "time": TIMES}
    for bottom, top in [(25, 25), (0, 0), (-8, -8), (-12, 20)]:
        layers = exact.malama(observation_screen=(bottom, top), specific_yield=0, **shared, **below, **ROCK)
        one = {**ROCK, "thickness": 50, "screen": (20, 50), "observation_screen": (bottom + 20, top + 20)}
        assert_same(layers, exact.hantush_partial_penetration(**shared, **one))


def test_papadopulos_cooper_is_its_published_integral():
    alpha = 3e-3 * 0.1**2 / 0.3**2

    def integrand(log_beta, time):
        beta = np.exp(log_beta)
        modulus = (beta * j0(beta) - 2 * alpha * j1(beta)) ** 2 + (
            beta * y0(beta) - 2 * alpha * y1(beta)
        ) ** 2
        return -np.expm1(-(beta**2) * 1e6 * time) / (beta**2 * modulus)

    times = [1e-4, 1e-2, 1]
    published = [
        32 * alpha**2 / np.pi**2 * quad(integrand, -20, 10, args=(time,), limit=200, epsabs=0)[0]
        for time in times
    ]
    level = exact.papadopulos_cooper(time=times, well_radius=0.1, casing_radius=0.3, **AQUIFER)
    assert_same(level, 100 / (4 * np.pi * 30) * np.array(published))


@pytest.mark.parametrize("skin", [-2, 5])
def test_skin_shifts_the_late_level_and_not_the_aquifer(skin):
    late = exact.papadopulos_cooper(
        radius=[0, 30], time=1e6, well_radius=0.1, casing_radius=0.1, skin=skin, **AQUIFER
    )
    assert_same(late, [theis_at(0.1, 0, 1e6) + 100 * skin / (2 * np.pi * 30), theis_at(30, 0, 1e6)])


def test_jacob_lohman_starts_as_flow_to_a_curved_wall():
    well = {"drawdown": 2, "transmissivity": 30, "storativity": 3e-3, "well_radius": 0.1}
    scaled = np.array([1e-6, 1e-4])
    early = 1 / np.sqrt(np.pi * scaled) + 0.5 - np.sqrt(scaled / np.pi) / 4 + scaled / 8
    assert_same(exact.jacob_lohman_rate(time=scaled * 1e-6, **well), 2 * np.pi * 30 * 2 * early)
    face, beside = exact.jacob_lohman(radius=[0.1, 0.1 + 1e-6], time=1, **well)
    assert_same(face, 2)
    assert_same(
        2 * np.pi * 0.1 * 30 * (face - beside) / 1e-6, exact.jacob_lohman_rate(time=1, **well), rtol=1e-5
    )


def everywhere(time, distance, factor):
    """Every transient formula, with one of its properties scaled by `factor`."""
    plan, radial = {"x": distance, "y": distance, "time": time}, {"radius": distance, "time": time}
    bore = {"transmissivity": 30 * factor, "storativity": 3e-3, "well_radius": 0.1, "skin": 2}
    below = {"aquitard_conductivity": factor, "aquitard_specific_storage": 1e-3}
    yield exact.theis(**radial, **AQUIFER)
    yield exact.hantush_jacob(resistance=factor, **radial, **AQUIFER)
    yield exact.hantush_wedge(decay_length=factor, **plan, **AQUIFER)
    yield exact.hantush_sloping(
        rate=1, slope=0.1, thickness=9, conductivity=factor, specific_yield=0.1, **plan
    )
    yield exact.hantush_partial_penetration(screen=(1, 2), z=3, radius=distance + 30, time=time, **ROCK)
    yield exact.image_well(boundary_x=-factor, boundary="fixed-head", **plan, **AQUIFER)
    yield exact.strip(edges=(-factor, 2 * distance), boundaries=["no-flow"] * 2, **plan, **AQUIFER)
    yield exact.two_zones(contact_x=9, far_transmissivity=factor, far_storativity=1e-4, **plan, **AQUIFER)
    yield exact.huang(
        width=4 * distance, **plan, **{**SLAB, "length": 100 + distance, "transmissivity": factor}
    )
    yield exact.zhao(hanging_wall=(factor, 1e-5), **plan, **{**FAULT, "length": inf}, **ROCK)
    yield exact.neuman(specific_yield=0.2, z=30, conductivity_z=factor, **radial, **ROCK)
    yield exact.malama(specific_yield=0.2, observation_screen=(-500, 3), **below, **radial, **ROCK)
    yield exact.papadopulos_cooper(rate=1, casing_radius=0.2, **radial, **bore)
    yield exact.jacob_lohman(drawdown=1, **radial, **bore)
    yield exact.jacob_lohman_rate(drawdown=1, time=time, **bore)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
@pytest.mark.parametrize("distance", [1e-4, 1e6])
def test_formulas_stay_finite_at_extreme_arguments(distance, factor):
    for index, drawdown in enumerate(everywhere(np.array([0, 1e-15, 1, 1e15]), distance, factor)):
        assert np.isfinite(drawdown).all() and drawdown[0] == 0, index


def test_extremes_of_the_other_formulas():
    assert_same(
        exact.leaky_well_function(u=[0, 1e-300, inf, 1], beta=[1e4, 0, 1, 1e-300]),
        [0, exp1(1e-300), 0, exp1(1)],
    )
    assert np.isfinite(
        exact.huang_series(x=0, y=0, time=[1, 1e15], width=500, **{**SLAB, "storativity": 1e-12})
    ).all()
    far, near = exact.chen(x=0, y=[1e9, 1e-3], z=1, well_x=0, **FOLD)
    assert abs(far) < 1e-12 < near < inf


def test_positions_and_times_broadcast():
    grid = exact.huang(x=[[20], [90]], y=0, time=[0, 1, 10], width=500, **SLAB)
    assert grid.shape == (2, 3)
    assert grid[1, 2] == pytest.approx(float(exact.huang(x=90, y=0, time=10, width=500, **SLAB)))


def test_what_a_series_cannot_reach_is_refused():
    with pytest.raises(ValueError, match="this close to the well"):
        exact.zhao(x=50, y=0, z=3, time=1, screen=(20, 25), **FAULT, **ROCK)
    with pytest.raises(ValueError, match="no steady state"):
        exact.huang(x=9, y=0, time=inf, width=500, **SLAB)
    with pytest.raises(ValueError, match="not on a step"):
        exact.chen(x=0, y=0, well_x=5, **FOLD)
