"""Any mixture of shapes, sides, zones and wells is either refused or solved with its water accounted for."""

import random

import numpy as np
import pytest
from sites import CONFINED, FAULT, SAND, SLOPE, WALL, site, solved

from fdsim import CaseError
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.tensor.fields import solve_fields

GROUND = {"conductivity": 2, "specific_storage": 1e-4}
CLAY = {"name": "clay", "thickness": 15, "conductivity": 0.01, "specific_storage": 1e-3}
AQUIFERS = [
    FAULT,
    FAULT | {"footwall": WALL, "conductivity_z": 0.1},
    FAULT | {"water_table": "fixed", "width": np.inf, "hanging_wall": WALL},
    {"shape": "anticline", "edges": [0, 30, 150, 300], "heights": [10, 30, 20], **GROUND},
    {"shape": "anticline", "profile": [[0, 20], [90, 30], [300, 12]], "width": 400, **GROUND},
    {"shape": "wedge", "thickness": 30, "decay_length": -200, **GROUND},
    SLOPE,
    SLOPE | {"water_table": "fixed"},
    CONFINED | {"layers": [SAND | {"conductivity_y": 2}], "bottom": "fixed-head"},
    CONFINED | {"layers": [SAND, CLAY], "top": "water-table", "specific_yield": 0.1},
    CONFINED | {"layers": [SAND, CLAY | {"thickness": np.inf}], "top": {"resistance": 50}},
]
SIDES = [
    {},
    {},
    {"x_max": {"at": 250, "type": "fixed-head"}},
    {"y_min": {"at": -90, "resistance": 3}, "y_max": {"at": 90, "resistance": 3}},
    {"y_max": {"at": 70, "type": "fixed-head"}, "x_max": {"at": 200, "resistance": 1}},
]
ZONES = [
    [],
    [],
    [{"x": [90, 120], "y": [-20, 30], "conductivity": 0.05}],
    [{"z": [2, 6], "conductivity": 30}],
]
BORES = [
    {},
    {"casing_radius": 0.3},
    {"skin": -1.5},
    {"max_drawdown": 1.1},
    {"inflow": "uniform-head", "skin": 2},
]
PUMPING = [
    {"rate": 60},
    {"rate": -30},
    {"schedule": [{"start": 0, "drawdown": 1}]},
    {"schedule": [{"start": 0.5, "rate": 80}, {"start": 2, "drawdown": 0.5}, {"start": 4, "rate": 0}]},
]


def drawn(seed):
    choose = random.Random(seed).choice
    aquifer, times = choose(AQUIFERS), choose([None, [1, 10], [0, 2, 4.01]])
    depth_integrated = aquifer["shape"] in ("wedge", "sloping")
    screens = [{}] if depth_integrated else [{"screen": [0, 20]}, {"screen": [8, 14]}]
    wells = [
        {"x": x, "y": y, "radius": 0.2}
        | choose(BORES)
        | choose(PUMPING if times else PUMPING[:3])
        | choose(screens)
        for x, y in [(60, 0), (130, choose([0, 40]))][: choose([1, 1, 2])]
    ]
    points = [{"well": "W0"}, {"x": 80, "y": -10} | ({} if depth_integrated else {"z": 10})]
    return site(
        aquifer,
        wells,
        points,
        times,
        boundaries=choose(SIDES),
        zones=choose(ZONES),
        numerics={"tolerance": 0.02},
    )


@pytest.mark.parametrize(
    "seed", [*range(30), *(pytest.param(n, marks=pytest.mark.long) for n in range(30, 150))]
)
@pytest.mark.parametrize("on_tensor_grid", [True, False], ids=["tensor", "chosen"])
def test_a_random_mixture(seed, on_tensor_grid, request):
    if on_tensor_grid:
        request.getfixturevalue("tensor_grid")
    try:
        case = drawn(seed)
        solution = solved(case, (1,))
    except CaseError as error:
        assert any(cause in str(error) for cause in ("no steady state", "zones", "boundaries"))
        return
    assert solution.stop is None
    assert np.isfinite(solution.drawdown).all()
    assert solution.budget.error < 1e-6
    if on_tensor_grid and seed % 3 == 0:
        fields = solve_fields(build_model(case), build_numerics(case), solution, solution.times, 1)
        assert np.isfinite(fields.drawdown).all()
        assert fields.points.shape[1:4] == fields.drawdown.shape[1:]
