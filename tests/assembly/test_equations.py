"""Each part of the assembly, against dense matrices or a property that fixes it."""

import numpy as np
import pytest
from sites import CONFINED, FAULT, equations_of, site

from fdsim.assembly.deformed import Deformable
from fdsim.assembly.equations import straight_cells
from fdsim.assembly.lumping import Lumping

ZONED = {"zones": [{"x": [5, 30], "y": [2, 7], "z": [0, 4], "conductivity": 1}]}
STEPPED = {"shape": "anticline", "conductivity": 1, "edges": [-100, -30, 30, 100], "heights": [10, 30, 10]}
ROOFED = {"shape": "anticline", "conductivity": 1, "profile": [[-100, 10], [0, 30], [100, 15]]}
RIVERS = {"y_min": {"at": -40, "type": "fixed-head"}, "y_max": {"at": 60, "type": "fixed-head"}}
POINT = [{"x": 40, "y": 10, "z": 3}]
CASES = {
    "flat": site(FAULT, [{"x": 20, "rate": 1}], POINT, [1]),
    "zoned": site(CONFINED, [{"x": 0, "rate": 1}], POINT, [1], **ZONED),
    "mirrored steps": site(STEPPED, [{"x": 0, "rate": 1}], POINT, None),
    "roof between rivers": site(ROOFED, [{"x": 20, "rate": 1}], POINT, None, boundaries=RIVERS),
    "roof": site(ROOFED, [{"x": 20, "rate": 1}], POINT, None),
}


@pytest.mark.parametrize("name", CASES)
def test_lumping_agrees_with_sums_over_cells(name):
    equations = equations_of(CASES[name], 1)
    lumping, grid = equations.lumping, equations.grid
    x, y, z = (np.array([axis.lump(cell) for cell in np.eye(len(axis.lower))]) for axis in grid.axes)
    by_cell, by_block = grid.materials.conductivity[0], lumping.materials.conductivity[0]
    volumes = np.einsum("abc,ai,bj,ck->ijk", by_cell, x, y, z, optimize=True)
    np.testing.assert_allclose(lumping.volumes(by_block), volumes)
    sections = np.einsum("ibc,bj,ck->ijk", by_cell, y, z, optimize=True)
    np.testing.assert_allclose(lumping.links(by_block, 0)[:-1], sections * grid.axes[0].link[:, None, None])
    np.testing.assert_allclose(lumping.end(by_block, 0, -1), sections[-1:])


@pytest.mark.parametrize("name", ["zoned", "mirrored steps", "roof", "roof between rivers"])
def test_fixed_heads_agree_with_deleting_rows_and_columns(name):
    equations = equations_of(CASES[name], 1)
    whole, held, system = equations.whole, equations.held, equations.system
    free, matrix = np.arange(whole.size).reshape(whole.shape)[held.free].ravel(), whole.matrix(1.0)
    assert abs(system.matrix(1.0) - matrix[free][:, free]).max() < 1e-12 * matrix.max()
    links = [term.weights.ravel() for term in system.source_terms[len(whole.source_terms) :]]
    np.testing.assert_allclose(links, -(held.shares() @ matrix)[:, free], atol=1e-12 * matrix.max())


def test_deformable_cells_that_are_straight_give_the_usual_stencil():
    grid = equations_of(
        site(STEPPED | {"specific_storage": 1e-4}, [{"x": 20, "rate": 1}], POINT, [1]), 1
    ).grid
    conductances, storage = Deformable(grid, 2).assemble(grid.elevations)
    straight, straight_storage = straight_cells(Lumping(grid))
    assert storage == pytest.approx(straight_storage)
    for offset, values in conductances.items():
        assert values == pytest.approx(straight.get(offset, np.zeros(grid.shape)))


def test_a_uniform_gradient_passes_through_deformed_cells():
    equations = equations_of(CASES["roof"], 2)
    x = equations.grid.axes[0].nodes[:, None, None]
    outflow = equations.whole.outflow(0.3 * x + 0.7 * equations.grid.elevations)
    assert np.abs(outflow[1:-1, :, 1:-1]).max() < 1e-10 * np.abs(outflow).max()
