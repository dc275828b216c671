"""Slug tests: against the formulas on every kind of mesh, several in one case, fitted, and refused."""

from functools import partial
from math import pi

import numpy as np
import pytest
from fdsim.validation import exact_drawdown, kgs
from fdsim.validation.formulas.transforms import invert_laplace
from scipy.special import kv
from sites import CONFINED, DISTANT_BARRIER, FAULT, SAND, mismatch, site, solved, term

import fdsim
from fdsim.mesh.site import Site
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.choice import choose_method

BORE = {"x": 0, "radius": 0.08, "casing_radius": 0.05}
SLUG, IDLE = BORE | {"slug": 0.6}, BORE | {"rate": 0}
INSIDE = {"well": "W0"}
TIMES = [3e-6, 1e-5, 3e-5, 1e-4, 1e-3]
DISTANT_STREAM = [{"name": "ditch", "line": [[3000, -100], [3100, 100]], "conductance": 1e-9}]


def method_of(case):
    return type(choose_method(Site(build_model(case)), build_numerics(case))).__name__


def assert_covered(solution, expected):
    assert solution.converged
    assert mismatch(solution, expected) < 1e-3
    assert (np.abs(solution.drawdown - expected) <= solution.error + 2e-5 * solution.scale).all()


@pytest.mark.parametrize("skin", [-0.5, 3])
def test_a_partial_screen_in_layers_under_a_water_table(skin):
    silt = {"name": "silt", "thickness": 5, "conductivity": 0.3, "specific_storage": 4e-4}
    aquifer = CONFINED | {"layers": [SAND, silt], "top": "water-table", "specific_yield": 0.2}
    well = SLUG | {"x": 40, "y": -7, "screen": [2, 5], "skin": skin}
    case = site(aquifer, [well], [INSIDE, {"x": 41, "y": -6, "z": 1}], TIMES)
    assert_covered(solved(case), exact_drawdown(case))


@pytest.mark.parametrize(
    ("others", "tables", "method"),
    [
        ([{"x": 300, "y": 400, "rate": 0}], {}, "WellFieldMethod"),
        ([], {"boundaries": DISTANT_BARRIER}, "TensorMethod"),
        ([], {"streams": DISTANT_STREAM}, "PlanMethod"),
    ],
)
def test_every_method_solves_a_slug(others, tables, method):
    points = [INSIDE, {"x": 3, "y": 2}]
    case = site(CONFINED, [SLUG, *others], points, TIMES, **tables)
    assert method_of(case) == method
    assert_covered(solved(case), exact_drawdown(site(CONFINED, [SLUG], points, TIMES)))


@pytest.mark.parametrize(
    ("aquifer", "others", "tables"),
    [
        (CONFINED, [IDLE | {"x": 4, "y": 3}], {}),
        (CONFINED, [], {"boundaries": {"x_max": {"at": 6, "type": "fixed-head"}}}),
        (CONFINED | {"layers": [SAND | {"conductivity_y": 3}]}, [], {}),
    ],
    ids=["another bore", "a river", "anisotropy in plan"],
)
def test_bores_that_superposition_cannot_hold_go_to_a_plan_mesh(aquifer, others, tables):
    wells = [SLUG | {"screen": [8, 11]}, *others]
    assert method_of(site(aquifer, wells, [INSIDE, {"x": 1, "z": 9}], TIMES, **tables)) == "PlanMethod"


def test_a_slug_read_in_a_second_bore_is_that_of_two_coupled_cylinders():
    """The formula keeps only the even flow into each bore, which errs by (radius / distance)²."""

    def transform(p, well):
        q = np.sqrt(p * 1e-4 / 10)
        face = q * 0.08 * kv(1, q * 0.08)
        own, mutual = kv(0, q * 0.08) / face / (2 * pi * 200), kv(0, q * 8) / face**2 / (2 * pi * 200)
        together, opposed = (-0.6 / (p + 1 / (pi * 0.05**2 * z)) for z in (own + mutual, own - mutual))
        return (together + (-1) ** well * opposed) / 2

    case = site(CONFINED, [SLUG, IDLE | {"x": 8}], [INSIDE, {"well": "W1"}], TIMES[2:])
    expected = [invert_laplace(partial(transform, well=well), np.array(TIMES[2:])) for well in (0, 1)]
    assert mismatch(solved(case), np.array(expected)) < 1e-3


