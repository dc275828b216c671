from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, sparse
from solver.rough_systems import point_sources, rough_system, solve_directly

from fdsim.errors import CaseError
from fdsim.linalg.multigrid import coarsening as kernels
from fdsim.linalg.multigrid import levels as multigrid_levels
from fdsim.linalg.multigrid import solver as multigrid
from fdsim.linalg.multigrid import sweeps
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


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """Cut these small systems as large ones are cut."""
    monkeypatch.setattr(multigrid_levels, "LINKS_PER_BLOCK", 2000)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("shift", "closed"), [(0.0, False), (1e-9, True), (1.0, True), (1e5, False)])
def test_agrees_with_sparse_lu_in_few_cycles(kind, shift, closed):
    system = rough_system(closed=closed, **KINDS[kind])
    sources = point_sources(system, *WELLS)
    solver = Multigrid(system, shift, 1)
    for found, exact in zip(solver.solve(sources), solve_directly(system, shift, sources), strict=True):
        np.testing.assert_allclose(found, exact, rtol=0, atol=1e-7 * exact.max())
    assert solver.cycles <= 20 * len(WELLS)


def test_drawdown_outside_a_pumped_barrier_is_not_lost_beside_that_inside():
    system = rough_system(**KINDS["barrier"])
    sources = point_sources(system, WELLS[1])
    exact = solve_directly(system, 0.0, sources)
    assert exact.max() > 1e7 * exact[0, 8:].max()
    np.testing.assert_allclose(Multigrid(system, 0.0, 1).solve(sources)[0, 8:], exact[0, 8:], rtol=1e-5)


