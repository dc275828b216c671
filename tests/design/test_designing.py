"""Designs against linear programmes on analytical solutions."""

import pickle

import numpy as np
import pytest
from design.design_sites import HOUSE, PIT, SAND, all_over, optimum, ring, site, theis
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import erfc

import fdsim
from fdsim.analysis.designing import design
from fdsim.analysis.designing.conflict import NoDesignError

L_SHAPE = [[-25, -15], [25, -15], [25, 0], [0, 0], [0, 15], [-25, 15]]
AT_HOUSE = [HOUSE["x"], HOUSE["y"]]
CENTRE = {"observation": "centre", "at_least": 3}


def rates_of(result):
    return np.array(list(result.rates.values()))


@settings(max_examples=5)
@given(st.integers(3, 8), st.floats(0, 1), st.sampled_from([0.2, 2, 20]), st.sampled_from([PIT, L_SHAPE]))
def test_a_polygon_is_met_at_its_worst_point_with_the_least_pumping(count, turn, by, outline):
    wells = ring(count, turn, capacity=1e4)
    result = design(site({"targets": [{"outline": outline, "at_least": 2, "by": by}]}, wells=wells))
    response = theis(wells, all_over(outline), by)
    worst, [found] = (response @ rates_of(result)).min(), result.demands
    assert worst >= 2
    assert abs(found.value - worst) <= found.error
    assert theis(wells, found.place, by)[0] @ rates_of(result) == pytest.approx(worst, abs=2 * found.error)
    least = optimum(-response, np.full(len(response), -2), 1e4).sum()
    assert result.total == pytest.approx(least, rel=3e-3)
    assert result.optimal and by in result.times


def test_a_polygon_is_met_beside_an_idle_well_at_its_corner():
    wells = [*ring(3, capacity=1e4), {"name": "corner", "x": 25, "y": -15, "rate": 0}]
    result = design(site({"targets": [{"outline": PIT, "at_least": 2}], "equal_rates": True}, wells=wells))
    assert 2 <= (theis(wells[:3], all_over(PIT), 30) @ rates_of(result)).min() <= 2.004
    assert np.ptp(rates_of(result)) == 0


def test_a_limit_moves_the_pumping_away_and_other_wells_keep_acting():
    wells, other = ring(6), {"name": "farm", "x": 200, "y": 0, "rate": 300}
    limits = [{"observation": "house", "at_most": 2.15}]
    result = design(site({"targets": [CENTRE | {"by": 10}], "limits": limits}, wells=[*wells, other]))
    matrix = np.concatenate([-theis([*wells, other], [0, 0], 10), theis([*wells, other], AT_HOUSE, 30)])
    exact = optimum(matrix[:, :-1], [-3, 2.15] - 300 * matrix[:, -1])
    assert matrix[1] @ [*exact, 300] == pytest.approx(2.15)  # the limit binds
    assert result.total == pytest.approx(exact.sum(), rel=3e-3)
    assert (matrix @ [*rates_of(result), 300] <= [-3, 2.15]).all()
    assert result.names == ("house", "centre")
    assert result.drawdown == pytest.approx(fdsim.run(result.case).drawdown, rel=1e-3, abs=1e-4)


def test_a_limit_holds_at_a_peak_between_the_outputs():
    farm = {
        "name": "farm",
        "x": 125,
        "y": 30,
        "schedule": [{"start": 2, "rate": 600}, {"start": 8, "rate": 0}],
    }
    wells, limits = ring(1, capacity=1e4), [{"observation": "house", "at_most": 3}]
    result = design(site({"goal": "most-pumping", "limits": limits}, wells=[*wells, farm]))
    exact = (3 - 600 * theis([farm], AT_HOUSE, 6)) / theis(wells, AT_HOUSE, 8)
    assert result.total == pytest.approx(exact.item(), rel=5e-3)
    assert result.demands[0].time == 8
    assert result.times.tolist() == [1, 10, 30]


