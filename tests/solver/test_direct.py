"""The direct solvers against SciPy's sparse LU, on each kind of structure that they exploit."""

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve
from sites import CONFINED, DISTANT_BARRIER, FAULT, WALL, equations_of, site, solved

from fdsim.assembly.deformed import Deformable
from fdsim.assembly.equations import straight_cells
from fdsim.assembly.lumping import Lumping
from fdsim.linalg.compact import CompactSolver
from fdsim.linalg.conjugate_gradients import polish
from fdsim.linalg.direct import DirectSolver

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
    system, (readers, feeders) = equations.system, equations.taps(equations.free)
    sources = feeders.dense().reshape(-1, *system.shape)
    direct = DirectSolver(system)
    assert len(direct.separated.modes) == separable_axes
    expected = np.array(
        [spsolve(system.matrix(shift).tocsc(), sources.ravel() + 0 * shift) for shift in shifts]
    )
    solve = direct.factor(shifts)
    found = solve(sources[None]) if direct.is_exact else polish(system, shifts, solve, sources[None])
    found = found.reshape(expected.shape)
    assert np.abs(found - expected).max() < 1e-8 * np.abs(expected).max()
    if direct.is_exact:
        rows = np.vstack([readers.dense(), *(store.weights.ravel() for store in system.source_terms)])
        read = CompactSolver(direct, feeders, readers)(shifts, 1)[..., 0]
        assert (
            np.abs(read - expected @ rows.T) <= 1e-8 * np.abs(expected).max() * np.abs(rows).sum(axis=1)
        ).all()


def test_deformable_cells_that_are_straight_give_the_usual_stencil():
    grid = equations_of(STRUCTURES["steps"][0], 1).grid
    conductances, storage = Deformable(grid, 2).assemble(grid.elevations)
    straight, straight_storage = straight_cells(Lumping(grid))
    assert storage == pytest.approx(straight_storage)
    for offset, values in conductances.items():
        assert values == pytest.approx(straight.get(offset, np.zeros(grid.shape)))


def test_a_uniform_gradient_passes_through_deformed_cells():
    equations = equations_of(STRUCTURES["roof"][0], 2)
    x = equations.grid.axes[0].nodes[:, None, None]
    outflow = equations.whole.outflow(0.3 * x + 0.7 * equations.grid.elevations)
    assert np.abs(outflow[1:-1, :, 1:-1]).max() < 1e-10 * np.abs(outflow).max()


@pytest.mark.parametrize("times", [None, [1, 100]], ids=["steady", "transient"])
def test_threads_do_not_change_the_result(times):
    one, two = (solved(site(STEPS, [WELL], POINTS, times, numerics={"threads": n}), (2,)) for n in (1, 2))
    assert np.array_equal(one.drawdown, two.drawdown)
