from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linalg.rough_systems import point_sources, rough_system, solve_directly
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.spatial import Delaunay

from fdsim.linalg.errors import ConvergenceError, SingularSystemError
from fdsim.linalg.multigrid import coarsening as kernels
from fdsim.linalg.multigrid import solver as multigrid
from fdsim.linalg.multigrid.levels import build_levels
from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.linalg.system import STEPS

KINDS = {
    "log-normal": {},
    "graded": {"grading": 1e4},
    "layered": {"grading": 1e3, "vertical": 1e-4},
    "conduit": {"grading": 100, "contrast": 1e8},
    "barrier": {"grading": 100, "contrast": 1e-8},
    "skewed": {"grading": 10, "skew": 0.9},
    "void": {"grading": 10, "void": True},
}
WELLS = (7, 6, 4), (3, 5, 2)  # the second is inside the box


def solver_of(system, shift):
    return Multigrid(build_levels(system.adjacency()), system.row_sums(shift))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("shift", "closed"), [(0.0, False), (1e-9, True), (1.0, True), (1e5, False)])
def test_agrees_with_sparse_lu_in_few_cycles(kind, shift, closed):
    system = rough_system(closed=closed, **KINDS[kind])
    sources = point_sources(system, *WELLS)
    solver = solver_of(system, shift)
    for found, exact in zip(solver.solve(sources), solve_directly(system, shift, sources), strict=True):
        np.testing.assert_allclose(found, exact, rtol=0, atol=1e-7 * exact.max())
    assert solver.cycles <= 20 * len(WELLS)


def test_drawdown_outside_a_pumped_barrier_is_not_lost_beside_that_inside():
    system = rough_system(**KINDS["barrier"])
    sources = point_sources(system, WELLS[1])
    exact = solve_directly(system, 0.0, sources)
    assert exact.max() > 1e7 * exact[0, 8:].max()
    np.testing.assert_allclose(solver_of(system, 0.0).solve(sources)[0, 8:], exact[0, 8:], rtol=1e-5)