def test_the_greatest_yield_within_a_stream_depletion():
    wells = [{"name": "near", "x": 100, "capacity": 900}, {"name": "far", "x": 400, "capacity": 900}]
    result = design(
        site(
            {"goal": "most-pumping", "limits": [{"stream": "river", "at_most": "7.5 L/s"}]},
            wells=wells,
            streams=[{"name": "river", "line": [[-10, -1e4], [-10, 1e4]]}],
            time={"outputs": [30]},
            numerics={"tolerance": 0.005},
        )
    )
    shares = erfc(np.array([110, 410]) * np.sqrt(0.05 / (4 * 200 * 30)))  # Glover and Balmer
    assert rates_of(result) == pytest.approx(optimum([shares], [648], sense=-1), rel=0.02)
    assert shares @ rates_of(result) <= 648


def test_a_steady_design_in_other_units_is_the_same():
    aquifer = {"shape": "layered", "layers": [SAND], "top": {"resistance": 500}}
    in_metres = site({"targets": [CENTRE]}, aquifer=aquifer, time={"steady": True}, wells=ring(3))
    layer = {"thickness": 20_000, "transmissivity": "200 m2/d"}
    in_millimetres = site(
        {"targets": [CENTRE | {"at_least": "3 m", "by": 1}]},
        units={"length": "mm", "time": "s"},
        aquifer=aquifer | {"layers": [layer], "top": {"resistance": "500 d"}},
        time={"steady": True},
        wells=[w | {"x": 1000 * w["x"], "y": 1000 * w["y"], "capacity": "900 m3/d"} for w in ring(3)],
    )
    first, second = design(in_metres), design(in_millimetres)
    assert rates_of(second) * 86400e-9 == pytest.approx(rates_of(first), rel=1e-3)
    assert first.demands[0].time is None
    assert any("`by` has no effect" in warning for warning in second.warnings)


@pytest.mark.parametrize("as_limit", [True, False])
def test_well_losses_make_the_yield_nonlinear(as_limit):
    keys = {"radius": 0.15, "quadratic_loss": 2e-5} | ({} if as_limit else {"max_drawdown": 9})
    wells = ring(2, **keys)
    limits = [{"well": well["name"], "at_most": 9} for well in wells] * as_limit
    result = design(site({"goal": "most-pumping", "limits": limits}, wells=wells))
    linear = theis(wells, [wells[0]["x"], wells[0]["y"] + 0.15], 30).sum()
    exact = brentq(lambda rate: linear * rate + 2e-5 * rate**2 - 9, 0, 900)
    assert rates_of(result) == pytest.approx(exact, rel=2e-3)
    assert (rates_of(result) < exact).all()
    assert not any("cuts back" in warning for warning in fdsim.run(result.case).warnings)


def test_an_idle_well_may_be_drawn_below_the_level_at_which_it_would_cut_back():
    shallow = {"name": "shallow", "x": 5, "radius": 0.1, "max_drawdown": 1, "capacity": 900}
    result = design(site({"targets": [CENTRE]}, wells=[*ring(3), shallow]))
    assert result.rates["shallow"] == 0
    assert result.total == pytest.approx(optimum(-theis(ring(3), [0, 0], 30), [-3]).sum(), rel=2e-3)


def test_a_well_is_not_asked_for_water_that_a_falling_table_cannot_give():
    case = site(
        {"goal": "most-pumping"},
        aquifer={
            "shape": "sloping",
            "slope": 0.02,
            "thickness": 10,
            "conductivity": 5,
            "specific_yield": 0.1,
        },
        wells=[{"name": "PW", "x": 10, "radius": 0.15, "capacity": 5000}],
        time={"outputs": [30]},
        numerics={"tolerance": 0.02},
    )
    result = design(case)
    delivered = [
        -fdsim.run(each).budget.rate[0, -1]
        for each in (result.case, case.with_values({"wells.PW.rate": 5000}))
    ]
    assert delivered[0] == pytest.approx(result.total, rel=1e-9)
    assert 0.93 * delivered[1] < result.total < delivered[1]


def test_nothing_is_pumped_if_the_target_is_met_already():
    farm = {"name": "farm", "x": 10, "rate": 2000}
    result = design(site({"targets": [CENTRE]}, wells=[*ring(2), farm]))
    assert result.total == 0 and result.optimal


