"""Every kind of mapped feature, layering and well together: no crash, a closed budget and finite fields."""

import random

import numpy as np
import pytest
from sites import CONFINED, SAND, site, solved

from fdsim import CaseError
from fdsim.mesh.site import Site
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.choice import choose_method

CLAY = {"name": "clay", "thickness": 5, "conductivity": 0.02, "specific_storage": 3e-4}
AQUIFERS = [
    CONFINED,
    CONFINED | {"layers": [SAND | {"conductivity_y": 2, "conductivity_z": 1}]},
    CONFINED | {"top": "water-table", "specific_yield": 0.1},
    CONFINED | {"top": "fixed-head", "bottom": {"resistance": 500}},
    CONFINED
    | {"layers": [SAND, CLAY, SAND | {"name": "deep", "conductivity_y": 30}], "top": {"resistance": 200}},
    CONFINED | {"layers": [SAND, CLAY | {"thickness": np.inf}]},
]
RIVER = {"name": "river", "line": [[150, -900], [110, 0], [220, 800]]}
WALL = {"name": "wall", "line": [[-100, -60], [200, -50]]}
FEATURES = {
    "streams": [[], [RIVER], [RIVER | {"conductance": 2}], [RIVER | {"conductance": 2, "z": [20, 20]}]],
    "barriers": [[], [WALL], [WALL | {"resistance": 20}], [WALL | {"z": [6, 20]}]],
    "zones": [
        [],
        [{"outline": [[-300, 40], [200, 60], [200, 200]], "conductivity": 40}],
        [{"outline": [[-20, -20], [30, -20], [0, 40]], "z": [4, 10], "conductivity": 0.01}],
        [{"x": [40, 90], "specific_storage": 1e-3}],
    ],
    "recharge": [[], [{"name": "basin", "outline": [[-90, 0], [-40, 10], [-60, 70]], "rate": 0.05}]],
    "boundaries": [
        {},
        {"outline": [[-400, -300], [500, -350], [300, 0], [450, 400], [-350, 300]]},
        {"y_max": {"at": 250, "resistance": 3}, "x_min": {"at": -250, "type": "fixed-head"}},
    ],
}
BORES = [
    {},
    {"casing_radius": 0.3, "quadratic_loss": 1e-6},
    {"skin": -1.5},
    {"max_drawdown": 0.3},
    {"inflow": "uniform-head", "skin": 2},
]
PUMPING = [
    {"rate": 200},
    {"rate": -80},
    {"schedule": [{"start": 0, "drawdown": 0.2}]},
    {"schedule": [{"start": 0.5, "rate": 80}, {"start": 2, "drawdown": 0.1}, {"start": 4, "rate": 0}]},
]


def drawn(seed):
    choose = random.Random(seed).choice
    times = choose([None, [1, 10], [0, 2, 4.01]])
    wells = [
        {"x": x, "y": y, "radius": 0.2, "screen": choose([[0, 20], [8, 14]])}
        | choose(BORES)
        | choose(PUMPING if times else PUMPING[:3])
        for x, y in [(0, 0), (60, 30)][: choose([1, 2])]
    ]
    features = {key: choose(options) for key, options in FEATURES.items()}
    features["streams"] = features["streams"] or [RIVER | {"line": [[-200, 100], [-150, -200]]}]
    points = [{"well": "W0"}, {"x": 80, "y": -10, "z": 10}]
    return site(choose(AQUIFERS), wells, points, times, numerics={"tolerance": 0.02}, **features)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.long) for n in range(6, 60))]
)
def test_a_random_mixture(seed):
    case = drawn(seed)
    try:
        solution = solved(case, (1,))
    except CaseError as error:
        assert "cut off from every source" in str(error)
        return
    assert solution.stop is None
    assert np.isfinite(solution.drawdown).all()
    assert solution.budget.error < 1e-6
    if seed % 12 == 5:
        method = choose_method(Site(build_model(case)), build_numerics(case), solution.discretisation)
        assert np.isfinite(
            method.prism_fields(solution.times, ((-100, 100), (-100, 100)), 1e-3).drawdown
        ).all()
