"""Richardson extrapolation and its error estimate, on sequences whose limit is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fdsim.solve.extrapolation import extrapolate, remaining_cubic_error

GRIDS = st.sampled_from([(1, 2, 3, 4), (2, 3, 4, 6), (3, 4, 6, 8), (4, 6, 8, 12)])
SIZE = st.floats(-0.1, 0.1)


def sequence(refinements, sizes_by_power):
    return [
        np.array([[1 + sum(size / k**power for power, size in sizes_by_power.items())]]) for k in refinements
    ]


@given(GRIDS, SIZE, SIZE, st.booleans())
def test_three_grids_remove_two_terms(refinements, first, second, cubic):
    values = sequence(refinements[1:], {2: first, 3 if cubic else 4: second})
    assert extrapolate(refinements[1:], values, cubic=cubic) == pytest.approx(1, abs=1e-13)


@given(GRIDS, st.floats(1e-4, 0.1), st.sampled_from([1, 1.5, 2.5, 4]))
def test_the_cubic_estimate_covers_a_term_that_it_does_not_remove(refinements, size, power):
    values = sequence(refinements, {power: size})
    error = abs(extrapolate(refinements[1:], values[1:], cubic=True) - 1)
    assert error <= remaining_cubic_error(refinements, values, np.ones((1, 1)))
