"""Which models are superposed, and what a fit needs of them."""

import numpy as np
import pytest
from sites import CONFINED, SAND, site
from solve.well_field.cases import TIMES, TWO_AQUIFERS, method_of, scattered, scheduled, superposed

from fdsim.shapes import build_model, build_numerics
from fdsim.solve.refinement import solve
from fdsim.solve.well_field.method import WellFieldMethod

PAIR, POINTS = [{"x": 0, "rate": 100}, {"x": 50, "rate": 100}], [{"x": 20, "y": 10}]
RIVER = {"type": "fixed-head"}
STRIP = {"x_min": RIVER | {"at": -10}, "x_max": RIVER | {"at": 60}}
UNLIKE = CONFINED | {"layers": [SAND, SAND | {"name": "other", "conductivity_y": 3}]}
OTHERS = {
    "one well": site(CONFINED, PAIR[:1], POINTS, TIMES),
    "zone": site(CONFINED, PAIR, POINTS, TIMES, zones=[{"x": [5, 9], "conductivity": 1}]),
    "leaky side": site(CONFINED, PAIR, POINTS, TIMES, boundaries={"x_min": {"at": -9, "resistance": 1}}),
    "steady strip": site(CONFINED, PAIR, POINTS, None, boundaries=STRIP),
    "too many images": site(CONFINED, PAIR, POINTS, [1e5], boundaries=STRIP),
    "own grid": site(CONFINED, PAIR, POINTS, TIMES, grid={"z": [0, 10, 20]}),
    "unlike anisotropy": site(UNLIKE, [w | {"screen": "sand"} for w in PAIR], [POINTS[0] | {"z": 5}], TIMES),
    "close bores": site(
        CONFINED, [{"x": x, "rate": 1, "radius": 0.5} for x in (0, 3)], [{"well": "W0"}], TIMES
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_models_are_left_to_other_methods(name):
    assert not isinstance(method_of(OTHERS[name]), WellFieldMethod)


def test_a_thousand_wells_are_one_grid_and_a_few_columns():
    method = method_of(site(CONFINED, scheduled(1000, seed=1), POINTS, TIMES))
    assert len(method.groups) == 1
    assert method.solver(2).columns == 4  # one for each time at which any well changes


@pytest.mark.parametrize("path", ["aquifer.layers.layer-1.conductivity_z", "wells.W1.skin"])
def test_drawdown_is_smooth_in_a_parameter_on_a_kept_topology(path):
    real = {"radius": 0.1, "skin": 2.0, "rate": 100, "screen": [-8, -2], "inflow": "uniform-head"}
    wells = [place | real for place in scattered(2, seed=1)]
    wells += [p | {"rate": 50, "screen": [-9, -n / 2]} for n, p in enumerate(scattered(9, seed=2))]
    case = site(TWO_AQUIFERS, wells, [{"well": "W1"}, {"x": 200, "y": 200, "z": -5}], [0.1, 1])
    kept, series = superposed(case).discretisation, []
    for value in 2 + 0.004 * np.arange(-1, 3):
        varied = case.with_values({path: value})
        series.append(solve(build_model(varied), build_numerics(varied), discretisation=kept).drawdown[0])
    slopes = np.diff(series, axis=0)
    assert np.abs(np.diff(slopes, axis=0)).max() < 0.01 * np.abs(slopes).max()


def test_the_error_of_a_point_beside_a_bore_covers_the_flow_round_it():
    """A bore of radius b in a uniform gradient changes drawdown at a distance r by gradient * b² / r."""
    wells = [{"x": 0, "rate": 0, "radius": 0.2}, {"x": 100, "rate": 500}]
    case = site(CONFINED, wells, [{"x": 1}], [100], numerics={"tolerance": 1e-2})
    gradient = 500 / (2 * np.pi * 200 * 100)
    assert method_of(case).well_error(np.array([0, 500.0])) == pytest.approx(
        gradient * 0.2**2 * 1.5, rel=0.01
    )