def test_the_level_starts_at_the_slug_and_the_casing_gives_what_it_loses():
    solution = solved(site(CONFINED, [SLUG], [INSIDE, {"x": 3}], [0, *TIMES]))
    assert solution.drawdown[:, 0] == pytest.approx([-0.6, 0], abs=1e-12)
    fall = 0.6 + solution.drawdown[0]
    assert term(solution, "slug:W0", "volume") == pytest.approx(pi * 0.05**2 * fall, rel=1e-6, abs=1e-15)
    assert solution.budget.error < 1e-6


def test_a_slug_adds_to_later_pumping():
    well = SLUG | {"schedule": [{"start": 2e-5, "rate": 50}]}
    case = site(CONFINED, [well], [INSIDE, {"x": 3}], TIMES)
    assert_covered(solved(case), exact_drawdown(case))


def test_time_steps_give_the_same_slug():
    """A limit that is never reached makes the well nonlinear, so that it is stepped."""
    points = [INSIDE, {"x": 3}]
    stepped = site(CONFINED, [SLUG | {"rate": 1, "max_drawdown": 100}], points, TIMES)
    assert_covered(solved(stepped), exact_drawdown(site(CONFINED, [SLUG | {"rate": 1}], points, TIMES)))


def test_separate_tests_do_not_feel_each_other():
    wells = [IDLE | {"screen": [4, 6]}, IDLE | {"x": 30, "y": 40, "screen": [12, 18], "skin": 2}]
    tests = [("W0", 0.6), ("W0", -0.3), ("W1", 1.1)]
    solution = solved(site(CONFINED, wells, [{"well": name, "slug": slug} for name, slug in tests], TIMES))
    alone = [
        exact_drawdown(site(CONFINED, [wells[int(name[1])] | {"slug": slug}], [INSIDE], TIMES))[0]
        for name, slug in tests
    ]
    assert_covered(solution, np.array(alone))


def test_several_tests_are_fitted_together():
    times = np.geomspace(1e-5, 2e-3, 12)
    sand = {"thickness": 20, "conductivity": 4, "specific_storage": 2e-4}

    def readings(slug, **where):
        drawdown = kgs(time=times, slug=slug, well_radius=0.08, casing_radius=0.05, **sand, **where)
        return {"slug": slug, "data": {"table": {"time": times.tolist(), "drawdown": drawdown.tolist()}}}

    points = [
        INSIDE | readings(0.6),
        {"x": 2, "slug_well": "W0"} | readings(0.6, radius=2),
        {"well": "W1"} | readings(-0.4, skin=3),
    ]
    paths = ["aquifer.layers.sand.conductivity", "aquifer.layers.sand.specific_storage", "wells.W1.skin"]
    case = site(CONFINED, [IDLE, IDLE | {"x": 200}], points, times, fit={"parameters": paths})
    found = fdsim.fit(case).parameters
    assert [found[path].value for path in paths] == pytest.approx([4, 2e-4, 3], rel=0.01)


@pytest.mark.parametrize(
    ("well", "points", "message"),
    [
        ({"x": 0, "radius": 0.1, "slug": 1}, [INSIDE], "casing_radius: is missing"),
        (SLUG | {"max_rise": 0.5}, [INSIDE], "past the well's max_rise"),
        (SLUG | {"schedule": [{"start": 0, "drawdown": 1}]}, [INSIDE], "undoing the slug"),
        (SLUG, [{"x": 3, "slug": 1}], "name the well that takes the slug"),
        (SLUG, [{"x": 3, "slug_well": "W0"}], "give the displacement"),
        (SLUG, [{"x": 3, "slug": 1, "slug_well": "W9"}], 'there is no well "W9"'),
        (IDLE, [INSIDE | {"slug": 1}, {"x": 3}], "say which it records"),
        ({"x": 0, "radius": 0.1, "rate": 5}, [INSIDE | {"slug": 1}], "give that well a casing_radius"),
        (BORE | {"rate": 5, "max_drawdown": 9}, [INSIDE | {"slug": 1}], "need wells that are linear"),
    ],
)
def test_a_test_that_cannot_be_solved_is_refused(well, points, message):
    with pytest.raises(fdsim.CaseError, match=message):
        solved(site(CONFINED, [well], points, TIMES))


def test_a_slug_needs_time_and_separate_tests_need_a_fixed_water_table():
    with pytest.raises(fdsim.CaseError, match="no trace in a steady state"):
        solved(site(CONFINED | {"top": {"resistance": 100}}, [SLUG], [INSIDE], None))
    with pytest.raises(fdsim.CaseError, match="stays in place"):
        solved(site(FAULT | {"water_table": "moving"}, [SLUG | {"x": 50}], [INSIDE | {"slug": 1}], TIMES))
