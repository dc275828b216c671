"""The memory estimate follows the solver's path, and a grid is refused only if it would not fit."""

import tracemalloc

import numpy as np
import pytest
from sites import CONFINED, FAULT, WALL, site, solved

from fdsim import CaseError
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.family import GridFamily
from fdsim.shapes import build_model, build_numerics
from fdsim.solve import limits
from fdsim.solve.tensor.memory import peak_bytes, upper_bound
from fdsim.solve.tensor.single_grid import GridSolver

pytestmark = pytest.mark.usefixtures("tensor_grid")

LEAKY = CONFINED | {"top": {"resistance": 100}}
WATER_TABLE = CONFINED | {"top": "water-table", "specific_yield": 0.2}
WELL = {"x": 0, "rate": 500, "screen": [8, 16]}
UNIFORM_HEAD = WELL | {"radius": 0.1, "inflow": "uniform-head"}
WELLS = [WELL | {"x": x, "y": y} for x, y in [(-7, 0), (23, 47), (53, 94), (83, 41), (113, 88)]]
FAULT_WELL = {"x": 100, "rate": 10, "screen": [10, 20]}
POINTS = [{"x": 10, "y": 5, "z": 5}]
BARRIER = {"boundaries": {"x_max": {"at": 300, "type": "no-flow"}}}
STRIP = {"zones": [{"x": [20, 60], "z": [0, 10], "conductivity": 1}]}
BLOCK = {"zones": [{"x": [20, 60], "y": [-10, 30], "z": [0, 10], "conductivity": 1}]}

# The case, and the refinement.
PATHS = {
    "separable, steady": (site(LEAKY, [WELL], POINTS, None, **BARRIER), 8),
    "separable, transient": (site(LEAKY, [WELL], POINTS, [0.01, 1], **BARRIER), 4),
    "modes for each shift": (site(WATER_TABLE, [WELL], POINTS, [0.01, 1], **BARRIER), 4),
    "polished": (site(LEAKY, [WELL | {"radius": 0.1}], [{"well": "W0"}], [1e-4], **BARRIER), 1),
    "banded": (site(LEAKY, [WELL], POINTS, [1], **STRIP), 2),
    "multigrid": (site(LEAKY, [WELL], POINTS, None, **BLOCK), 2),
    "Krylov": (site(LEAKY, [WELL], POINTS, [1e-4, 100], **BLOCK), 1),
    "many wells": (site(LEAKY, WELLS, POINTS, [0.01, 1]), 2),
    "uniform head": (site(LEAKY, [UNIFORM_HEAD], POINTS, None, **BARRIER), 3),
    "uniform head, axisymmetric": (site(LEAKY, [UNIFORM_HEAD], POINTS, [0.01, 1]), 2),
    "moving water table": (site(FAULT, [{"x": 100, "rate": 10}], POINTS, [1]), 8),
    "moving water table, leaky wall": (site(FAULT | {"footwall": WALL}, [FAULT_WELL], POINTS, [1]), 2),
}


def family_of(case):
    return GridFamily(Site(build_model(case)), build_numerics(case.with_values({"numerics.threads": 1})))


@pytest.mark.parametrize("fields", [False, True], ids=["points", "fields"])
@pytest.mark.parametrize("path", PATHS)
def test_the_estimate_is_within_three_times_the_measured_peak(path, fields):
    case, refinement = PATHS[path]
    family, field_times = family_of(case), np.zeros(1, dtype=int) if fields else None
    GridSolver(family.grid(refinement)).solve(1e-4, field_times)  # loading the kernels is not to count
    tracemalloc.start()
    try:
        GridSolver(family.grid(refinement)).solve(1e-4, field_times)
        measured = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.8 < peak_bytes(family.grid(refinement), fields=fields) / measured < 3
    assert fields or measured < upper_bound(family, refinement)


def test_a_million_separable_unknowns_are_solved_in_little_memory(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 5e7)
    bank = {"x_max": {"at": 300, "resistance": 1e9}}  # it has no image, so the grid is a Cartesian one
    solution = solved(site(LEAKY, [WELL], POINTS, None, boundaries=bank), (6, 8, 12))
    assert solution.levels[-1].unknowns > 1e6
    assert solution.converged


def test_as_many_on_multigrid_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 2e8)
    with pytest.raises(CaseError, match=r"would need about \d+ MB, and 200 MB is free"):
        solved(site(LEAKY, [WELL], POINTS, None, **BLOCK), (4,))


def test_a_doublet_with_a_greatest_rise_has_no_steady_state():
    wells = [{"x": -50, "rate": 500}, {"x": 50, "rate": -500, "radius": 0.1, "max_rise": 1}]
    with pytest.raises(CaseError, match="no steady state"):
        solved(site(CONFINED, wells, [{"x": -30}], None))
