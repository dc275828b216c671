"""Drawdown and its error at every node of a grid that is small enough to store."""

import numpy as np

from fdsim.linalg.threads import serial_blas
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.grid import Grid
from fdsim.mesh.tensor.retreat import Retreat
from fdsim.model import Array, Model, Numerics, WaterTable
from fdsim.solve.solution import Fields, Solution
from fdsim.solve.tensor.method import TensorMethod
from fdsim.solve.tensor.single_grid import GridSolver
from fdsim.time.wells import saturated_drawdown

_MOST_VALUES = 1_000_000  # nodes * well segments; the solver keeps that many for each of some 30 shifts


def solve_fields(
    model: Model, numerics: Numerics, solution: Solution, times: Array | None, max_nodes: int
) -> Fields:
    """At some of the solution's times, on the finest of its grids within `max_nodes`, or the coarsest.

    The values are extrapolated with a second grid that is nested with that one, unless the grid is the
    user's own. Times that either grid does not reach, because its water table stops it, are left out.
    """
    site = Site(model)
    family = TensorMethod.like(site, numerics, solution.discretisation)
    solved = [] if family.is_explicit else [level.refinement for level in solution.levels]
    grid = family.grid(max((k for k in solved if family.node_count(k) <= max_nodes), default=1))
    with serial_blas():
        solver = GridSolver(grid)
        drawdown, observed = _solve(solver, solution, times)
        if other := _second_refinement(family, grid.refinement, len(solver.equations.segments)):
            second, _ = _solve(GridSolver(family.grid(other)), solution, times)
            drawdown, second = drawdown[: len(second)], second[: len(drawdown)]
            correction, error = _richardson(drawdown, second, grid.refinement, other)
            _widen_near_wells(error, grid)
            if family.is_explicit:
                error += np.abs(correction)
            else:
                drawdown = drawdown + correction
        else:
            error = _error_by_observations(drawdown, observed, solution)
    # The far edge and time are allowed a quarter of the tolerance.
    error += numerics.tolerance / 4 * np.maximum(np.abs(drawdown), site.reference_drawdown)
    if model.slope and model.slope.moving:
        drawdown = np.minimum(drawdown, site.thickness)
    points = _points(grid, drawdown)
    if grid.symmetry.flat:
        drawdown, error, points = (np.repeat(nodal, 2, axis=3) for nodal in (drawdown, error, points))
        points[..., 2] = model.box[2]
    materials = grid.materials
    return Fields(
        None if times is None else times[: len(drawdown)],
        points,
        drawdown,
        materials.region,
        materials.conductivity,
        materials.specific_storage,
        grid.symmetry.mirrors,
        grid.symmetry.revolution,
        error if numerics.estimate_error else None,
    )


def _solve(solver: GridSolver, solution: Solution, times: Array | None) -> tuple[Array, Array]:
    """Drawdown at the nodes, as [time, i, j, k], and at the observations at every output time."""
    site, grid = solver.site, solver.equations.grid
    model = site.model
    wanted = np.zeros(1, int) if model.times is None or times is None else np.searchsorted(model.times, times)
    solved = solver.solve(solution.discretisation.time_tolerance, wanted)
    unknown = np.empty(0) if solved.fields is None else solved.fields
    drawdown = unknown.reshape(-1, *grid.shape) * grid.drawdown_factor[:, None, None]
    if model.slope and model.slope.moving:
        drawdown = saturated_drawdown(drawdown, site.thickness)
    return drawdown, solved.drawdown[: len(model.observations)]


def _second_refinement(family: TensorMethod, refinement: int, segments: int) -> int | None:
    """A coarser grid whose nodes are among this one's or, for the base grid, a finer one if that fits."""
    if refinement > 1:
        return max(k for k in range(1, refinement) if refinement % k == 0)
    is_wanted = family.numerics.estimate_error or not family.is_explicit
    return 2 if is_wanted and family.node_count(2) * segments <= _MOST_VALUES else None


