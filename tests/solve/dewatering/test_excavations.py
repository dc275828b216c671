"""Excavations: inflow and volume against formulas, stages, and walls."""

import numpy as np
import pytest
from fdsim.validation.formulas.dupuit import boussinesq, boussinesq_inflow
from sites import CONFINED, SAND, mismatch, site, solved, term

DUPUIT = CONFINED | {"top": "water-table", "water_table": "dupuit", "specific_yield": 0.2}
TRENCH = [[-10, 0], [0, 0], [0, 50], [-10, 50]]
BESIDE_TRENCH = {
    "x_min": {"at": -10, "type": "no-flow"},
    "y_min": {"at": 0, "type": "no-flow"},
    "y_max": {"at": 50, "type": "no-flow"},
}
TO_RIVER = BESIDE_TRENCH | {"x_max": {"at": 100, "type": "fixed-head"}}


def trench(aquifer, held, times, boundaries=TO_RIVER, **tables):
    pit = {"name": "pit", "outline": TRENCH, **held}
    points = [{"x": 5, "y": 20}, {"x": 30, "y": 20}]
    return site(aquifer, [], points, times, boundaries=boundaries, excavations=[pit], **tables)


@pytest.mark.parametrize("drawdown", [8, 20])
def test_the_steady_inflow_to_a_trench_is_dupuits(drawdown):
    solution = solved(trench(DUPUIT, {"drawdown": drawdown}, None))
    exact = 50 * 10 * (20**2 - (20 - drawdown) ** 2) / (2 * 100)
    assert term(solution, "excavation:pit") == pytest.approx([-exact], rel=1e-5)


def test_a_sudden_lowering_follows_boussinesq():
    times = np.array([1.0, 4])
    solution = solved(trench(DUPUIT, {"drawdown": 12}, times, BESIDE_TRENCH))
    ground = {"drawdown": 12, "conductivity": 10, "thickness": 20}
    ground |= {"specific_yield": 0.2, "specific_storage": 1e-4}
    inflow = 50 * boussinesq_inflow(time=times, **ground)
    assert solution.converged
    assert mismatch(solution, boussinesq(x=[[5], [30]], time=times, **ground)) < 1e-3
    assert -term(solution, "excavation:pit") == pytest.approx(inflow, rel=1e-3)
    in_pit = 500 * (0.2 * 12 + 1e-4 * (20 * 12 - 12**2 / 2))
    assert -term(solution, "excavation:pit", "volume") == pytest.approx(2 * inflow * times + in_pit, rel=1e-3)


def test_the_stages_of_a_confined_pit_add_up():
    def drawdown(held, times):
        return solved(trench(CONFINED, held, times), (2,)).drawdown

    stages = [{"start": 0, "drawdown": 2}, {"start": 0.02, "drawdown": 5}]
    late, early = drawdown({"drawdown": 1}, [0.01, 0.03]).T[::-1]
    assert drawdown({"schedule": stages}, [0.03])[:, 0] == pytest.approx(2 * late + 3 * early, rel=3e-3)


def test_a_pit_whose_pumps_stop_fills_again():
    stages = [{"start": 0, "drawdown": 15}, {"start": 3, "rate": 0}]
    solution = solved(trench(DUPUIT, {"schedule": stages}, [3, 5, 200]), (2,))
    assert term(solution, "excavation:pit")[1:].tolist() == [0, 0]
    assert np.ptp(term(solution, "excavation:pit", "volume")) < 1e-6
    assert solution.drawdown[0, 0] > solution.drawdown[0, 1] > 1 > 0.01 > abs(solution.drawdown[0, 2])


def test_a_leaky_wall_adds_its_resistance():
    wall = {"line": [[2, -1], [2, 51]], "resistance": 10}
    solution = solved(trench(CONFINED, {"drawdown": 6}, None, barriers=[wall]))
    assert term(solution, "excavation:pit") == pytest.approx([-6 * 50 * 20 / (100 / 10 + 10)], rel=1e-5)


def test_the_flow_under_a_toe_is_that_of_the_conformal_map():
    """A wall through half of a layer, between two level surfaces, passes K s / 2 per unit of its length."""
    case = site(
        CONFINED | {"layers": [SAND | {"thickness": 10}], "top_elevation": 10},
        [],
        [{"x": 5, "y": 5, "z": 2}],
        None,
        boundaries={
            "x_min": {"at": -60, "type": "no-flow"},
            "x_max": {"at": 60, "type": "no-flow"},
            "y_min": {"at": 0, "type": "no-flow"},
            "y_max": {"at": 10, "type": "no-flow"},
        },
        excavations=[
            {"name": name, "outline": [[0, 0], [x, 0], [x, 10], [0, 10]], "drawdown": level, "z": [10, 10]}
            for name, x, level in (("pit", -60, 4), ("pond", 60, 0))
        ],
        barriers=[{"line": [[0, 0], [0, 10]], "z": [5, 10]}],
    )
    solution = solved(case)
    assert solution.converged
    assert term(solution, "excavation:pit") == pytest.approx([-10 * 10 * 4 / 2], rel=1e-3)


def test_the_inflow_falls_smoothly_while_the_top_layer_dries():
    layers = [SAND | {"thickness": 10}, SAND | {"name": "silt", "thickness": 12, "conductivity": 3}]
    pit = {"name": "pit", "outline": [[0, 0], [40, 0], [40, 24], [0, 24]], "drawdown": 12}
    case = site(
        DUPUIT | {"layers": layers}, [], [{"x": 60, "y": 0}], np.geomspace(1, 4, 25), excavations=[pit]
    )
    inflow = -term(solved(case, (1,)), "excavation:pit")
    assert (np.diff(inflow) < 0).all()
    assert np.abs(np.diff(inflow, 2)).max() < 1e-3 * inflow[-1]
