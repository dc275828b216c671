"""The water balance of every node while one set of nodes is held and one set of wells has started."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fdsim.assembly.dupuit import DRAWDOWN, POTENTIAL, add_inflow
from fdsim.model import Array
from fdsim.solve.dewatering.bores import Bores
from fdsim.solve.dewatering.network import Ground, cut_off


@dataclass(frozen=True, eq=False)
class Balance:
    """`pits` marks the excavations that hold their level, and `started` the wells that exist."""

    ground: Ground
    bores: Bores
    pits: tuple[bool, ...]
    started: tuple[bool, ...]

    @cached_property
    def conductances(self) -> list[sparse.csr_array]:
        links = self.bores.conductances(np.array(self.started, bool))
        return [(own + more).tocsr() for own, more in zip(self.ground.conductances, links, strict=True)]

    @cached_property
    def shares(self) -> sparse.csr_array:
        """[fixed head or excavation, node]: of the flow at each held node."""
        ground = self.ground
        rows = [each.weights for each in ground.fixed_heads]
        rows += [pit.weights * holds for pit, holds in zip(ground.excavations, self.pits, strict=True)]
        weights = np.reshape(rows, (-1, ground.size))
        return sparse.csr_array(weights / np.maximum(weights.sum(axis=0), 1e-300))

    @cached_property
    def cut_off(self) -> Array:
        """The nodes that nothing can supply. They stay as they are."""
        supplied = self.shares.sum(axis=0) + self.leakage[:2].sum(axis=0) + self.storage[:2].sum(axis=0)
        return cut_off(abs(self.conductances[DRAWDOWN]) + abs(self.conductances[POTENTIAL]), supplied)

    @cached_property
    def free(self) -> Array:
        return np.flatnonzero((self.shares.sum(axis=0) == 0) & ~self.cut_off)

    @cached_property
    def on_screens(self) -> sparse.csr_array:
        """[well, free node]"""
        return self.bores.weights[:, self.free].tocsr()

    @cached_property
    def from_wells(self) -> sparse.csc_array:
        """[node, well]"""
        return self.bores.weights.T

    @cached_property
    def storage(self) -> Array:
        return self._summed(stores=True)

    @cached_property
    def leakage(self) -> Array:
        return self._summed(stores=False)

    @cached_property
    def degrees(self) -> Array:
        """[function, node]"""
        return np.array([*(each.sum(axis=1) for each in self.conductances), np.zeros(self.ground.size)])

    def add_inflow(self, drawdown: Array, potential: Array, inflow: Array) -> None:
        """From each node's neighbours."""
        for upper, values in zip(self._upper, (drawdown, potential), strict=True):
            if upper.nnz:
                add_inflow(upper.indptr, upper.indices, upper.data, values, inflow)

    @cached_property
    def _upper(self) -> list[sparse.csr_array]:
        return [sparse.triu(each, 1, "csr") for each in self.conductances]

    def _summed(self, stores: bool) -> Array:
        weights = (source.weights for source in self.ground.sources if source.stores == stores)
        return sum(weights, np.zeros((3, self.ground.size)))