def _richardson(values: Array, second: Array, refinement: int, other: int) -> tuple[Array, Array]:
    """What to add to a grid's [time, i, j, k] values to extrapolate them, and the error that is then left.

    Both are found at the nodes that the two grids share, and interpolated between them. The error is taken
    to be that of the finer grid. Away from the wells, extrapolation leaves far less.
    """
    ratio = max(refinement, other) // min(refinement, other)
    fine, coarse = (values, second) if refinement > other else (second, values)
    difference = fine[:, ::ratio, ::ratio, ::ratio] - coarse
    correction = difference / (ratio**2 - 1)
    error = _with_neighbours(np.abs(correction))
    if refinement < other:
        return difference + correction, error
    return _interpolated(correction, ratio, limited=True), _interpolated(error, ratio, limited=False)


def _with_neighbours(error: Array) -> Array:
    """At least half of the error at any neighbouring node, as an estimate may pass through zero by chance."""
    nearby = error
    for axis in (1, 2, 3):
        nodes = np.arange(error.shape[axis])
        before, after = (nearby.take(nodes + step, axis, mode="clip") for step in (-1, 1))
        nearby = np.maximum(nearby, np.maximum(before, after))
    return np.maximum(error, nearby / 2)


def _widen_near_wells(error: Array, grid: Grid) -> None:
    """Within three cells of a well the error is not yet of second order, so take that at the well.

    The distance is that of the longest side of the cells there, however short their other side is.
    """
    if grid.symmetry.revolution:
        return
    x, y = (axis.nodes for axis in grid.axes[:2])
    for east, north in {well.top[:2] for well in grid.site.model.wells}:
        i, j = int(np.abs(x - east).argmin()), int(np.abs(y - north).argmin())
        longest = max(np.diff(nodes[max(n - 1, 0) : n + 2]).max() for nodes, n in ((x, i), (y, j)))
        near = np.hypot(x[:, None] - east, y - north) < 3 * longest
        error[:, near] = np.maximum(error[:, near], error[:, i, j, None])


def _interpolated(values: Array, ratio: int, *, limited: bool) -> Array:
    """On a grid with `ratio` cells to each cell, linearly in the node numbers.

    If `limited`, a new value is at most twice the smaller of its two neighbours in size. The value at a well
    never converges, and its large correction must not spread.
    """
    for axis in (1, 2, 3):
        cell, step = np.divmod(np.arange((values.shape[axis] - 1) * ratio + 1), ratio)
        before, after = values.take(cell, axis), values.take(cell + (step > 0), axis)
        values = before + (after - before) * (step / ratio).reshape(-1, *[1] * (3 - axis))
        if limited:
            most = 2 * np.minimum(np.abs(before), np.abs(after))
            values = np.clip(values, -most, most)
    return values


def _error_by_observations(drawdown: Array, observed: Array, solution: Solution) -> Array:
    """With no second grid: twice the largest relative error that this grid makes at the observations."""
    reached = min(observed.shape[1], solution.drawdown.shape[1])
    errors = np.abs(observed[:, :reached] - solution.drawdown[:, :reached]) + solution.error[:, :reached]
    relative = np.nan_to_num(errors / solution.scale[:, :reached]).max(initial=0.0)
    return 2 * relative * np.maximum(np.abs(drawdown), solution.scale.min())


def _points(grid: Grid, drawdown: Array) -> Array:
    """Where the nodes are, as [time, i, j, k, 3]; at one time only unless they move with the water table."""
    x, y, _ = np.meshgrid(*(axis.nodes for axis in grid.axes), indexing="ij")
    points = np.stack([x, y, grid.elevations], axis=-1)[None]
    if (side := grid.site.moving_side) and isinstance(side.condition, WaterTable):
        points = np.repeat(points, len(drawdown), axis=0)
        for nodes, surface in zip(points, drawdown[:, 0], strict=True):
            nodes[..., 0] = Retreat(grid).move(grid.axes[0].nodes, side.condition.retreat * surface)[0]
    if revolution := grid.symmetry.revolution:
        points[..., 0] += revolution[0]
        points[..., 1] = revolution[1]
    return points