def test_cycles_hardly_grow_with_the_grid():
    cycles = []
    for size in (12, 48):
        system = rough_system((size, size, size), grading=1e3)
        solver = Multigrid(system, 0.0, 1)
        solver.solve(point_sources(system, (size // 2,) * 3))
        cycles.append(solver.cycles)
    assert cycles[1] <= cycles[0] + 5


@settings(max_examples=15)
@given(st.sampled_from(list(KINDS)), st.integers(0, 99), st.floats(-6, 6), st.floats(-9, 0))
def test_budget_closes_at_any_tolerance(kind, seed, shift_exponent, tolerance_exponent):
    system, shift = rough_system(seed=seed, **KINDS[kind]), 10**shift_exponent
    drawdown = Multigrid(system, shift, 1).solve(point_sources(system, WELLS[0]), 10**tolerance_exponent)
    assert np.sum(system.admittance(shift) * drawdown) == pytest.approx(1, abs=1e-10)
    assert not drawdown[0, system.inactive].any()


def test_results_are_identical_on_any_number_of_threads():
    system = rough_system((20, 20, 12), grading=100)
    one, three = (Multigrid(system, 0.0, threads).solve(point_sources(system, *WELLS)) for threads in (1, 3))
    np.testing.assert_array_equal(one, three)


def test_shifted_solver_equals_a_new_one_and_spares_the_old():
    system = rough_system()
    sources, solver = point_sources(system, *WELLS), Multigrid(system, 0.0, 1)
    before = solver.solve(sources)
    np.testing.assert_array_equal(
        solver.shifted(7.0).solve(sources), Multigrid(system, 7.0, 1).solve(sources)
    )
    np.testing.assert_array_equal(solver.solve(sources), before)


def test_no_source_gives_no_drawdown():
    system = rough_system()
    assert not Multigrid(system, 0.0, 1).solve(np.zeros((1, *system.shape))).any()


def test_a_part_with_no_supply_is_refused():
    system = rough_system()
    system.conductances[STEPS[0]][8] = 0
    with pytest.raises(CaseError, match="cut off"):
        Multigrid(system, 0.0, 2)


def test_failure_to_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(multigrid, "MOST_CYCLES", 2)
    system = rough_system()
    with pytest.raises(CaseError, match="did not converge"):
        Multigrid(system, 0.0, 1).solve(point_sources(system, *WELLS))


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


def dense(network, width):
    pointers, columns, values = network
    return sparse.csr_array((values, columns, pointers), shape=(len(pointers) - 1, width)).toarray()


def interpolation_of(level):
    return np.vstack([dense(block.interpolation, level.coarse.sum()) for block in level.blocks])


def test_outflow_twin(system):
    drawdown, solver = np.random.default_rng(0).normal(size=system.size), Multigrid(system, 2.0, 1)
    np.testing.assert_allclose(solver.apply(drawdown), system.matrix(2.0) @ drawdown, rtol=1e-9)


def test_blocks_hold_the_galerkin_product(system):
    matrix = laplacian(system)
    for level in multigrid_levels.build_levels(system, 1)[:3]:
        parts = [sum(dense(side, len(matrix)) for side in block.links) for block in level.blocks]
        ballast = np.concatenate([block.ballast for block in level.blocks])
        stored = np.diag(level.totals + ballast) - np.vstack(parts)
        np.testing.assert_allclose(stored, matrix, atol=1e-12 * matrix.max())
        matrix = interpolation_of(level).T @ matrix @ interpolation_of(level)


def test_coarsening_twin(system):
    strong = strong_links(links_of(laplacian(system))) > 0
    coarse = np.zeros(system.size, bool)
    for node in np.argsort(-strong.sum(axis=0), kind="stable"):
        coarse[node] = not coarse[strong[node]].any()
    np.testing.assert_array_equal(multigrid_levels.build_levels(system, 1)[0].coarse, coarse)


def test_interpolation_twin(system):
    level = multigrid_levels.build_levels(system, 1)[0]
    strong, coarse = strong_links(links_of(laplacian(system))), level.coarse
    direct, between = strong[:, coarse], strong * ~coarse
    shares = np.divide(between, between + direct.sum(axis=1), out=np.zeros_like(between), where=between > 0)
    weights = direct + shares @ direct
    weights[coarse] = np.eye(coarse.sum())
    ranked = -np.sort(-weights, axis=1)
    weights *= weights >= np.maximum(ranked[:, [kernels.PARENTS - 1]], kernels.NEGLIGIBLE * ranked[:, :1])
    np.testing.assert_allclose(interpolation_of(level), weights / weights.sum(axis=1, keepdims=True))


def test_sweep_twin(system):
    matrix, inflow = system.matrix(1.0).toarray(), np.random.default_rng(0).random(system.size)
    links, compliance = links_of(matrix), 1 / matrix.diagonal()
    sides = tuple(
        kernels.network(sparse.csr_array(side)) for side in (np.tril(links), 0 * links, np.triu(links))
    )
    first, second = np.empty((2, system.size))
    sweeps.sweep_forward(0, sides[0], compliance, inflow, first)
    np.testing.assert_allclose(first, linalg.solve_triangular(matrix, inflow, lower=True))
    sweeps.sweep_backward(0, sides, compliance, inflow, first, second)
    np.testing.assert_allclose(second, first + linalg.solve_triangular(matrix, inflow - matrix @ first))


def test_cycle_is_symmetric_and_positive(system):
    solver, probes = Multigrid(system, 0.1, 1), np.random.default_rng(0).normal(size=(10, system.size))
    products = probes @ np.array([solver._cycle(0, probe) for probe in probes]).T
    np.testing.assert_allclose(products, products.T, atol=1e-10 * products.max())
    assert np.linalg.eigvalsh(products).min() > 0


@pytest.mark.parametrize("shift", [0.0, 30.0])
def test_foot_twin(system, shift, monkeypatch):
    """The small levels give in one call what they give one by one."""

    def as_shared(level):
        """An empty second block makes a level count as shared, and changes nothing else."""
        nothing = multigrid_levels.network(sparse.csr_array((0, 1)))
        empty = multigrid_levels.Block(slice(0, 0), (nothing,) * 3, np.zeros(0), nothing)
        return replace(level, blocks=[*level.blocks, empty])

    source, levels = (
        np.random.default_rng(0).normal(size=system.size),
        multigrid_levels.build_levels(system, 1),
    )
    assert sum(len(level.blocks) == 1 for level in levels) > 2
    in_one_call = Multigrid(system, shift, 1)._cycle(0, source)
    monkeypatch.setattr(multigrid, "build_levels", lambda *_: list(map(as_shared, levels)))
    np.testing.assert_allclose(Multigrid(system, shift, 1)._cycle(0, source), in_one_call, rtol=1e-10)
