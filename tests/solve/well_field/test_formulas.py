"""Superposed wells against analytical solutions. The error estimate has to cover the true error."""

import numpy as np
import pytest
from fdsim.validation import hantush_jacob, hantush_partial_penetration, strip
from scipy.special import erfc
from sites import CONFINED, SAND, site, term
from solve.well_field.cases import (
    STORATIVITY,
    TIMES,
    TRANSMISSIVITY,
    assert_covers,
    coordinates,
    scattered,
    scheduled,
    superposed,
    theis_sum,
)

POINTS = scattered(5, seed=2)
X, Y = coordinates(POINTS)
AQUIFER = {"transmissivity": TRANSMISSIVITY, "storativity": STORATIVITY}


def distances(well):
    return np.hypot(X - well["x"], Y - well["y"])[:, None]


@pytest.mark.parametrize("radius", [0, 0.05])
def test_many_scheduled_wells_give_the_sum_of_theis(radius):
    wells = [well | {"radius": radius} for well in scheduled(60, seed=1)]
    assert_covers(superposed(site(CONFINED, wells, POINTS, TIMES)), theis_sum(wells, X, Y, TIMES))


@pytest.mark.parametrize("times", [TIMES, None], ids=["transient", "steady"])
def test_a_leaky_top_gives_the_sum_of_hantush_and_jacob(times):
    aquifer = CONFINED | {"layers": [SAND | {"conductivity_z": 1e6}], "top": {"resistance": 300}}
    wells = [well | {"rate": 100} for well in scattered(8, seed=1)]
    solution, time = superposed(site(aquifer, wells, POINTS, times)), np.inf if times is None else times
    leaky = {"time": time, "rate": 100, "resistance": 300, **AQUIFER}
    assert_covers(solution, sum(hantush_jacob(radius=distances(well), **leaky) for well in wells))
    leakage = 800 * -np.expm1(-time / (300 * STORATIVITY))
    assert term(solution, "top") == pytest.approx(leakage, rel=1e-3)


def test_wells_that_all_have_different_screens_give_the_sum_of_hantush():
    screens = np.sort(np.random.default_rng(3).uniform(0, 20, (40, 2))).tolist()
    wells = [w | {"rate": 50, "screen": ends} for w, ends in zip(scattered(40, 1, 100), screens, strict=True)]
    points = [point | {"z": 4.0 * n + 1} for n, point in enumerate(scattered(5, 2, 100))]
    aquifer = CONFINED | {"layers": [SAND | {"conductivity_z": 1}]}
    exact = [
        sum(
            hantush_partial_penetration(
                radius=np.hypot(point["x"] - well["x"], point["y"] - well["y"]),
                time=TIMES,
                rate=50,
                thickness=20,
                conductivity=10,
                conductivity_z=1,
                specific_storage=1e-4,
                screen=well["screen"],
                z=point["z"],
            )
            for well in wells
        )
        for point in points
    ]
    assert_covers(superposed(site(aquifer, wells, points, TIMES)), np.array(exact))


def test_horizontal_anisotropy_stretches_the_plan():
    wells, layer = scheduled(6, seed=1), SAND | {"conductivity": 20, "conductivity_y": 5}
    solution = superposed(site(CONFINED | {"layers": [layer]}, wells, POINTS, TIMES))
    root = np.sqrt(2)
    stretched = [well | {"x": well["x"] / root, "y": well["y"] * root} for well in wells]
    assert_covers(solution, theis_sum(stretched, X / root, Y * root, TIMES))


def test_a_river_and_a_barrier_are_three_images_and_the_river_gives_glovers_share():
    wells = [well | {"rate": 100} for well in scattered(4, seed=1)]
    sides = {"x_min": {"at": -30, "type": "fixed-head"}, "y_max": {"at": 520, "type": "no-flow"}}
    solution = superposed(site(CONFINED, wells, POINTS, TIMES, boundaries=sides))
    images = wells + [well | {"x": -60 - well["x"], "rate": -100} for well in wells]
    images += [well | {"y": 1040 - well["y"]} for well in images]
    assert_covers(solution, theis_sum(images, X, Y, TIMES))
    spread = np.sqrt(4 * TRANSMISSIVITY / STORATIVITY * TIMES)
    depletion = sum(100 * erfc((well["x"] + 30) / spread) for well in wells)
    error = solution.budget.rate_error[solution.budget.terms.index("x_min")]
    assert (np.abs(term(solution, "x_min") - depletion) <= error).all()


def test_two_rivers_at_a_corner_share_a_steady_well_by_its_angle():
    sides = {"x_min": {"at": 0, "type": "fixed-head"}, "y_min": {"at": 0, "type": "fixed-head"}}
    solution = superposed(site(CONFINED, [{"x": 30, "y": 70, "rate": 100}], POINTS, None, boundaries=sides))
    assert term(solution, "x_min") == pytest.approx(100 * np.arctan2(70, 30) / (np.pi / 2), rel=1e-6)
    assert term(solution, "far-field") == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("kinds", [("no-flow", "no-flow"), ("fixed-head", "no-flow"), ("fixed-head",) * 2])
def test_a_strip_is_a_series_of_images(kinds):
    sides = {"x_min": {"at": -20, "type": kinds[0]}, "x_max": {"at": 510, "type": kinds[1]}}
    solution = superposed(site(CONFINED, [{"x": 0, "rate": 100}], POINTS, TIMES, boundaries=sides))
    shape = {"edges": (-20, 510), "boundaries": kinds}
    assert_covers(solution, strip(x=X[:, None], y=Y[:, None], time=TIMES, rate=100, **shape, **AQUIFER))
