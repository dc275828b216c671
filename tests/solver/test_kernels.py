"""Each compiled piece of a grid's set-up and solution, against a slow twin or a property that fixes it."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scipy import linalg
from sites import CONFINED, FAULT, equations_of, site

from fdsim.compiled import take_ticket
from fdsim.linalg import modes
from fdsim.linalg.banded import Section, Taps, empty_bands, solve_bands
from fdsim.linalg.lanes import WIDTH
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.linalg.system import steady
from fdsim.linalg.threads import spread
from fdsim.mesh.axis import Axis
from fdsim.mesh.grading import Grading
from fdsim.mesh.spacing import RefinementPoint, as_table, count_cells

SEEDS = st.integers(0, 2**32 - 1)


def matrix_of(links, row_sums):
    """`links` maps each stride to the conductances from every node."""
    upper = sum(np.diag(values[:-stride], stride) for stride, values in links.items())
    return np.diag(row_sums + (upper + upper.T).sum(axis=1)) - upper - upper.T


@pytest.mark.parametrize("lanes", [1, WIDTH])
@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("strides", [(1,), (1, 2), (1, 5, 6, 7), (1, 12)])
def test_banded_solves_twin(strides, kind, lanes):
    random, size, systems = np.random.default_rng(0), 29, WIDTH + 3
    links = {stride: random.lognormal(size=size) * (np.arange(size) < size - stride) for stride in strides}
    section = Section(np.array(list(links.values())), np.array(strides, np.int64), random.random((2, size)))
    mixes = random.random((systems, 2)) * (1 + 3j if kind is complex else 1)
    taps = Taps(np.array([20, 3]), np.array([0, 28, 7]), random.random((2, size)))
    bands = empty_bands(section, -(-systems // lanes), lanes, mixes.dtype)
    for factored in (False, True):
        sources, readings = random.normal(size=(systems, 2, 2)).astype(kind), np.empty((systems, 2, 5), kind)
        solve_bands(section, mixes, bands, factored, taps, sources, readings, np.zeros(1, np.int64))
        inverses = np.linalg.inv([matrix_of(links, mix @ section.weights) for mix in mixes])
        rows = np.vstack([np.eye(size)[taps.read], taps.totals])
        np.testing.assert_allclose(readings, sources @ inverses[:, taps.fed] @ rows.T, rtol=1e-9)


def test_threads_that_share_tickets_never_draw_the_same_one():
    @njit(nogil=True)
    def draw(tickets, drawn):
        for turn in range(len(drawn)):
            drawn[turn] = take_ticket(tickets)

    tickets, drawn = np.zeros(1, np.int64), np.empty((4, 500_000), np.int64)
    draw(np.zeros(1, np.int64), drawn[0])  # compiled before the race
    spread(partial(draw, tickets), drawn, 4)
    np.testing.assert_array_equal(np.sort(drawn, axis=None), np.arange(drawn.size))


def modes_of(nodes, held):
    lengths, ends = np.diff(nodes), np.zeros(len(nodes))
    ends[-1] = held / lengths[-1]
    widths = (np.append(lengths, 0) + np.append(0, lengths)) / 2
    return modes.Modes(0, widths, 1 / lengths, ((ends, steady),))


GRADED = np.sinh(np.linspace(0, 18, 50))
AXES = {
    "even": np.arange(41.0),
    "graded": GRADED,
    "twice graded": np.append(GRADED, 2 * GRADED[-1] - GRADED[-2::-1]),
}


@pytest.mark.parametrize("held", [0, 1])
@pytest.mark.parametrize("name", AXES)
def test_modes_are_orthonormal_and_close_the_budget(name, held):
    """The twice graded axis has pairs of eigenvalues that agree to rounding."""
    axis = modes_of(AXES[name], held)
    (values,), (vectors,) = axis.at(np.zeros(1))
    np.testing.assert_allclose(vectors.T * axis.widths @ vectors, np.eye(len(values)), atol=1e-12)
    shift = 1 / AXES[name][-1] ** 2
    drawdown = vectors @ (vectors[0] / (values + shift))
    assert (axis.ends[0][0] + shift * axis.widths) @ drawdown == pytest.approx(1, rel=1e-9)


def test_modes_found_one_by_one_are_those_of_the_full_decomposition(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(linalg, "svd")
        values, vectors = modes_of(GRADED, 1).at(np.zeros(1))
    monkeypatch.setattr(modes, "_OVERLAP", 0.0)
    axis = modes_of(GRADED, 1)
    np.testing.assert_allclose(values, axis.at(np.zeros(1))[0], rtol=1e-12)
    overlaps = vectors[0].T * axis.widths @ axis.at(np.zeros(1))[1][0]
    np.testing.assert_allclose(np.abs(overlaps), np.eye(len(GRADED)), atol=1e-11)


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


def test_cells_grow_in_proportion_to_the_distance_from_a_focus():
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


ZONED = {"zones": [{"x": [5, 30], "y": [2, 7], "z": [0, 4], "conductivity": 1}]}
STEPPED = {"shape": "anticline", "conductivity": 1, "edges": [-100, -30, 30, 100], "heights": [10, 30, 10]}
ROOFED = {"shape": "anticline", "conductivity": 1, "profile": [[-100, 10], [0, 30], [100, 15]]}
POINT = [{"x": 40, "y": 10, "z": 3}]
CASES = {
    "flat": site(FAULT, [{"x": 20, "rate": 1}], POINT, [1]),
    "zoned": site(CONFINED, [{"x": 0, "rate": 1}], POINT, [1], **ZONED),
    "mirrored steps": site(STEPPED, [{"x": 0, "rate": 1}], POINT, None),
    "roof": site(ROOFED, [{"x": 20, "rate": 1}], POINT, None),
}


@pytest.mark.parametrize("name", CASES)
def test_lumping_twin(name):
    equations = equations_of(CASES[name], 1)
    lumping, grid = equations.lumping, equations.grid
    x, y, z = (np.array([axis.lump(cell) for cell in np.eye(len(axis.lower))]) for axis in grid.axes)
    by_cell, by_block = grid.materials.conductivity[0], lumping.materials.conductivity[0]
    volumes = np.einsum("abc,ai,bj,ck->ijk", by_cell, x, y, z, optimize=True)
    np.testing.assert_allclose(lumping.volumes(by_block), volumes)
    sections = np.einsum("ibc,bj,ck->ijk", by_cell, y, z, optimize=True)
    np.testing.assert_allclose(lumping.links(by_block, 0)[:-1], sections * grid.axes[0].link[:, None, None])
    np.testing.assert_allclose(lumping.end(by_block, 0, -1), sections[-1:])


@pytest.mark.parametrize("name", ["zoned", "mirrored steps", "roof"])
def test_fixed_heads_twin(name):
    equations = equations_of(CASES[name], 1)
    whole, held, system = equations.whole, equations.held, equations.system
    free, matrix = np.arange(whole.size).reshape(whole.shape)[held.free].ravel(), whole.matrix(1.0)
    assert abs(system.matrix(1.0) - matrix[free][:, free]).max() < 1e-12 * matrix.max()
    links = [store.weights.ravel() for store in system.source_terms[len(whole.source_terms) :]]
    np.testing.assert_allclose(links, -(held.shares() @ matrix)[:, free], atol=1e-12 * matrix.max())


def test_rows_may_be_empty_or_name_a_node_twice():
    rows = SparseRows(np.array([0, 2, 2, 3]), np.array([1, 1, 3]), np.array([0.5, 2.0, -1.0]), 4)
    matrix = np.array([[0, 2.5, 0, 0], [0, 0, 0, 0], [0, 0, 0, -1]])
    values = np.arange(8).reshape(2, 4) * (1 + 1j)
    np.testing.assert_array_equal(rows.dense(), matrix)
    np.testing.assert_array_equal(rows.sparse().toarray(), matrix)
    np.testing.assert_array_equal(rows.between(1).read(values), values @ matrix[1:].T)
