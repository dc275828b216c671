"""What a dewatering case is refused for, and what it is warned of."""

import pytest
from sites import site

import fdsim
from fdsim import CaseError

SAND = {"name": "sand", "thickness": 10, "conductivity": 10, "specific_storage": 1e-5}
SILT = {"name": "silt", "thickness": 8, "conductivity": 3, "specific_storage": 1e-4}
LINEARISED = {"shape": "layered", "top": "water-table", "specific_yield": 0.2, "layers": [SAND]}
DUPUIT = LINEARISED | {"water_table": "dupuit"}
SQUARE = [[0, 0], [20, 0], [20, 20], [0, 20]]
PIT = {"name": "pit", "outline": SQUARE, "drawdown": 4}
RIVER = {"x_min": {"at": -60, "type": "fixed-head"}}
WELL = {"x": 30, "y": 10, "rate": 300, "radius": 0.2}


def case(aquifer=DUPUIT, wells=(), times=None, **tables):
    return site(aquifer, wells, [{"x": 33, "y": 10}], times, **{"boundaries": RIVER} | tables)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"aquifer": {"shape": "layered", "water_table": "dupuit", "layers": [SAND]}}, "water-table"),
        ({"excavations": [PIT | {"drawdown": 11}]}, "more than the saturated thickness"),
        ({"excavations": [{"outline": SQUARE}]}, "drawdown"),
        ({"excavations": [{"outline": SQUARE, "schedule": [{"start": 0, "rate": 5}]}]}, "can only be 0"),
        ({"streams": [{"name": "brook", "line": [[10, -50], [10, 50]]}]}, 'meets the stream "brook"'),
        ({"boundaries": {"x_min": {"at": 0, "type": "fixed-head"}}}, "the inflow is infinite"),
        (
            {"excavations": [PIT, {"outline": [[20, 0], [25, 0], [25, 20], [20, 20]], "drawdown": 6}]},
            "hold different levels",
        ),
        ({"barriers": [{"line": [[-9, 0], [-9, 20]], "z": [-4, 0]}]}, "inside the Dupuit layer"),
        ({"zones": [{"outline": SQUARE, "z": [-4, 0], "conductivity": 1}]}, "inside the Dupuit layer"),
    ],
)
def test_a_case_with_no_answer_is_refused_with_the_cause(tables, message):
    with pytest.raises(CaseError, match=message):
        case(**{"excavations": [PIT]} | tables)


def test_a_well_shut_in_by_a_tight_wall_has_no_steady_state():
    wall = {"line": [*SQUARE, SQUARE[0]]}
    with pytest.raises(CaseError, match=r"W0.*cut off"):
        fdsim.run(case(wells=[WELL | {"x": 10}], barriers=[wall]))


@pytest.mark.parametrize(("rate", "is_warned"), [(30, False), (300, True)])
def test_a_linearised_water_table_that_falls_far_points_to_dupuit(rate, is_warned):
    warnings = fdsim.run(case(LINEARISED, [WELL | {"rate": rate}])).warnings
    assert any('water_table = "dupuit"' in warning for warning in warnings) == is_warned


def test_a_pit_that_would_feed_the_ground_is_pointed_out():
    result = fdsim.run(case(wells=[WELL], excavations=[PIT | {"drawdown": 0.1}]))
    assert any("pit gives water" in warning for warning in result.warnings)


def test_a_screen_in_the_dupuit_layer_is_not_said_to_draw_evenly():
    aquifer = DUPUIT | {"layers": [SAND, SILT]}
    assert not any(
        "evenly" in str(warning) for warning in case(aquifer, [WELL | {"screen": [-18, 0]}]).warnings
    )
