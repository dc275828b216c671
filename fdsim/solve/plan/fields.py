"""Drawdown at every node of a plan mesh, extrapolated from two lattices."""

import numpy as np

from fdsim.mesh.axis import Axis
from fdsim.mesh.plan.lattice import Lattice, local_nodes
from fdsim.model import Array, Range
from fdsim.solve.plan.solver import PlanSolver
from fdsim.solve.solution import PrismFields

_MOST_LEVELS = 14  # unless the interfaces alone are more


def extrapolated_fields(
    coarse: PlanSolver, fine: PlanSolver, times: Array | None, window: tuple[Range, Range], tolerance: float
) -> PrismFields:
    """On the nodes of `fine`, which has half the spacing. The error stated is the whole correction."""
    site, lattice, levels = fine.site, fine.lattice, _shown_levels(coarse.axis)
    wanted = (
        np.zeros(1, int)
        if site.model.times is None or times is None
        else site.model.times.searchsorted(times)
    )
    on_coarse, on_fine = (
        solver.solve(tolerance, wanted, solver.axis.means(np.column_stack([levels, levels]))).fields
        for solver in (coarse, fine)
    )
    assert on_coarse is not None and on_fine is not None
    parents = _parents(coarse.lattice, lattice)
    is_shared = parents[0] == parents[1]
    correction = np.empty_like(on_coarse)
    correction[:, parents[0, is_shared]] = on_fine[:, is_shared]
    correction = (correction - on_coarse) / 3

    points, triangles = lattice.points + fine.family.layout.origin, lattice.triangles.reshape(-1, 3)
    low, high = np.transpose(window)
    inside = ((points[triangles].max(axis=1) > low) & (points[triangles].min(axis=1) < high)).all(axis=1)
    nodes, triangles = np.unique(triangles[inside], return_inverse=True)
    faces = lattice.base.faces[lattice.active].repeat(lattice.k**2)[inside]
    materials, correction = (
        fine.family.materials(site, (levels[:-1] + levels[1:]) / 2),
        correction[:, parents[:, nodes]],
    )
    return PrismFields(
        times,
        points[nodes],
        triangles.reshape(-1, 3),
        levels,
        on_fine[:, nodes] + correction.mean(axis=1),
        np.abs(correction).max(axis=1),
        materials.region[faces],
        materials.conductivity[:, faces],
        materials.specific_storage[faces],
    )


def _shown_levels(axis: Axis) -> Array:
    every = -(-len(axis.edges) // _MOST_LEVELS)
    return np.union1d(axis.edges[::every], [*axis.breakpoints, axis.edges[-1]])


def _parents(coarse: Lattice, fine: Lattice) -> Array:
    """[2, fine node]: the coarse nodes that it lies midway between, or twice the one that it lies on."""
    places, halved = local_nodes(fine.k), local_nodes(coarse.k)
    matches = (halved[:, None, None] + halved[:, None] == places).all(axis=3)
    lengths = np.abs(halved[:, None] - halved).sum(axis=2)[..., None]
    pairs = np.where(matches, lengths, np.inf).reshape(-1, len(places)).argmin(axis=0)
    parents = np.empty((2, fine.size), int)
    parents[:, fine.nodes] = coarse.nodes[:, np.divmod(pairs, len(halved))].swapaxes(0, 1)
    return parents
