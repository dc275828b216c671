"""The flow equations on triangles in plan, extruded through levels.

A node's control volume reaches to the midpoints of the edges and the centroids of the triangles round it.
Before it is numbered as an unknown, the node at level l of plan node n is n * levels + l.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fdsim.assembly.boundaries import ELASTIC_STORAGE, FAR_FIELD
from fdsim.assembly.delayed_storage import MatrixLaw, drainage_law
from fdsim.linalg.network import Network
from fdsim.linalg.system import Law, SourceTerm, elastic, steady
from fdsim.mesh.axis import Axis
from fdsim.mesh.plan.lattice import Lattice
from fdsim.mesh.plan.layout import BARRIER, FAR_EDGE, SIDE, STREAM
from fdsim.mesh.site import Site
from fdsim.model import Array, FixedHead, Leaky, Model, WaterTable

# Of a vertical conductance over the transmissivity. Wide, thin cells far away would have 1e15, which rounding
# in multigrid cannot bear. The limit adds at most Q / T over this number to a drawdown.
_MOST_VERTICAL = 1e8


@dataclass(frozen=True, eq=False)
class Boundary:
    """Its weights are `plan` by node times `vertical` by level. With no law, it is a fixed head."""

    name: str
    plan: Array
    vertical: Array
    law: Law | None


def level_boundaries(model: Model, axis: Axis) -> Iterator[tuple[str, Array, Law | None]]:
    """The top and the bottom, as the name, `vertical` and law of a `Boundary`."""
    ends = np.eye(1, axis.size)[0], np.eye(1, axis.size, axis.size - 1)[0]
    for side in model.sides:
        if side.axis == 2 and isinstance(condition := side.condition, FixedHead):
            yield side.name, ends[side.end], None
        elif side.axis == 2 and isinstance(condition, Leaky):
            yield side.name, ends[side.end] / condition.resistance, steady
        elif side.axis == 2 and isinstance(condition, WaterTable) and model.times is not None:
            yield side.name, ends[side.end] * condition.specific_yield, drainage_law(condition)
    if model.box[2][0] == -inf:
        yield FAR_FIELD, ends[0], None


def matrix_terms(site: Site, axis: Axis) -> tuple[SourceTerm, ...]:
    """With weights by level, for a unit of area. A matrix belongs to a layer, so it is the same all over."""
    found = {} if site.model.times is None else site.blocks.matrices_at(0.0, 0.0, axis.centres)
    laws = {MatrixLaw(matrix): inside for matrix, inside in found.items()}
    return tuple(SourceTerm(law.name, axis.lump(inside), law) for law, inside in laws.items())


@dataclass(frozen=True, eq=False)
class PlanEquations:
    """The equations on one lattice and one z axis.

    Attributes:
        properties: [Kx, Ky, Kz or specific storage; face; cell of the axis]
        far_edge: The number of the far edge that bounds the lattice, if one does.
        holds_far_edge: Whether drawdown is zero there. Otherwise no water crosses it.
        storage_supplies: Whether the first term of the network yields water.
        matrices: As `matrix_terms` gives them.
    """

    model: Model
    lattice: Lattice
    axis: Axis
    properties: Array
    far_edge: int | None
    holds_far_edge: bool
    storage_supplies: bool
    matrices: tuple[SourceTerm, ...] = ()

    @cached_property
    def network(self) -> Network:
        """Its first term is elastic storage, even if the flow is steady. Matrices and boundaries follow."""
        *terms, last = self._network.source_terms
        # Nothing is pumped from a part that is cut off, so any weight there gives it no drawdown and no flow.
        weights = last.weights + self.cut_off * self._network.laplacian.diagonal()
        return Network(self._network.conductances, (*terms, replace(last, weights=weights)))

    @cached_property
    def cut_off(self) -> Array:
        """The unknowns that barriers cut off from every source of water."""
        parts = connected_components(self._network.conductances, directed=False)[1]
        return (np.bincount(parts, np.abs(self._network.row_sums(float(self.storage_supplies)))) == 0)[parts]

    @cached_property
    def _network(self) -> Network:
        links = (self._to_free.T @ self.conductances).tocsr()
        conductances = (links @ self._to_free).tocsr()
        conductances.setdiag(0.0)
        conductances.eliminate_zeros()
        terms = [SourceTerm(ELASTIC_STORAGE, self.storage @ self._to_free, elastic)]
        for boundary in self.boundaries:
            if boundary.law is None:
                terms.append(SourceTerm(boundary.name, links @ self._held_share(boundary), steady))
            else:
                weights = np.kron(boundary.plan, boundary.vertical) @ self._to_free
                terms.append(SourceTerm(boundary.name, weights, boundary.law))
        return Network(conductances, tuple(terms))

    def on_unknowns(self, rows: sparse.csr_array) -> sparse.csr_array:
        """From rows over all nodes to rows over the unknowns."""
        return (rows @ self._to_free).tocsr()

    def on_nodes(self, values: Array) -> Array:
        """From [..., unknown] to [..., plan node, level]."""
        flat = values.reshape(-1, values.shape[-1]) @ self._to_free.T
        return flat.reshape(*values.shape[:-1], self.lattice.size, self.axis.size)

    def taken_directly(self, sources: sparse.csr_array) -> Array:
        """[term, source]: the part of each source that lies on a fixed head, and never enters the aquifer."""
        parts = [sources @ self._held_share(each) if each.law is None else 0.0 for each in self.boundaries]
        return np.array([np.broadcast_to(part, sources.shape[0]) for part in (0.0, *parts)])

    @cached_property
    def triangle_areas(self) -> Array:
        """[base triangle, small triangle]"""
        x, y = self._edges
        return (x[..., 0] * y[..., 1] - x[..., 1] * y[..., 0]) / 2

    def areas(self, chosen: Array | slice) -> Array:
        """The area of some base triangles that belongs to each plan node."""
        thirds = np.repeat(self.triangle_areas[chosen] / 3, 3)
        return np.bincount(self.lattice.triangles[chosen].ravel(), thirds, self.lattice.size)

    @cached_property
    def _edges(self) -> Array:
        """[x or y, base triangle, small triangle, corner]: the edge opposite each corner."""
        corners = self.lattice.points.T[:, self.lattice.triangles]
        return np.roll(corners, -2, axis=-1) - np.roll(corners, -1, axis=-1)

    @cached_property
    def _materials(self) -> list[tuple[Array, Array, Array]]:
        """For each distinct column of materials: its area by node, its base triangles, and its properties."""
        columns, by_face = np.unique(self.properties.swapaxes(0, 1), axis=0, return_inverse=True)
        numbers = by_face.ravel()[self.lattice.base.faces[self.lattice.active]]
        return [(self.areas(numbers == n), numbers == n, columns[n]) for n in np.unique(numbers)]

    @property
    def storage(self) -> Array:
        """Elastic, of every node."""
        return np.sum([np.kron(areas, self.axis.lump(each[3])) for areas, _, each in self._materials], axis=0)

    @property
    def joins(self) -> Array:
        """A number for each node. Nodes that face each other where a barrier is open share theirs."""
        return self._barriers[1]

    @property
    def conductances(self) -> sparse.csr_array:
        """Between all nodes."""
        axis, size = self.axis, self.lattice.size
        total, most = self._barriers[0], _MOST_VERTICAL * (self.properties[0] @ np.diff(axis.edges)).max()
        for areas, chosen, column in self._materials:
            corners = self.lattice.triangles[chosen]
            ends = np.roll(corners, -1, axis=-1).ravel(), np.roll(corners, -2, axis=-1).ravel()
            for edges, conductivity in zip(self._edges[::-1, chosen], column[:2], strict=True):
                # The gradient within a triangle is uniform, which gives these for the edge opposite a corner.
                shapes = -np.roll(edges, -1, axis=-1) * np.roll(edges, -2, axis=-1)
                shapes /= 4 * self.triangle_areas[chosen][..., None]
                in_plan = sparse.csr_array((shapes.ravel(), ends), (size, size))
                total += sparse.kron(in_plan, sparse.diags_array(axis.lump(conductivity)), "csr")
            if not axis.is_collapsed:
                vertical = np.minimum(np.outer(areas, np.append(column[2] * axis.link, 0.0)), most)
                total += sparse.diags_array(vertical.ravel()[:-1], offsets=1, format="csr")
        return total + total.T

    @cached_property
    def _barriers(self) -> tuple[sparse.csr_array, Array]:
        """The conductances through them, and `joins`."""
        axis, shape = self.axis, (self.lattice.size * self.axis.size,) * 2
        chords, *sides, lengths = self.lattice.across_cuts
        resistances = np.zeros((len(chords), len(axis.centres)))
        for row, chord in zip(resistances, chords, strict=True):
            for barrier in (
                self.model.barriers[n]
                for kind, n in self.lattice.base.chords[chord].arc.labels
                if kind == BARRIER
            ):
                row[(barrier.z[0] < axis.centres) & (axis.centres < barrier.z[1])] += barrier.resistance
        is_open = resistances == 0
        leakances = np.reshape(
            [axis.lump(row) for row in 1 / np.where(is_open, inf, resistances)], (-1, 1, axis.size)
        )
        joined = np.reshape([axis.lump(row) > 0 for row in is_open], (-1, 1, axis.size))
        ends = tuple((nodes[..., None] * axis.size + np.arange(axis.size)).ravel() for nodes in sides)
        joins = sparse.csr_array((np.broadcast_to(joined, (*lengths.shape, axis.size)).ravel(), ends), shape)
        joins.eliminate_zeros()
        conductances = sparse.csr_array(((lengths[..., None] * leakances).ravel(), ends), shape)
        return conductances, connected_components(joins, directed=False)[1]

    @cached_property
    def boundaries(self) -> list[Boundary]:
        model, lattice, axis = self.model, self.lattice, self.axis
        boundaries = [Boundary(m.name, self.areas(slice(None)), m.weights, m.law) for m in self.matrices]
        for name, vertical, law in () if axis.is_collapsed else level_boundaries(model, axis):
            boundaries.append(Boundary(name, self.areas(slice(None)), vertical, law))
        for number, side in enumerate(model.sides):
            if side.axis < 2:
                leakance, law = (
                    (1 / side.condition.resistance, steady)
                    if isinstance(side.condition, Leaky)
                    else (1.0, None)
                )
                boundaries.append(
                    Boundary(side.name, lattice.weights_along((SIDE, number)), axis.lump(leakance), law)
                )
        for number, stream in enumerate(model.streams):
            conductance, law = (stream.conductance, steady) if stream.conductance < inf else (1.0, None)
            shares = conductance * axis.shares(max(stream.z[0], axis.edges[0]), stream.z[1])
            boundaries.append(
                Boundary(f"stream:{stream.name}", lattice.weights_along((STREAM, number)), shares, law)
            )
        if self.far_edge is not None:
            lengths = lattice.weights_along((FAR_EDGE, self.far_edge)) * self.holds_far_edge
            boundaries.append(Boundary(FAR_FIELD, lengths, axis.lump(1.0), None))
        return boundaries

    @cached_property
    def _holders(self) -> Array:
        """For each node, the length of the boundaries that hold it."""
        weights = (np.kron(each.plan, each.vertical) for each in self.boundaries if each.law is None)
        numbers = self.joins
        return np.bincount(numbers, sum(weights, np.zeros(len(numbers))))[numbers]

    def _held_share(self, boundary: Boundary) -> Array:
        """Boundaries share the nodes where they meet."""
        numbers = self.joins
        own = np.bincount(numbers, np.kron(boundary.plan, boundary.vertical))[numbers]
        return own / np.where(self._holders > 0, self._holders, 1.0)

    @cached_property
    def _to_free(self) -> sparse.csr_array:
        """[node, unknown]"""
        nodes = np.flatnonzero(self._holders == 0)
        kept, unknowns = np.unique(self.joins[nodes], return_inverse=True)
        return sparse.csr_array((np.ones(len(nodes)), (nodes, unknowns)), (len(self._holders), len(kept)))
