"""A well with a radius is the same cylinder on a Cartesian grid as on an axisymmetric one."""

import numpy as np
import pytest
from sites import CONFINED, FAULT, SAND, WALL, equations_of, site, solved

from fdsim.mesh.tensor.casing import casing_correction, casing_error
from fdsim.solve.tensor.single_grid import grid_response

pytestmark = pytest.mark.usefixtures("tensor_grid")

WELL = {"x": 0, "radius": 0.1, "rate": 500, "screen": [8, 16]}
UNIFORM_HEAD = {"inflow": "uniform-head"}
LEVEL = {"well": "W0"}
NEAR = [{"x": 0.15, "z": 7.8}, {"x": 0.3, "z": 16}, {"x": 5, "z": 2}]
LEAKY = CONFINED | {"top": {"resistance": 1}}
SILT = SAND | {"name": "silt", "thickness": 8, "conductivity": 1, "conductivity_z": 0.2}
TWO_LAYERS = LEAKY | {"layers": [SILT, SAND | {"thickness": 12}]}
WATER_TABLE = CONFINED | {"top": "water-table", "specific_yield": 0.2}
# Too far away to be felt, but it keeps the grid from being axisymmetric.
BARRIER = {"x_max": {"at": 400, "type": "no-flow"}}

CASES = {
    "uniform flux": (LEAKY, [WELL], [LEVEL, *NEAR], None),
    "uniform head": (LEAKY, [WELL | UNIFORM_HEAD], [LEVEL, *NEAR], None),
    "no level observed": (LEAKY, [WELL], NEAR, None),
    "layers and skin": (TWO_LAYERS, [WELL | UNIFORM_HEAD | {"skin": 2}], [LEVEL, *NEAR], None),
    "negative skin": (LEAKY, [WELL | {"skin": -1}], [LEVEL], None),
    "full screen under a leaky top": (
        LEAKY | {"top": {"resistance": 0.02}},
        [WELL | {"screen": [0, 20]}],
        [LEVEL],
        None,
    ),
    "held level": (LEAKY, [WELL | UNIFORM_HEAD | {"max_drawdown": 2}], NEAR, None),
    "two screens in one bore": (
        LEAKY,
        [WELL, WELL | {"screen": [5, 7.8], "rate": 0}],
        [LEVEL, {"well": "W1"}],
        None,
    ),
    "screen up to a water table": (WATER_TABLE, [WELL | {"screen": [12, 20]}], [LEVEL], [1e-3, 1e-2]),
}


@pytest.mark.parametrize("name", CASES)
def test_both_grids_agree_within_their_errors(name):
    axisymmetric = solved(site(*CASES[name], numerics={"tolerance": 1e-4}))
    cartesian = solved(site(*CASES[name], boundaries=BARRIER))
    assert cartesian.converged
    assert (np.abs(cartesian.drawdown - axisymmetric.drawdown) <= cartesian.error + axisymmetric.error).all()
    assert cartesian.budget.error < 1e-6


def correction(case, shift=0.0):
    equations = equations_of(case, 2)
    return casing_correction(equations.grid, equations.segments, np.array([shift]), grid_response)


def test_storage_that_the_grid_has_removed_from_the_bore_is_not_removed_twice():
    """So early, drawdown has spread only one radius, and the casing matters only at the screen's ends."""
    early = 0.1**2 * SAND["specific_storage"] / SAND["conductivity"]
    equations = equations_of(site(CONFINED, [WELL], [LEVEL], [early], boundaries=BARRIER), 2)
    _, levels = casing_correction(equations.grid, equations.segments, np.array([1 / early]), grid_response)
    axisymmetric = equations_of(site(CONFINED, [WELL], [LEVEL], [early]), 2).grid
    assert 0 < levels.item() < 0.1 / 8 * grid_response(axisymmetric, np.array([1 / early]))[1].item()


def test_the_correction_between_two_wells_is_reciprocal():
    wells = [WELL, WELL | {"x": 0.6, "radius": 0.05, "screen": [15, 18]}]
    _, (levels,) = correction(site(LEAKY, wells, [LEVEL, {"well": "W1"}], None))
    assert levels[0, 1] == pytest.approx(levels[1, 0])
    assert levels[0, 1]


def test_a_well_observed_only_from_afar_needs_no_correction():
    assert correction(site(LEAKY, [WELL], [{"x": 50, "z": 5}], None, boundaries=BARRIER)) == (0, 0)


def test_a_moving_water_table_that_hardly_moves_gives_the_level_of_a_fixed_one():
    well = {"x": 100, "radius": 0.3, "rate": 0.01, "screen": [10, 20]}
    moving, linear = (
        solved(site(FAULT | {"water_table": kind}, [well], [LEVEL], [1]), (1,))
        for kind in ("moving", "fixed")
    )
    assert moving.drawdown == pytest.approx(linear.drawdown, rel=1e-4)


def test_wall_rock_is_corrected_like_the_face_beside_it():
    well = {"x": 100, "radius": 0.1, "rate": 1, "screen": [0, 5]}
    points = [{"x": 100.2, "z": 0}, {"x": 100.2, "z": -2}]
    (at_points,), _ = correction(
        site(FAULT | {"footwall": WALL, "water_table": "fixed"}, [well], points, [1]), shift=100.0
    )
    decay = np.exp(-2 * np.sqrt(100 * WALL["specific_storage"] / WALL["conductivity"]))
    assert at_points[1, 0] / at_points[0, 0] == pytest.approx(decay)


@pytest.mark.parametrize(
    "tables",
    [{"boundaries": {"x_max": {"at": 0.2, "type": "no-flow"}}}, {"grid": {"x": [-300, -1, 0, 1, 300]}}],
    ids=["barrier at the well", "the user's grid"],
)
def test_a_correction_that_is_doubtful_or_not_made_counts_as_error(tables):
    whole = 500 * correction(site(LEAKY, [WELL], [LEVEL], None, boundaries=BARRIER))[1].item()
    case = site(LEAKY, [WELL], [LEVEL], None, **tables)
    error = casing_error(equations_of(case, 2).grid, np.array([500]), grid_response)
    assert error == pytest.approx([whole], rel=0.01)
    assert solved(case, (2, 3, 4)).error.item() > error.item()


def test_the_error_of_an_uncorrected_uniform_head_is_about_the_size_of_the_correction():
    given = (LEAKY, [WELL | UNIFORM_HEAD], [LEVEL], None)
    grid = equations_of(site(*given, boundaries={"x_max": {"at": 0.2, "type": "no-flow"}}), 2).grid
    relative = casing_error(grid, np.array([500]), grid_response) / solved(site(*given)).drawdown
    assert 3e-3 < relative.item() < 1e-2


def test_the_correction_under_a_smooth_roof_is_that_of_the_thickness_at_the_well():
    fold, well = {"shape": "anticline", "conductivity": 1}, WELL | {"screen": [4, 9.9]}
    arch = fold | {"profile": [[-20, 5], [-5, 10], [5, 10], [12, 14], [20, 5]]}
    slab = fold | {"edges": [-20, 20], "heights": [10]}
    under_arch, in_slab = (correction(site(shape, [well], [LEVEL], None))[1] for shape in (arch, slab))
    assert under_arch == pytest.approx(in_slab, rel=1e-6)
