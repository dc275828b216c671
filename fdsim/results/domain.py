"""The whole aquifer on one grid: the part that was solved, mirrored or revolved, at a choice of times."""

from dataclasses import dataclass, replace

import numpy as np

from fdsim.model import Array, Model
from fdsim.results.result import Result
from fdsim.solvers.solution import Fields

SECTORS = 32
_MAX_TIMES = 24
_MIN_TIMES = 5
_NODE_BUDGET = 600_000  # over all times; a node takes about 50 bytes on disk
_SOLVED_NODES = 25_000
_SOLVED_NODES_IF_STEADY = 100_000


@dataclass(frozen=True, eq=False)
class Domain:
    """A logically rectangular grid in model coordinates, laid out as `Fields` is.

    If `revolved`, i runs outwards and j round the axis, and the last nodes along j repeat the first.
    """

    times: Array | None
    points: Array
    drawdown: Array
    region: Array
    conductivity: Array
    specific_storage: Array
    revolved: bool = False

    def points_at(self, step: int) -> Array:
        return self.points[step if len(self.points) > 1 else 0]

    @property
    def active_nodes(self) -> Array:
        """Whether each node belongs to a cell of the aquifer."""
        active = np.zeros(self.drawdown.shape[1:], dtype=bool)
        for corner in corners(active):
            corner |= self.region >= 0
        return active


def corners(nodal: Array) -> list[Array]:
    """Views of an [i, j, k, ...] nodal array at the eight corners of every cell, in VTK's order."""
    low, high = slice(None, -1), slice(1, None)
    return [
        nodal[i, j, k] for k in (low, high) for i, j in ((low, low), (high, low), (high, high), (low, high))
    ]


def solve_domain(result: Result, last_only: bool = False) -> Domain | None:
    """Solve again for whole fields, at as many output times as are affordable; None if there is none."""
    from fdsim.solvers.fields import solve_fields

    times, max_nodes = result.times, _SOLVED_NODES_IF_STEADY
    if times is not None:
        if not len(times):
            return None
        coarsest = min(level.unknowns for level in result.solution.levels)
        times = times[_spread(len(times), 1 if last_only else _affordable_times(coarsest))]
        max_nodes = _SOLVED_NODES
    domain = unfold(solve_fields(result.model, result.numerics, result.solution, times, max_nodes))
    if times is None:
        return domain
    kept = _spread(len(times), _affordable_times(domain.drawdown[0].size))
    points = domain.points[kept] if len(domain.points) > 1 else domain.points
    return replace(domain, times=times[kept], points=points, drawdown=domain.drawdown[kept])


def _affordable_times(nodes: int) -> int:
    # A few times are worth twice the budget, but not more.
    count = max(_NODE_BUDGET // nodes, min(_MIN_TIMES, 2 * _NODE_BUDGET // nodes))
    return min(max(count, 1), _MAX_TIMES)


def _spread(total: int, wanted: int) -> Array:
    """Evenly spread indices, among them the last and, if more than one is wanted, the first."""
    return np.unique(np.linspace(total - 1, 0, min(total, wanted)).round().astype(int))


def unfold(fields: Fields) -> Domain:
    """Restore the parts that symmetry spared the solver."""
    domain = Domain(
        fields.times,
        fields.points,
        fields.drawdown,
        fields.region,
        fields.conductivity,
        fields.specific_storage,
    )
    if fields.revolution:
        return _revolve(domain, *fields.revolution)
    for axis, position in enumerate(fields.mirrors):
        if position is not None:
            domain = _mirror(domain, axis, position)
    return domain


def _mirror(half: Domain, axis: int, position: float) -> Domain:
    def by_node(image: Array, values: Array) -> Array:
        return np.concatenate([np.flip(np.delete(image, 0, axis + 1), axis + 1), values], axis + 1)

    def by_cell(values: Array) -> Array:
        return np.concatenate([np.flip(values, axis - 3), values], axis - 3)

    image = half.points.copy()
    image[..., axis] = 2 * position - image[..., axis]
    return Domain(
        half.times,
        by_node(image, half.points),
        by_node(half.drawdown, half.drawdown),
        by_cell(half.region),
        by_cell(half.conductivity),
        by_cell(half.specific_storage),
    )


def _revolve(plane: Domain, x: float, y: float, stretch: float) -> Domain:
    angles = (2 * np.pi / SECTORS * (np.arange(SECTORS + 1) % SECTORS))[:, None]
    radius, z = plane.points[..., 0] - x, plane.points[..., 2]
    coordinates = np.broadcast_arrays(x + radius * np.cos(angles), y + stretch * radius * np.sin(angles), z)
    region, conductivity, storage = (
        np.repeat(values, SECTORS, axis=-2)
        for values in (plane.region, plane.conductivity, plane.specific_storage)
    )
    drawdown = np.repeat(plane.drawdown, SECTORS + 1, axis=-2)
    return Domain(plane.times, np.stack(coordinates, axis=-1), drawdown, region, conductivity, storage, True)


def cell_edges(nodal: Array) -> list[Array]:
    """The mean change of an [i, j, k, ...] nodal array across each cell, along i, along j and along k."""
    changes = []
    for axis in range(3):
        change = np.diff(nodal, axis=axis)
        for other in {0, 1, 2} - {axis}:
            change = (np.delete(change, 0, other) + np.delete(change, -1, other)) / 2
        changes.append(change)
    return changes


def darcy_flux(model: Model, domain: Domain, step: int) -> Array:
    """The flux at the middle of each active cell, as [cell, 3] along east, north and up.

    Head falls as drawdown grows, so water flows up the gradient of drawdown: q = K grad s.
    """
    active = domain.region >= 0
    along_i, along_j, along_k = (edge[active] for edge in cell_edges(domain.points_at(step)))
    faces = np.cross(along_j, along_k), np.cross(along_k, along_i), np.cross(along_i, along_j)
    changes = cell_edges(domain.drawdown[step])
    gradient = sum(face * change[active][:, None] for face, change in zip(faces, changes, strict=True))
    gradient /= (along_i * faces[0]).sum(axis=1, keepdims=True)
    conductivity = domain.conductivity[:, active].T
    flux = conductivity * gradient
    if model.slope:  # the undisturbed water table falls too, and all flow follows the base
        flux[:, 0] += conductivity[:, 0] * model.slope.gradient
        flux[:, 2] = -model.slope.gradient * flux[:, 0]
    return flux @ model.frame.rotation.T