def test_cycles_hardly_grow_with_the_grid():
    cycles = []
    for size in (12, 48):
        system = rough_system((size, size, size), grading=1e3)
        solver = solver_of(system, 0.0)
        solver.solve(point_sources(system, (size // 2,) * 3))
        cycles.append(solver.cycles)
    assert cycles[1] <= cycles[0] + 5


@settings(max_examples=15)
@given(st.sampled_from(list(KINDS)), st.integers(0, 99), st.floats(-6, 6), st.floats(-9, 0))
def test_budget_closes_at_any_tolerance(kind, seed, shift_exponent, tolerance_exponent):
    system, shift = rough_system(seed=seed, **KINDS[kind]), 10**shift_exponent
    drawdown = solver_of(system, shift).solve(point_sources(system, WELLS[0]), 10**tolerance_exponent)
    assert np.sum(system.row_sums(shift) * drawdown) == pytest.approx(1, abs=1e-10)
    assert not drawdown[0, system.inactive].any()


def test_levels_serve_one_shift_after_another():
    system = rough_system()
    sources, levels = point_sources(system, *WELLS), build_levels(system.adjacency())
    for shift in (0.0, 7.0, 0.0):
        found = Multigrid(levels, system.row_sums(shift)).solve(sources)
        np.testing.assert_array_equal(found, solver_of(system, shift).solve(sources))


def test_a_plain_sparse_matrix_needs_no_grid():
    random = np.random.default_rng(0)
    corners = Delaunay(random.random((500, 2))).simplices
    edges = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    links = sparse.csr_array((random.lognormal(0, 2, corners.size), edges), shape=(500, 500))
    matrix = sparse.csr_array(
        csgraph.laplacian(links + links.T) + sparse.diags_array(random.random(500) / 100)
    )
    source = random.random(500)
    (found,) = Multigrid(build_levels(-matrix), matrix.sum(axis=1)).solve(source[None])
    np.testing.assert_allclose(found, np.linalg.solve(matrix.toarray(), source), rtol=1e-7)


def test_no_source_gives_no_drawdown():
    system = rough_system()
    assert not solver_of(system, 0.0).solve(np.zeros((1, *system.shape))).any()


def test_a_part_with_no_supply_is_refused():
    system = rough_system()
    system.conductances[STEPS[0]][8] = 0
    with pytest.raises(SingularSystemError):
        solver_of(system, 0.0)


def test_failure_to_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(multigrid, "MOST_CYCLES", 2)
    system = rough_system()
    with pytest.raises(ConvergenceError):
        solver_of(system, 0.0).solve(point_sources(system, *WELLS))


# Each kernel beside a slow twin in dense matrices.


@pytest.fixture
def system():
    return rough_system((12, 9, 7), grading=30, skew=0.9)


def laplacian(system):
    return replace(system, source_terms=()).matrix(0.0).toarray()


def links_of(matrix):
    return np.diag(matrix.diagonal()) - matrix


def strong_links(links):
    return links * (links >= kernels.STRONG * links.max(axis=1, keepdims=True))


def level_of(levels, number):
    """The dense matrices of one level."""
    size, (first, last) = levels.starts[-1], levels.starts[number : number + 2]
    own, following = slice(first, last), slice(last, last + levels.coarse[first:last].sum())
    lower, upper, interpolation = (kernels.matrix_of(each, size)[own].toarray() for each in levels[1:4])
    matrix = np.diag(levels.degrees[own]) - (lower + upper)[:, own]
    return SimpleNamespace(
        matrix=matrix, interpolation=interpolation[:, following], coarse=levels.coarse[own]
    )


def test_product_twin(system):
    drawdown, solver = np.random.default_rng(0).normal(size=system.size), solver_of(system, 2.0)
    np.testing.assert_allclose(solver.multiply(drawdown), system.matrix(2.0) @ drawdown, rtol=1e-9)


def test_levels_hold_the_galerkin_product(system):
    matrix = laplacian(system)
    levels = build_levels(system.adjacency())
    for level in (level_of(levels, number) for number in range(3)):
        np.testing.assert_allclose(level.matrix, matrix, atol=1e-12 * matrix.max())
        matrix = level.interpolation.T @ matrix @ level.interpolation


def test_coarsening_twin(system):
    strong = strong_links(links_of(laplacian(system))) > 0
    coarse = np.zeros(system.size, bool)
    for node in np.argsort(-strong.sum(axis=0), kind="stable"):
        coarse[node] = not coarse[strong[node]].any()
    np.testing.assert_array_equal(level_of(build_levels(system.adjacency()), 0).coarse, coarse)


def test_interpolation_twin(system):
    level = level_of(build_levels(system.adjacency()), 0)
    strong, coarse = strong_links(links_of(laplacian(system))), level.coarse
    direct, between = strong[:, coarse], strong * ~coarse
    shares = np.divide(between, between + direct.sum(axis=1), out=np.zeros_like(between), where=between > 0)
    weights = direct + shares @ direct
    weights[coarse] = np.eye(coarse.sum())
    ranked = -np.sort(-weights, axis=1)
    weights *= weights >= np.maximum(ranked[:, [kernels.PARENTS - 1]], kernels.NEGLIGIBLE * ranked[:, :1])
    np.testing.assert_allclose(level.interpolation, weights / weights.sum(axis=1, keepdims=True))


def test_cycle_twin(system):
    levels = build_levels(system.adjacency())

    def cycle(number, row_sums, source):
        level = level_of(levels, number)
        matrix = level.matrix + np.diag(row_sums)
        x = linalg.solve_triangular(matrix, source, lower=True)
        if not level.coarse.any():
            return x
        scales = np.where(level.coarse, 1, level.matrix.diagonal() / matrix.diagonal())
        interpolation = scales[:, None] * level.interpolation
        x += interpolation @ cycle(
            number + 1, row_sums @ interpolation, (source - matrix @ x) @ interpolation
        )
        return x + linalg.solve_triangular(matrix, source - matrix @ x)

    source = np.random.default_rng(0).random(system.size)
    expected = cycle(0, system.row_sums(1.0).ravel(), source)
    np.testing.assert_allclose(solver_of(system, 1.0).cycle(source), expected)


def test_cycle_is_symmetric_and_positive(system):
    solver, probes = solver_of(system, 0.1), np.random.default_rng(0).normal(size=(10, system.size))
    products = probes @ np.array([solver.cycle(probe) for probe in probes]).T
    np.testing.assert_allclose(products, products.T, atol=1e-10 * products.max())
    assert np.linalg.eigvalsh(products).min() > 0
