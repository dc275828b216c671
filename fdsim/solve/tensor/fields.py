"""Drawdown at every node of a grid that is small enough to store."""

import numpy as np

from fdsim.linalg.threads import serial_blas
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.retreat import Retreat
from fdsim.model import Array, Model, Numerics, WaterTable
from fdsim.solve.solution import Fields, Solution
from fdsim.solve.tensor.method import TensorMethod
from fdsim.solve.tensor.single_grid import GridSolver
from fdsim.time.wells import saturated_drawdown


def solve_fields(
    model: Model, numerics: Numerics, solution: Solution, times: Array | None, max_nodes: int
) -> Fields:
    """At some of the solution's times, on the finest of its grids within `max_nodes`, or the coarsest."""
    site, discretisation = Site(model), solution.discretisation
    family = TensorMethod.like(site, numerics, discretisation)
    solved = (
        discretisation.refinements if family.is_explicit else [level.refinement for level in solution.levels]
    )
    grid = family.grid(max((k for k in solved if family.node_count(k) <= max_nodes), default=min(solved)))
    wanted = (
        np.zeros(1, dtype=int)
        if model.times is None or times is None
        else np.searchsorted(model.times, times)
    )
    with serial_blas():
        unknown = GridSolver(grid).solve(discretisation.time_tolerance, wanted).fields
    assert unknown is not None
    drawdown = unknown * grid.drawdown_factor[:, None, None]
    x, y, _ = np.meshgrid(*(axis.nodes for axis in grid.axes), indexing="ij")
    points = np.stack([x, y, grid.elevations], axis=-1)[None]
    if (side := site.moving_side) and isinstance(side.condition, WaterTable):
        points = np.repeat(points, len(drawdown), axis=0)
        for nodes, surface in zip(points, drawdown[:, 0], strict=True):
            nodes[..., 0] = Retreat(grid).move(grid.axes[0].nodes, side.condition.retreat * surface)[0]
    elif model.slope and model.slope.moving:
        drawdown = saturated_drawdown(drawdown, site.thickness)
    if revolution := grid.symmetry.revolution:
        points[..., 0] += revolution[0]
        points[..., 1] = revolution[1]
    if grid.symmetry.flat:
        drawdown, points = np.repeat(drawdown, 2, axis=3), np.repeat(points, 2, axis=3)
        points[..., 2] = model.box[2]
    materials = grid.materials
    return Fields(
        times,
        points,
        drawdown,
        materials.region,
        materials.conductivity,
        materials.specific_storage,
        grid.symmetry.mirrors,
        revolution,
    )
