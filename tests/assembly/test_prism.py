"""A system that is assembled in one section, against the same assembled on every node."""

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve
from sites import CONFINED, FAULT, WALL, equations_of, site, solved

from fdsim.assembly import equations as assembly
from fdsim.linalg.direct.prism import Prism
from fdsim.linalg.direct.selected_nodes import SelectedNodeSolver
from fdsim.linalg.direct.solver import DirectSolver

pytestmark = pytest.mark.usefixtures("tensor_grid")

FOLD = {"shape": "anticline", "conductivity": 1, "specific_storage": 1e-4}
STEPS = FOLD | {"edges": [-100, -30, 50, 100], "heights": [10, 30, 15]}
ROOF = FOLD | {"profile": [[-100, 10], [0, 30], [100, 15]]}
LEAKY = FAULT | {"water_table": "fixed", "hanging_wall": WALL}
WELL, POINTS = {"x": 20, "rate": 100, "screen": [5, 9]}, [{"x": 40, "y": 10, "z": 8}]
SECOND_WELL = WELL | {"x": 30, "y": 5}
RIVER, BARRIER = {"type": "fixed-head"}, {"type": "no-flow"}


def strip(south, north, wells=(WELL,), times=(1,), **aquifer):
    sides = {"y_min": south | {"at": -15}, "y_max": north | {"at": 15}, "x_max": RIVER | {"at": 90}}
    return site(CONFINED | aquifer, wells, POINTS, times, boundaries=sides)


PRISMS = {
    "steps": site(STEPS, [WELL], POINTS, None),
    "leaky fault": site(LEAKY, [WELL], POINTS, [1]),
    "equal rivers across a mirror": strip(RIVER, RIVER),
    "two rivers": strip(RIVER, RIVER, [WELL, SECOND_WELL]),
    "a river to the south": strip(RIVER, BARRIER, times=None),
    "a river to the north": strip(BARRIER, RIVER),
    "barriers": strip(BARRIER, BARRIER),
    "a screen up to a lake": strip(BARRIER, RIVER, [WELL | {"screen": [5, 20]}], top="fixed-head"),
}
OTHERS = {
    "roof": site(ROOF, [WELL], POINTS, None),
    "leaky bank": strip({"resistance": 5}, RIVER),
    "zone": site(STEPS, [WELL], POINTS, None, zones=[{"y": [2, 7], "conductivity": 3}]),
    "bore": site(STEPS, [WELL | {"radius": 0.3}], [{"well": "W0"}], [1e-4]),
}


@pytest.mark.parametrize("name", PRISMS)
def test_a_prism_gives_what_sparse_lu_gives_on_every_node(name):
    equations, shift = equations_of(PRISMS[name], 1), 1 + 3j
    prism, system, (readers, source_rows) = (
        equations.separable_system,
        equations.system,
        equations.readers_and_sources(equations.free),
    )
    assert isinstance(prism, Prism)
    assert (prism.shape, prism.unknowns) == (system.shape, system.unknowns)
    for lean, profile, whole in zip(prism.source_terms, prism.profiles, system.source_terms, strict=True):
        assert (lean.name, lean.law) == (whole.name, whole.law)
        np.testing.assert_allclose(lean.weights * profile[:, None], whole.weights)
    assert (
        abs(prism.expanded().matrix(shift) - system.matrix(shift)).max()
        < 1e-12 * abs(system.matrix(shift)).max()
    )

    sources = source_rows.dense()
    expected = spsolve(system.matrix(shift).tocsc(), sources.T + 0j).reshape(system.size, -1)
    direct, shifts = DirectSolver(prism), np.array([shift])
    found = direct.factor(shifts)(sources.reshape(1, -1, *system.shape)).reshape(len(sources), -1)
    np.testing.assert_allclose(found.T, expected, atol=1e-9 * np.abs(expected).max())
    rows = np.vstack([readers.dense(), *(term.weights.ravel() for term in system.source_terms)])
    read = SelectedNodeSolver(direct, source_rows, readers)(shifts)[0]
    allowed = 1e-9 * np.abs(expected).max() * np.abs(rows).sum(axis=1, keepdims=True)
    assert (np.abs(read - rows @ expected) <= allowed).all()


@pytest.mark.parametrize("name", PRISMS)
def test_drawdown_and_budget_do_not_depend_on_it(name, monkeypatch):
    lean = solved(PRISMS[name], (1, 2))
    monkeypatch.setattr(assembly, "is_prism", lambda grid: False)
    whole = solved(PRISMS[name], (1, 2))
    assert lean.budget.error < 1e-9
    assert lean.budget.terms == whole.budget.terms
    np.testing.assert_allclose(lean.drawdown, whole.drawdown, rtol=1e-8)
    np.testing.assert_allclose(lean.budget.rate, whole.budget.rate, atol=1e-6)


@pytest.mark.parametrize("name", OTHERS)
def test_what_varies_along_y_is_assembled_whole(name):
    equations = equations_of(OTHERS[name], 1)
    assert equations.separable_system is equations.system


def test_a_run_on_a_prism_assembles_nothing_in_three_dimensions(monkeypatch):
    shapes, straight_cells = [], assembly.straight_cells

    def observed(lumping):
        shapes.append(lumping.grid.shape)
        return straight_cells(lumping)

    monkeypatch.setattr(assembly, "straight_cells", observed)
    assert solved(PRISMS["steps"]).converged
    assert {shape[1] for shape in shapes} == {1}