def test_a_notebook_shows_the_rates():
    result = design(site({"targets": [CENTRE]}, wells=ring(3)))
    assert "Least pumping" in result._repr_html_()
    assert result.to_dataframe("rates").set_index("well")["rate"].to_dict() == result.rates
    assert result.to_dataframe("demands")["margin"].tolist() == [result.demands[0].margin]


def test_a_target_given_as_an_elevation_gets_a_warning():
    result = design(site({"targets": [CENTRE | {"at_least": -3}]}, wells=ring(2)))
    assert any("positive downwards" in warning for warning in result.warnings)


def test_the_smallest_conflict_is_named_with_its_misses():
    """Only the house conflicts with the target on its own; the two gardens do so together."""
    gardens = [{"name": "east", "x": 90, "y": 0}, {"name": "west", "x": -90, "y": 0}]
    limits = [
        {"observation": name, "at_most": most} for name, most in (("east", 1.7), ("west", 1.7), ("house", 1))
    ]
    observations = [*gardens, HOUSE, {"name": "centre", "x": 0}]
    with pytest.raises(NoDesignError, match="No design exists") as raised:
        design(site({"targets": [CENTRE], "limits": limits[:2]}, observations=observations))
    assert [one.name for one in raised.value.conflict] == ["target-1", "east", "west"]

    with pytest.raises(NoDesignError, match="Limit at house is missed by") as raised:
        design(site({"targets": [CENTRE], "limits": limits}, observations=observations))
    error = pickle.loads(pickle.dumps(raised.value))
    target, limit = error.conflict
    assert (target.name, limit.name) == ("target-1", "house")
    exact = theis(ring(6), [[0, 0], AT_HOUSE], 30) @ list(error.rates.values())
    assert [target.margin, limit.margin] == pytest.approx([exact[0] - 3, 1 - exact[1]], rel=0.01)
    eased = {
        "targets": [CENTRE | {"at_least": 0.995 * target.value}],
        "limits": [limits[2] | {"at_most": limit.value}],
    }
    assert design(site(eased)).optimal


def test_a_target_beyond_the_capacities_conflicts_alone():
    demands = {"targets": [CENTRE | {"at_least": 20}], "limits": [{"observation": "house", "at_most": 1}]}
    with pytest.raises(NoDesignError, match="At their capacity: W0, W1") as raised:
        design(site(demands, wells=ring(2)))
    [target] = raised.value.conflict
    assert target.value == pytest.approx(900 * theis(ring(2), [0, 0], 30).sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "design.targets: is missing"),
        ({"targets": [CENTRE | {"observation": "center"}]}, 'did you mean "centre"'),
        ({"targets": [CENTRE | {"outline": PIT}]}, "cannot stand with observation"),
        ({"targets": [{"outline": PIT, "at_least": 1, "z": [0, 5]}]}, "z is up"),
        ({"targets": [CENTRE], "wells": ["W0", "W0"]}, "stands twice"),
        ({"targets": [CENTRE], "wells": ["PW"]}, 'there is no well "PW"'),
        ({"targets": [CENTRE], "wells": ["farm"]}, "wells.farm.capacity: is missing"),
        ({"targets": [CENTRE], "limits": [{"well": "W0", "at_most": 5}]}, "line sink"),
        ({"targets": [CENTRE], "limits": [{"stream": "river", "at_most": 5}]}, "there is no stream"),
        ({"targets": [CENTRE], "limits": [{"observation": "house", "at_most": "5 L/s"}]}, "length"),
        ({"targets": [CENTRE], "limits": [{"at_most": 5}]}, "observation, well or stream"),
    ],
)
def test_a_bad_table_is_refused(table, message):
    with pytest.raises(fdsim.CaseError, match=message):
        design(site(table, wells=[*ring(2), {"name": "farm", "x": 200, "rate": 300}]))


def test_only_a_design_needs_capacities():
    case = site({"targets": [CENTRE]}, wells=[{"name": "farm", "x": 200, "rate": 300}])
    assert fdsim.run(case).converged
    with pytest.raises(fdsim.CaseError, match="no well has a capacity"):
        design(case)


def test_a_schedule_is_not_overwritten():
    with pytest.raises(fdsim.CaseError, match="one constant rate"):
        site({"targets": [CENTRE]}, wells=ring(2, schedule=[{"start": 5, "rate": 10}]))
