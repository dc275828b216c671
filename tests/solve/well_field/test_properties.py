"""What has to hold for any field of wells."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import site
from solve.well_field.cases import TWO_AQUIFERS, assert_agree, scattered, superposed

TIMES = [0.05, 0.5, 5.0]
seeds = st.integers(0, 1000)
screens = st.tuples(st.integers(-32, -4), st.integers(1, 4)).map(lambda pair: [pair[0], sum(pair)])
RIVER = {"x_min": {"at": -50, "type": "fixed-head"}}


def wells_and_points(seed, screen):
    places = scattered(5, seed)
    wells = [
        place | {"screen": screen if n else [-10, 0], "rate": 100 + 50 * n}
        for n, place in enumerate(places[:3])
    ]
    return wells, [place | {"z": z} for place, z in zip(places[3:], (-3, -20), strict=True)]


@settings(max_examples=4)
@given(seeds, screens)
def test_the_drawdown_of_all_wells_is_the_sum_of_that_of_some(seed, screen):
    wells, points = wells_and_points(seed, screen)
    whole, first, rest = (
        superposed(site(TWO_AQUIFERS, part, points, TIMES, boundaries=RIVER))
        for part in (wells, wells[:1], wells[1:])
    )
    assert (
        np.abs(whole.drawdown - first.drawdown - rest.drawdown) <= whole.error + first.error + rest.error
    ).all()


@settings(max_examples=4)
@given(seeds, screens, screens)
def test_a_well_and_an_observation_can_change_places(seed, first, second):
    one, other = (
        place | {"screen": ends} for place, ends in zip(scattered(2, seed, 100), (first, second), strict=True)
    )
    there, back = (
        superposed(site(TWO_AQUIFERS, [well | {"rate": 100}], [point], TIMES, boundaries=RIVER))
        for well, point in ((one, other), (other, one))
    )
    assert (np.abs(there.drawdown - back.drawdown) <= there.error + back.error).all()


@settings(max_examples=4)
@given(seeds, screens, st.floats(0, 2 * np.pi), st.floats(1e5, 9e6))
def test_turning_the_site_and_moving_it_to_map_coordinates_changes_nothing(seed, screen, angle, north):
    def moved(place):
        position = complex(place["x"], place["y"]) * np.exp(1j * angle) + complex(5e5, north)
        return place | {"x": position.real, "y": position.imag}

    wells, points = wells_and_points(seed, screen)
    here = superposed(site(TWO_AQUIFERS, wells, points, TIMES))
    assert_agree(here, superposed(site(TWO_AQUIFERS, map(moved, wells), map(moved, points), TIMES)))
