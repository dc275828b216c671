"""Reading between the nodes of a lattice, to an order higher than that of the scheme."""

import numpy as np
import shapely
from scipy import sparse

from fdsim.mesh.plan.base.arcs import as_complex
from fdsim.mesh.plan.lattice import Lattice, local_nodes, local_number, local_triangles
from fdsim.model import Array

_DEGREE = 6  # at most
_NEWTON_STEPS = 12


def interpolation(lattice: Lattice, points: Array) -> sparse.csr_array:
    """[point, node]: a polynomial through nodes of one base triangle, so never across a line."""
    owners, place = _locate(lattice, points)
    degree, powers = min(lattice.k, _DEGREE), local_nodes(min(lattice.k, _DEGREE))[:, 1:]
    shifts = local_nodes(lattice.k - degree)  # of a triangle of that degree within the base triangle
    shift = shifts[((place[:, None] - shifts - degree / 3) ** 2).sum(axis=2).argmin(axis=1)]
    nodes = lattice.nodes[owners[:, None], local_number(shift[:, None] + local_nodes(degree), lattice.k)]

    def monomials(places: Array) -> Array:
        return ((2 * places[:, None] / degree - 2 / 3) ** powers).prod(axis=2)

    # The polynomial is in the lattice's own coordinates, which Newton's method finds for each point.
    to_weights, place = np.linalg.inv(monomials(powers)), (place - shift)[:, 1:]
    coefficients = to_weights @ (lattice.points[nodes] - points[:, None])
    best, least = place, np.full(len(points), np.inf)
    for _ in range(_NEWTON_STEPS):
        miss, *nudged = (
            np.einsum("pm,pmc->pc", monomials(place + step), coefficients) for step in 1e-6 * np.eye(3, 2, -1)
        )
        is_better = np.hypot(*miss.T) < least
        best, least = np.where(is_better[:, None], place, best), np.minimum(least, np.hypot(*miss.T))
        step = np.linalg.pinv(np.stack(nudged - miss, axis=2) / 1e-6) @ miss[..., None]
        place = np.clip(place - np.clip(step[..., 0], -0.5, 0.5), -0.5, degree + 0.5)
    rows = np.arange(len(points)).repeat(nodes.shape[1])
    return sparse.csr_array(
        ((monomials(best) @ to_weights).ravel(), (rows, nodes.ravel())), (len(points), lattice.size)
    )


def _locate(lattice: Lattice, points: Array) -> tuple[Array, Array]:
    """The base triangle of each point, and roughly its barycentric coordinates times k."""
    corners = lattice.base.points[lattice.base.triangles[lattice.active]] * [1, lattice.stretch]
    nearest = shapely.STRtree(shapely.polygons(corners)).query_nearest(
        shapely.points(points), all_matches=False
    )[1]
    # Grading curves the edges, so it may be a neighbour. But a chord has the point on the right side.
    is_open = (lattice.neighbours[nearest] >= 0) & (lattice.base.sides[lattice.active[nearest]] < 0)
    candidates = np.column_stack([nearest, np.where(is_open, lattice.neighbours[nearest], nearest[:, None])])
    small = as_complex(lattice.points)[lattice.triangles[candidates]].reshape(
        len(points), 4 * lattice.k**2, 3
    )
    small -= as_complex(points)[:, None, None]
    areas = (np.roll(small, -1, axis=2).conj() * np.roll(small, -2, axis=2)).imag
    weights = areas / areas.sum(axis=2, keepdims=True)
    chosen, each = weights.min(axis=2).argmax(axis=1), np.arange(len(points))
    candidate, triangle = np.divmod(chosen, lattice.k**2)
    weights = np.maximum(weights[each, chosen], 0.0)
    place = np.einsum("pc,pcb->pb", weights, local_nodes(lattice.k)[local_triangles(lattice.k)[triangle]])
    return candidates[each, candidate], place / weights.sum(axis=1, keepdims=True)
