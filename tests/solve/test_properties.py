"""What must hold for any linear aquifer, however heterogeneous."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import CONFINED, FAULT, site, solved

TIMES = [0.5, 20]
LOOSE = {"tolerance": 5e-3}
contrasts = st.floats(-2, 2).map(lambda power: 10**power)
west = st.fixed_dictionaries({"x": st.integers(20, 90), "y": st.integers(-100, 100)})
east = st.fixed_dictionaries({"x": st.integers(120, 220), "y": st.integers(-100, 100)})
zones = st.builds(
    lambda x, y, k, s: [
        {"x": [x, x + 61], "y": [y, y + 81], "conductivity": k, "specific_storage": 1e-4 * s}
    ],
    st.sampled_from([35.5, 75.5, 140.5]),
    st.sampled_from([-90.5, -20.5]),
    contrasts,
    contrasts,
)


def fault(wells, points, zones):
    return solved(site(FAULT | {"water_table": "fixed"}, wells, points, TIMES, zones=zones, numerics=LOOSE))


def agree(first, second, *solutions):
    """Within the error bars."""
    return (np.abs(first - second) <= sum(solution.error for solution in solutions)).all()


@settings(max_examples=6)
@given(west, east, zones)
def test_a_well_and_an_observation_can_change_places(here, there, zones):
    out, back = fault([here | {"rate": 100}], [there], zones), fault([there | {"rate": 100}], [here], zones)
    assert agree(out.drawdown, back.drawdown, out, back)


@settings(max_examples=4)
@given(st.integers(1, 19), st.integers(1, 19), contrasts)
def test_reciprocity_between_depths_in_layers(low, high, contrast):
    zones = [{"z": [6.5, 12.5], "conductivity": 10 * contrast, "conductivity_z": contrast}]
    aquifer = CONFINED | {"top": "water-table", "specific_yield": 0.1}
    out, back = (
        solved(
            site(aquifer, [{"x": 0, "rate": 100, "screen": [a, a]}], [{"x": 15, "z": b}], TIMES, zones=zones)
        )
        for a, b in ((low, high), (high, low))
    )
    assert agree(out.drawdown, back.drawdown, out, back)


@settings(max_examples=4)
@given(west, east, st.floats(-200, 200), zones)
def test_wells_superpose(here, there, rate, zones):
    wells = [
        here | {"rate": 100},
        there | {"schedule": [{"start": 0.2, "rate": rate}, {"start": 9, "rate": 0}]},
    ]
    both, first, second = (fault(some, [{"x": 105, "y": 3}], zones) for some in (wells, wells[:1], wells[1:]))
    assert agree(both.drawdown, first.drawdown + second.drawdown, both, first, second)
    assert both.budget.error < 1e-6


@settings(max_examples=5)
@given(west, east)
def test_a_mirror_image_has_the_same_drawdown(well, point):
    solution, image = (
        fault([well | {"y": sign * well["y"], "rate": 100}], [point | {"y": sign * point["y"]}], [])
        for sign in (1, -1)
    )
    assert image.drawdown == pytest.approx(solution.drawdown, rel=1e-6, abs=1e-9)
