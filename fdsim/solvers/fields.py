"""Drawdown at every node of a grid that is small enough to store."""

import numpy as np

from fdsim.grid.layout import Layout
from fdsim.grid.retreat import Retreat
from fdsim.grid.site import Site
from fdsim.model import Array, Model, Numerics, WaterTable
from fdsim.solvers.pumps import saturated_drawdown
from fdsim.solvers.single_grid import GridSolver
from fdsim.solvers.solution import Fields, Solution
from fdsim.solvers.threads import serial_blas


def solve_fields(
    model: Model, numerics: Numerics, solution: Solution, times: Array | None, max_nodes: int
) -> Fields:
    """At some of the solution's times, on the finest of its grids within `max_nodes`, or the coarsest."""
    site, recipe = Site(model), solution.recipe
    layout = Layout(site, numerics, recipe.reach, recipe.cell_counts)
    solved = recipe.refinements if layout.is_explicit else [level.refinement for level in solution.levels]
    grid = layout.grid(max((k for k in solved if layout.node_count(k) <= max_nodes), default=min(solved)))
    wanted = (
        np.zeros(1, dtype=int)
        if model.times is None or times is None
        else np.searchsorted(model.times, times)
    )
    with serial_blas():
        unknown = GridSolver(grid).trace(recipe.time_tolerance, wanted).fields
    assert unknown is not None
    drawdown = unknown * grid.drift[:, None, None]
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
