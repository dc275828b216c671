"""The ground on one plan mesh as a network of nodes: conductances, sources of water, and held nodes."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fdsim.assembly.boundaries import DRAINAGE, ELASTIC_STORAGE
from fdsim.assembly.dupuit import DRAWDOWN, EXCESS, POTENTIAL, RESIDUAL, Functions
from fdsim.assembly.plan import PlanEquations
from fdsim.mesh.plan.family import PlanFamily
from fdsim.model import Array

_SPREAD = 0.3  # of the thickness, on the base mesh; where ground dries, the solve is about 3 times as fast


@dataclass(frozen=True, eq=False)
class Source:
    """Its inflow is `weights` times the functions of drawdown, or if it `stores`, the rate of that."""

    name: str
    weights: Array
    stores: bool


@dataclass(frozen=True, eq=False)
class Holder:
    """A fixed head or an excavation. Those that hold one node share its flow by their `weights`."""

    name: str
    weights: Array


@dataclass(frozen=True, eq=False)
class Ground:
    """A Dupuit layer is the last cell of the axis, and its two levels are one node.

    `spare` nodes follow those of the mesh, for the water in wells.
    """

    family: PlanFamily
    whole: PlanEquations
    spare: int

    @property
    def thickness(self) -> float:
        """Of the Dupuit layer; infinite if there is none."""
        base, top = self.whole.model.dupuit_layer or (0.0, inf)
        return top - base

    @property
    def is_one_layer(self) -> bool:
        """Whether the Dupuit layer is all that there is."""
        return self.whole.model.dupuit_layer == self.whole.model.box[2]

    @property
    def size(self) -> int:
        return self.merging.shape[1]

    @cached_property
    def merging(self) -> sparse.csr_array:
        """[node of the mesh, node of the network]"""
        levels = self.whole.axis.size
        numbers = self._parts[DRAWDOWN].joins.reshape(-1, levels).copy()
        if POTENTIAL in self._parts:
            # The Dupuit layer alone decides if a barrier parts its nodes, even one that ends on its base.
            numbers[:, -2:] = numbers.size + self._parts[POTENTIAL].joins.reshape(-1, levels)[:, -1:]
        # Numbered in the order of the mesh, which keeps neighbours close in memory.
        _, first, numbers = np.unique(numbers.ravel(), return_index=True, return_inverse=True)
        numbers = np.argsort(np.argsort(first))[numbers]
        shape = len(numbers), len(first) + self.spare
        return sparse.csr_array((np.ones(len(numbers)), (np.arange(len(numbers)), numbers)), shape)

    @cached_property
    def conductances(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """For differences of drawdown, and for those of the potential. They have no diagonal."""
        matrices = [sparse.csr_array((self.size, self.size))] * 2
        for function, part in self._parts.items():
            if function == POTENTIAL or not self.is_one_layer:
                matrices[function] = (self.merging.T @ part.conductances @ self.merging).tocsr()
                matrices[function].setdiag(0.0)
                matrices[function].eliminate_zeros()
        return matrices[DRAWDOWN], matrices[POTENTIAL]

    @cached_property
    def sources(self) -> list[Source]:
        """Elastic storage comes first, unless the flow is steady."""
        model, sources = self.whole.model, []
        if model.times is not None:
            storage = {function: part.storage for function, part in self._parts.items()}
            sources.append(Source(ELASTIC_STORAGE, self._weights(storage), True))
        sides = {side.name for side in model.sides if side.axis < 2}
        for boundary in (each for each in self.whole.boundaries if each.law):
            by_function: dict[int, Array] = {DRAWDOWN: np.kron(boundary.plan, boundary.vertical)}
            if boundary.name in sides:  # the wetted height falls with the water table
                for function, part in self._parts.items():
                    own = next(each for each in part.boundaries if each.name == boundary.name)
                    by_function[function] = np.kron(own.plan, own.vertical)
            elif boundary.name == DRAINAGE and model.dupuit_layer:
                by_function[EXCESS] = -(1 - RESIDUAL) * by_function[DRAWDOWN]
            sources.append(Source(boundary.name, self._weights(by_function), boundary.name == DRAINAGE))
        return sources

    @cached_property
    def fixed_heads(self) -> list[Holder]:
        held = (each for each in self.whole.boundaries if each.law is None)
        return [Holder(each.name, np.kron(each.plan, each.vertical) @ self.merging) for each in held]

    @cached_property
    def excavations(self) -> list[Holder]:
        axis, pits = self.whole.axis, []
        for pit in self.whole.model.excavations:
            weights = np.kron(self._areas(pit.outline), axis.shares(*pit.z)) @ self.merging
            pits.append(Holder(f"excavation:{pit.name}", weights))
        return pits

    @cached_property
    def recharge_areas(self) -> sparse.csr_array:
        """[recharge, node]. Each adds up to the area of its outline, which the mesh follows only closely."""
        top, rows = np.eye(self.whole.axis.size)[-1], [sparse.csr_array((0, self.size))]
        for outline in (area.outline for area in self.whole.model.recharge):
            areas = self._areas(outline)
            rows.append(
                sparse.csr_array(np.kron(areas * outline.area / areas.sum(), top)[None] @ self.merging)
            )
        return sparse.vstack(rows, "csr")

    @cached_property
    def functions(self) -> Functions:
        """Where layers below can dry the top one, a node dries over a range that shrinks with the spacing.

        The range is fixed in time, as one that followed the drawdown would make the flows oscillate.
        """
        if self.is_one_layer or self.thickness == inf:
            return Functions(self.thickness)
        in_pit = sum((pit.weights > 0 for pit in self.excavations), np.zeros(self.size)) > 0
        return Functions(self.thickness, _SPREAD * self.thickness / self.whole.lattice.k * ~in_pit)

    def _areas(self, outline: shapely.Geometry) -> Array:
        lattice = self.whole.lattice
        inside = shapely.contains_xy(outline, self.family.inner_points)
        return self.whole.areas(inside[lattice.base.faces[lattice.active]])

    def _weights(self, by_function: dict[int, Array]) -> Array:
        weights = np.zeros((3, self.size))
        for function, values in by_function.items():
            weights[function] = values @ self.merging
        return weights

    @cached_property
    def _parts(self) -> dict[int, PlanEquations]:
        """The equations of the cells in which flow follows each function."""
        if self.whole.model.dupuit_layer is None:
            return {DRAWDOWN: self.whole}
        axis = self.whole.axis
        in_layer = np.arange(len(axis.centres)) == len(axis.centres) - 1
        return {
            function: replace(
                self.whole,
                axis=replace(
                    axis, lower=axis.lower * own, upper=axis.upper * own, link=axis.link * ~in_layer * own
                ),
            )
            for function, own in ((DRAWDOWN, ~in_layer), (POTENTIAL, in_layer))
        }


def cut_off(conductances: sparse.csr_array, supplied: Array) -> Array:
    """The nodes that no path joins to a `supplied` one."""
    parts = connected_components(conductances, directed=False)[1]
    return (np.bincount(parts, supplied) == 0)[parts]
