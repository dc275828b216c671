from dataclasses import replace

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
from fdsim.linalg.multigrid import sweeps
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


def dense(arrays, width):
    pointers, columns, values = arrays
    return sparse.csr_array((values, columns, pointers), shape=(len(pointers) - 1, width)).toarray()


def interpolation_of(level):
    return dense(level.interpolation, level.coarse.sum())


def test_product_twin(system):
    drawdown, solver = np.random.default_rng(0).normal(size=system.size), solver_of(system, 2.0)
    np.testing.assert_allclose(solver.multiply(drawdown), system.matrix(2.0) @ drawdown, rtol=1e-9)


def test_levels_hold_the_galerkin_product(system):
    matrix = laplacian(system)
    for level in build_levels(system.adjacency())[:3]:
        stored = np.diag(level.degrees) - dense(level.lower, len(matrix)) - dense(level.upper, len(matrix))
        np.testing.assert_allclose(stored, matrix, atol=1e-12 * matrix.max())
        matrix = interpolation_of(level).T @ matrix @ interpolation_of(level)


def test_coarsening_twin(system):
    strong = strong_links(links_of(laplacian(system))) > 0
    coarse = np.zeros(system.size, bool)
    for node in np.argsort(-strong.sum(axis=0), kind="stable"):
        coarse[node] = not coarse[strong[node]].any()
    np.testing.assert_array_equal(build_levels(system.adjacency())[0].coarse, coarse)


def test_interpolation_twin(system):
    level = build_levels(system.adjacency())[0]
    strong, coarse = strong_links(links_of(laplacian(system))), level.coarse
    direct, between = strong[:, coarse], strong * ~coarse
    shares = np.divide(between, between + direct.sum(axis=1), out=np.zeros_like(between), where=between > 0)
    weights = direct + shares @ direct
    weights[coarse] = np.eye(coarse.sum())
    ranked = -np.sort(-weights, axis=1)
    weights *= weights >= np.maximum(ranked[:, [kernels.PARENTS - 1]], kernels.NEGLIGIBLE * ranked[:, :1])
    np.testing.assert_allclose(interpolation_of(level), weights / weights.sum(axis=1, keepdims=True))


def test_sweep_twin(system):
    matrix, source = system.matrix(1.0).toarray(), np.random.default_rng(0).random(system.size)
    level, scales = build_levels(system.adjacency())[0], np.linspace(0.5, 1, system.size)
    arrays = level.lower, level.upper, level.interpolation, 1 / matrix.diagonal(), scales
    interpolation = scales[:, None] * interpolation_of(level)
    x, coarse = sweeps.smooth_and_restrict(*arrays, source, interpolation.shape[1])
    np.testing.assert_allclose(x, linalg.solve_triangular(matrix, source, lower=True))
    np.testing.assert_allclose(coarse, interpolation.T @ (source - matrix @ x), atol=1e-12)
    corrected = x + interpolation @ coarse
    sweeps.correct_and_smooth(*arrays, source, coarse, x)
    np.testing.assert_allclose(x, corrected + linalg.solve_triangular(matrix, source - matrix @ corrected))


def test_cycle_is_symmetric_and_positive(system):
    solver, probes = solver_of(system, 0.1), np.random.default_rng(0).normal(size=(10, system.size))
    products = probes @ np.array([solver.cycle(probe) for probe in probes]).T
    np.testing.assert_allclose(products, products.T, atol=1e-10 * products.max())
    assert np.linalg.eigvalsh(products).min() > 0
