"""The whole aquifer on one grid: the part that was solved, mirrored or revolved, at a choice of times."""

from dataclasses import dataclass, replace

import numpy as np

from fdsim.mesh.site import Site
from fdsim.mesh.tensor.symmetry import Symmetry
from fdsim.model import Array, Model
from fdsim.results.result import Result
from fdsim.solve.solution import Fields
from fdsim.solve.tensor.fields import solve_fields
from fdsim.solve.tensor.method import TensorMethod

SECTORS = 32  # round the axis of an axisymmetric solution
_MAX_TIMES = 24
_MIN_TIMES = 5
_NODE_BUDGET = 600_000  # over all times; a node takes about 40 bytes on disk
_NODES_PER_TIME = (50_000, 200_000)  # least and greatest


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

    def observed(self, result: Result, step: int) -> Array:
        """The result's drawdown at each observation, at one of these times."""
        if self.times is None or result.times is None:
            return result.drawdown[:, 0]
        return result.drawdown[:, np.searchsorted(result.times, self.times[step])]

    def at(self, steps: Array) -> "Domain":
        """The same domain at the given time indices."""
        if self.times is None:
            return self
        points = self.points[steps] if len(self.points) > 1 else self.points
        return replace(self, times=self.times[steps], points=points, drawdown=self.drawdown[steps])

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


def peak_time(result: Result) -> float:
    """The output time of the greatest drawdown, which a single picture shows; 0 if steady."""
    if result.times is None:
        return 0.0
    total = np.nansum(np.abs(result.drawdown), axis=0)
    return float(result.times[total >= 0.999 * total.max()][-1])


def solve_domain(result: Result, peak_only: bool = False) -> Domain | None:
    """Solve again for whole fields, at as many output times as are affordable; None if there is none."""
    model, discretisation, times = result.model, result.solution.discretisation, result.times
    if times is not None and not len(times):
        return None
    family = TensorMethod.like(Site(model), result.numerics, discretisation)
    copies = _copies(family.symmetry)
    if times is not None:
        wanted = 1 if peak_only else _affordable_times(copies * family.node_count(1))
        times = times[_time_indices(times, wanted, peak_time(result))]
    fewest, most = _NODES_PER_TIME
    max_nodes = min(max(_NODE_BUDGET // (1 if times is None else len(times)), fewest), most) // copies
    if copies * family.node_count(2) <= most:  # the very coarsest grid makes a poor picture
        max_nodes = max(max_nodes, family.node_count(2))

    domain = unfold(solve_fields(model, result.numerics, result.solution, times, max_nodes))
    if times is None:
        return domain
    return domain.at(_time_indices(times, _affordable_times(domain.drawdown[0].size), peak_time(result)))


def _copies(symmetry: Symmetry) -> int:
    """About how many nodes of the whole aquifer one solved node stands for."""
    in_plan = SECTORS if symmetry.revolution else 2 ** sum(plane is not None for plane in symmetry.mirrors)
    return in_plan * (2 if symmetry.flat else 1)


def _affordable_times(nodes: int) -> int:
    # The budget may be doubled to reach _MIN_TIMES.
    count = max(_NODE_BUDGET // nodes, min(_MIN_TIMES, 2 * _NODE_BUDGET // nodes))
    return min(max(count, 1), _MAX_TIMES)


def _time_indices(times: Array, wanted: int, peak: float) -> Array:
    """The indices of `wanted` times, evenly spread from the first to the last, but with `peak` among them."""
    indices = spread(len(times), wanted)
    at_peak = np.searchsorted(times, peak)
    if at_peak not in indices:
        indices[np.abs(indices[: max(len(indices) - 1, 1)] - at_peak).argmin()] = at_peak
    return indices


def spread(total: int, wanted: int) -> Array:
    """Evenly spread indices, among them the last and, if more than one is wanted, the first."""
    return np.unique(np.linspace(total - 1, 0, min(total, wanted)).round().astype(int))


def unfold(fields: Fields) -> Domain:
    """Mirror or revolve the part that was solved, to give the whole aquifer."""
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
