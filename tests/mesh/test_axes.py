"""Interpolation along an axis, and the spacing of its nodes."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fdsim.mesh.axis import Axis
from fdsim.mesh.grading import Grading
from fdsim.mesh.spacing import RefinementPoint, as_table, count_cells

SEEDS = st.integers(0, 2**32 - 1)


@given(SEEDS)
def test_interpolation_and_means_are_exact_for_polynomials_between_kinks(seed):
    random = np.random.default_rng(seed)
    nodes = np.cumsum(random.uniform(0.5, 1.5, 20)) / 20
    kink = nodes[random.integers(5, 15)]
    axis = Axis.straight(nodes, np.array([kink]), as_table([]), 1)
    below, above = (np.polynomial.Polynomial([0, *random.normal(size=5)]) for _ in range(2))

    def bent(positions, order=0):
        return np.where(positions < kink, *(piece.integ(order)(positions - kink) for piece in (below, above)))

    positions = np.concatenate([random.uniform(nodes[0], nodes[-1], 30), nodes])
    stencils, weights = axis.interpolation(positions)
    np.testing.assert_allclose((bent(nodes)[stencils] * weights).sum(axis=1), bent(positions), atol=1e-12)
    ranges = np.sort(positions.reshape(-1, 2))
    means = np.diff(bent(ranges, 1)) / np.diff(ranges)
    np.testing.assert_allclose(axis.means(ranges) @ bent(nodes), means[:, 0], atol=1e-9)


def test_cells_grow_in_proportion_to_the_distance_from_a_refinement_point():
    positions = np.sinh(np.linspace(0, 12, 5000))
    cells = np.empty(len(positions))
    count_cells(as_table([RefinementPoint(0.0, 1.0)]), positions, cells)
    np.testing.assert_allclose(cells[:4000], np.arcsinh(positions[:4000]) / 0.6, rtol=1e-5)


@given(st.floats(-3, 1).map(lambda power: 10**power), st.integers(1, 6))
def test_nodes_are_evenly_spaced_in_the_stretched_coordinate(scale, refinement):
    grading = Grading(np.array([-1e4, 1e4]), np.zeros(0), [RefinementPoint(0.0, scale)], [])
    nodes = grading.nodes((20,), refinement)
    assert (nodes[0], len(nodes), nodes[-1]) == (-1e4, 20 * refinement + 1, 1e4)
    steps = np.diff(np.arcsinh(nodes[np.abs(nodes) < 3e3] / scale))  # the axis limits the outermost cells
    np.testing.assert_allclose(steps, steps.mean(), rtol=1e-3)
