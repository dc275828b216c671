"""Designs under a Dupuit water table by a river. In steady flow s - s² / 2H superposes, with image wells."""

import numpy as np
import pytest
from design.design_sites import PIT, all_over, optimum, ring, site

import fdsim

CONDUCTIVITY, THICKNESS, RIVER, RADIUS = 8.0, 10.0, -150.0, 0.15
TARGET = {"name": "pit", "outline": PIT, "at_least": 3}


def by_a_river(design, wells):
    layer = {"thickness": THICKNESS, "conductivity": CONDUCTIVITY}
    return site(
        design,
        aquifer={"shape": "layered", "top": "water-table", "water_table": "dupuit", "layers": [layer]},
        streams=[{"name": "river", "line": [[RIVER, -2e4], [RIVER, 2e4]]}],
        wells=wells,
        time={"steady": True},
        numerics={"tolerance": 0.01},
    )


def potential(drawdown):
    return drawdown - drawdown**2 / (2 * THICKNESS)


def response(wells, points):
    """[point, well]: the potential for a unit rate."""
    places = np.array([(well["x"], well["y"]) for well in wells])
    images = places * (-1, 1) + (2 * RIVER, 0)
    near, far = (np.linalg.norm(np.reshape(points, (-1, 1, 2)) - each, axis=2) for each in (places, images))
    return np.log(far / np.maximum(near, RADIUS)) / (2 * np.pi * CONDUCTIVITY * THICKNESS)


@pytest.mark.parametrize("equal_rates", [False, True])
def test_the_least_pumping_for_a_polygon(equal_rates):
    wells = ring(4, radius=RADIUS)
    result = fdsim.design(by_a_river({"targets": [TARGET], "equal_rates": equal_rates}, wells))
    over_pit, in_wells = response(wells, all_over(PIT)), response(wells, [(w["x"], w["y"]) for w in wells])
    assert (over_pit @ list(result.rates.values())).min() >= potential(3)
    bounds = np.concatenate([np.full(len(over_pit), -potential(3)), np.full(4, potential(9.5))])
    free = optimum(np.concatenate([-over_pit, in_wells]), bounds).sum()
    least = 4 * potential(3) / over_pit.sum(axis=1).min() if equal_rates else free
    assert result.total == pytest.approx(least, rel=0.01)


def test_the_greatest_yield_within_limits_in_the_wells():
    wells = ring(3, radius=RADIUS)
    limits = [{"well": well["name"], "at_most": 5} for well in wells]
    result = fdsim.design(by_a_river({"goal": "most-pumping", "limits": limits}, wells))
    exact = np.linalg.solve(response(wells, [(w["x"], w["y"]) for w in wells]), np.full(3, potential(5)))
    assert list(result.rates.values()) == pytest.approx(exact, rel=0.01)
    assert result.total < exact.sum()


def test_a_well_with_no_radius_is_asked_only_for_what_a_run_delivers():
    result = fdsim.design(by_a_river({"goal": "most-pumping"}, ring(1)))
    delivered = [
        -fdsim.run(case).budget.rate[0, 0]
        for case in (result.case, result.case.with_values({"wells.W0.rate": 900}))
    ]
    assert delivered[0] == pytest.approx(result.total, rel=1e-9)
    assert result.total == pytest.approx(delivered[1], rel=0.015)
    assert any("give the real one" in warning for warning in result.warnings)


def test_wells_that_would_run_dry_are_named_as_the_cause():
    with pytest.raises(fdsim.NoDesignError, match=r"No design exists.* they cut back: W0, W1"):
        fdsim.design(by_a_river({"targets": [TARGET | {"at_least": 8}]}, ring(2, radius=RADIUS)))
