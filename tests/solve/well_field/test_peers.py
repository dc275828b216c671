"""Superposed wells against the tensor grid and against TTim."""

import numpy as np
import pytest
from sites import CONFINED, SAND, mismatch, site
from solve.well_field.cases import LAYERS, TWO_AQUIFERS, assert_agree, on_tensor_grid, superposed

TIMES = [0.02, 0.2, 2.0]
PAIR = [{"x": 0, "screen": [-8, -2], "rate": 300}, {"x": 60, "screen": [-20, -12], "rate": 200}]
POINTS = [{"x": 25, "z": -4}, {"x": 80, "screen": [-18, -14]}]
DEEP = {"shape": "layered", "layers": [SAND | {"conductivity_z": 2}]}
RIVER, BARRIER = {"type": "fixed-head"}, {"type": "no-flow"}
BOX = {"x_min": RIVER | {"at": -100}, "x_max": BARRIER | {"at": 300}}
BOX |= {"y_min": RIVER | {"at": -150}, "y_max": RIVER | {"at": 150}}
REAL = {"radius": 0.15, "casing_radius": 0.2, "skin": 2}
LEVELS = [{"well": "W0"}, {"well": "W1"}, {"x": 30}]
CONTROLLED = [
    REAL | {"x": 0, "rate": 900, "max_drawdown": 6, "quadratic_loss": 1e-6},
    REAL | {"x": 70, "schedule": [{"start": 0.05, "drawdown": 2}, {"start": 1, "rate": 0}]},
    {"x": -90, "rate": 200},
]
CASES = {
    "water table and river": site(
        DEEP | {"top": "water-table", "specific_yield": 0.1},
        PAIR,
        POINTS,
        TIMES,
        boundaries={"x_min": BOX["x_min"]},
    ),
    "screen up to a fixed head": site(
        DEEP | {"top": "fixed-head", "bottom": {"resistance": 50}},
        [PAIR[0] | {"screen": [-8, 0]}, PAIR[1]],
        POINTS,
        TIMES,
    ),
    "infinite layer": site(
        DEEP | {"layers": [SAND, SAND | {"name": "rock", "thickness": np.inf, "conductivity": 1}]},
        PAIR,
        POINTS,
        TIMES,
    ),
    "steady half space": site(DEEP | {"layers": [SAND | {"thickness": np.inf}]}, PAIR, POINTS, None),
    "steady leaky strip": site(
        DEEP | {"top": {"resistance": 40}},
        PAIR,
        POINTS,
        None,
        boundaries={side: BOX[side] for side in ("x_min", "x_max")},
    ),
    "box": site(
        CONFINED, [{"x": 0, "rate": 100}, {"x": 60, "rate": 50}], [{"x": 25}], [0.01, 0.05], boundaries=BOX
    ),
    "controlled wells": site(CONFINED, CONTROLLED, LEVELS, TIMES),
    "steady limit": site(
        CONFINED,
        [CONTROLLED[0], REAL | {"x": 70, "rate": 50}],
        LEVELS,
        None,
        boundaries={"x_min": RIVER | {"at": -200}},
    ),
    "anisotropic bores": site(
        CONFINED | {"layers": [SAND | {"conductivity_y": 2}]},
        [REAL | {"x": 0, "rate": 300}, {"x": 70, "rate": 100, "radius": 0.1, "skin": -1}],
        LEVELS,
        TIMES,
    ),
    "uniform heads": site(
        DEEP,
        [well | REAL | {"inflow": "uniform-head"} for well in PAIR],
        [*LEVELS[:2], POINTS[0]],
        TIMES,
        numerics={"tolerance": 3e-3},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_drawdown_and_every_flow_agree_with_a_tensor_grid(name):
    assert_agree(superposed(CASES[name]), on_tensor_grid(CASES[name]))


def test_wells_that_connect_two_aquifers_agree_with_ttim():
    ttim = pytest.importorskip("ttim", reason="TTim is a development-only dependency, and is not installed")
    # TTim's aquifers have no vertical resistance, and its aquitard passes no water along itself.
    upper, clay, lower = (layer | {"conductivity_z": 1e5} for layer in LAYERS)
    clay |= {"conductivity": 1e-6, "conductivity_z": 0.02}
    screens, rates = [[-32, 0], [-10, 0], [-32, -16], [-32, 0]], [800, 300, 500, 0]
    # TTim reads a level at one point on the east of a bore. That is the mean only if the wells share an x.
    places = [{"x": 0, "y": y} for y in (0, 130, -90, 60)]
    wells = [
        place
        | {"screen": screen, "rate": rate, "radius": 0.15, "casing_radius": 0.2, "inflow": "uniform-head"}
        for place, screen, rate in zip(places, screens, rates, strict=True)
    ]
    points = [{"well": "W0"}, {"well": "W3"}, {"x": 100, "y": 100, "z": -5}, {"x": 100, "y": 100, "z": -20}]
    times = np.geomspace(1e-3, 10, 9)
    solution = superposed(site(TWO_AQUIFERS | {"layers": [upper, clay, lower]}, wells, points, times))
    model = ttim.ModelMaq(
        kaq=[10, 25], z=[0, -10, -16, -32], c=[300], Saq=[1e-4, 2e-5], Sll=[5e-4], tmin=1e-3, tmax=10
    )
    elements = [
        ttim.Well(model, well["x"], well["y"], rw=0.15, rc=0.2, tsandQ=[(0, well["rate"])], layers=layers)
        for well, layers in zip(wells, ([0, 1], [0], [1], [0, 1]), strict=True)
    ]
    model.solve(silent=True)
    heads = [elements[0].headinside(times)[0], elements[3].headinside(times)[0], *model.head(100, 100, times)]
    assert mismatch(solution, -np.array(heads)) < 1e-3
