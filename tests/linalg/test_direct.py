"""The direct solvers against SciPy's sparse LU, on each kind of structure that they exploit."""

import numpy as np
import pytest
from linalg.rough_systems import rough_system
from scipy.sparse.linalg import spsolve
from sites import CONFINED, DISTANT_BARRIER, FAULT, WALL, equations_of, site

from fdsim.linalg.direct.conjugate_gradients import conjugate_gradients
from fdsim.linalg.direct.selected_nodes import SelectedNodeSolver
from fdsim.linalg.direct.solver import DirectSolver
from fdsim.linalg.sparse_rows import SparseRows

FOLD = {"shape": "anticline", "conductivity": 1, "specific_storage": 1e-4}
STEPS = FOLD | {"edges": [-100, -30, 50, 100], "heights": [10, 30, 15]}
ROOF = FOLD | {"profile": [[-100, 10], [0, 30], [100, 15]]}
LEAKY = FAULT | {"water_table": "fixed", "hanging_wall": WALL}
WELL, POINTS = {"x": 20, "rate": 100, "screen": [5, 9]}, [{"x": 40, "y": 10, "z": 8}]
BORE = {"x": 0, "rate": 100, "radius": 0.3}
STRUCTURES = {
    "leaky fault": (site(LEAKY, [WELL], POINTS, [1]), 2),
    "steps": (site(STEPS, [WELL], POINTS, [1]), 1),
    "roof": (site(ROOF, [WELL], POINTS, [1]), 1),
    "axisymmetric": (site(CONFINED, [WELL], POINTS, [1]), 1),
    "zone": (site(CONFINED, [BORE], POINTS, [1], zones=[{"x": [5, 9], "y": [2, 7], "conductivity": 1}]), 0),
    "bore": (site(CONFINED, [BORE], [{"well": "W0"}], [1e-5], boundaries=DISTANT_BARRIER), 1),
}


@pytest.mark.parametrize("shifts", [[0.5, 1e3], [1 + 3j, 1e4 + 3e4j]], ids=["real", "complex"])
@pytest.mark.parametrize("name", STRUCTURES)
def test_the_direct_solver_agrees_with_sparse_lu(name, shifts):
    case, separable_axes = STRUCTURES[name]
    equations, shifts = equations_of(case, 1), np.array(shifts)
    system, (readers, source_rows) = equations.system, equations.readers_and_sources(equations.free)
    sources = source_rows.dense().reshape(-1, *system.shape)
    direct = DirectSolver(system)
    assert len(direct.separated.modes) == separable_axes
    expected = np.array(
        [spsolve(system.matrix(shift).tocsc(), sources.ravel() + 0 * shift) for shift in shifts]
    )
    solve = direct.factor(shifts)
    found = (
        solve(sources[None]) if direct.is_exact else conjugate_gradients(system, shifts, solve, sources[None])
    )
    found = found.reshape(expected.shape)
    assert np.abs(found - expected).max() < 1e-8 * np.abs(expected).max()
    if direct.is_exact:
        rows = np.vstack([readers.dense(), *(term.weights.ravel() for term in system.source_terms)])
        read = SelectedNodeSolver(direct, source_rows, readers)(shifts)[..., 0]
        assert (
            np.abs(read - expected @ rows.T) <= 1e-8 * np.abs(expected).max() * np.abs(rows).sum(axis=1)
        ).all()


def test_many_sources_share_one_factorisation():
    system, shifts = rough_system((6, 5, 4)), np.array([1 + 3j])
    rows = SparseRows(np.arange(31), 4 * np.arange(30), np.ones(30), system.size)
    found = SelectedNodeSolver(DirectSolver(system), rows, rows)(shifts)[0, :30]
    inverse = np.linalg.inv(system.matrix(shifts[0]).toarray())
    np.testing.assert_allclose(found, inverse[::4, ::4], rtol=1e-9)
