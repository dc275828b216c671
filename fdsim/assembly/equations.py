"""Everything discrete about a model on one grid: the system, its sources, and what is read from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fdsim.assembly.deformed import Deformable
from fdsim.assembly.stores import DRAINAGE, ELASTIC_STORAGE, WallLaw, grid_sides, plane, side_store
from fdsim.assembly.system import STEPS, Offset, Store, System, elastic, steady
from fdsim.grid.grid import Grid
from fdsim.grid.ports import Port, bore_storage, find_ports
from fdsim.grid.probes import Probes, observe
from fdsim.model import Array, FixedHead, Observation, Side, Wall


def straight_cells(grid: Grid) -> tuple[dict[Offset, Array], Array]:
    """Conductances and elastic storage."""
    conductances = {}
    for dimension, axis in enumerate(grid.axes):
        if not axis.is_collapsed:
            section = grid.lump(grid.materials.conductivity[dimension], without=dimension)
            conductance = conductances[STEPS[dimension]] = np.zeros(grid.shape)
            conductance.swapaxes(dimension, -1)[..., :-1] = section.swapaxes(dimension, -1) * axis.link
    return conductances, grid.lump(grid.materials.specific_storage)


@dataclass(frozen=True, eq=False)
class Equations:
    grid: Grid

    @cached_property
    def sides(self) -> list[Side]:
        return grid_sides(self.grid)

    @cached_property
    def whole(self) -> System:
        """On every node, before those at a fixed head are taken out. Elastic storage comes first."""
        grid, model = self.grid, self.grid.site.model
        if model.roof is None:
            conductances, storage = straight_cells(grid)
        else:
            conductances, storage = Deformable(grid, 2).assemble(grid.elevations)
            conductances = {offset: values for offset, values in conductances.items() if values.any()}
        stores = [side_store(grid, side) for side in self.sides if not isinstance(side.condition, FixedHead)]
        if model.times is not None:
            stores.insert(0, Store(DRAINAGE if model.slope else ELASTIC_STORAGE, storage, elastic))
        inactive = grid.lump(grid.materials.region >= 0) == 0 if model.voids else np.zeros(grid.shape, bool)
        return System(grid.shape, conductances, tuple(stores), inactive, bore_storage(grid, storage))

    @cached_property
    def held(self) -> list[tuple[str, Array]]:
        """Each fixed-head side, and the share of each node that is its."""
        sides = [side for side in self.sides if isinstance(side.condition, FixedHead)]
        masks = np.zeros((len(sides), *self.grid.shape), dtype=np.float32)
        for mask, side in zip(masks, sides, strict=True):
            mask[plane(self.grid, side)] = 1.0
        masks /= np.maximum(masks.sum(axis=0), 1.0)
        return [(side.name, mask) for side, mask in zip(sides, masks, strict=True)]

    @cached_property
    def free(self) -> tuple[slice, ...]:
        """The box of nodes whose drawdown is unknown."""
        limits = [[0, size] for size in self.grid.shape]
        for side in self.sides:
            if isinstance(side.condition, FixedHead):
                end = plane(self.grid, side)[-1].start
                limits[side.axis][end] = 1 if end == 0 else self.grid.shape[side.axis] - 1
        return tuple(slice(*pair) for pair in limits)

    def restrict(self, whole: System) -> System:
        """To the free nodes. The links to each fixed-head side become a store, after the others."""
        if not self.held:
            return whole

        def cut(values: Array) -> Array:
            return np.ascontiguousarray(values[self.free])

        stores = [replace(store, weights=cut(store.weights)) for store in whole.stores]
        stores += [
            Store(name, -whole.outflow(mask.astype(float))[self.free], steady) for name, mask in self.held
        ]
        conductances = {offset: values[self.free].copy() for offset, values in whole.conductances.items()}
        for offset, values in conductances.items():
            for axis in np.flatnonzero(offset):
                values.swapaxes(0, axis)[-1 if offset[axis] > 0 else 0] = 0.0
        inactive = cut(whole.inactive)
        conductances = {offset: values for offset, values in conductances.items() if values.any()}
        bores = None if whole.bores is None else cut(whole.bores)
        return System(inactive.shape, conductances, tuple(stores), inactive, bores)

    @cached_property
    def system(self) -> System:
        return self.restrict(self.whole)

    @cached_property
    def ports(self) -> list[Port]:
        return find_ports(self.grid)

    @cached_property
    def sources(self) -> Array:
        """[port, i, j, k] on every node, for a unit inflow."""
        return (
            Probes(self.grid, [port.source for port in self.ports])
            .matrix()
            .toarray()
            .reshape(-1, *self.grid.shape)
        )

    @property
    def points(self) -> tuple[Observation, ...]:
        model = self.grid.site.model
        return model.observations + model.surface_stations

    @cached_property
    def probes(self) -> Probes:
        """Of each point, then of each port's wall."""
        return Probes(
            self.grid, [*(observe(self.grid, p) for p in self.points), *(p.wall for p in self.ports)]
        )

    @cached_property
    def readers(self) -> sparse.csr_array:
        """The probes, as rows over the free nodes."""
        rows = self.probes.matrix(scale=self.grid.drift)
        numbers = np.full(self.grid.shape, -1)
        numbers[self.free] = np.arange(self.system.size).reshape(self.system.shape)
        columns = numbers.ravel()[rows.indices]
        entries = (rows.data * (columns >= 0), np.maximum(columns, 0), rows.indptr)
        return sparse.csr_array(entries, shape=(rows.shape[0], self.system.size))

    @cached_property
    def bypass(self) -> Array:
        """[store, port]: the part of a port's inflow that it takes straight from a fixed-head node."""
        direct = [(self.sources * mask).sum(axis=(1, 2, 3)) for _, mask in self.held]
        return np.vstack([np.zeros((len(self.whole.stores), len(self.ports))), *direct])

    def transmissions(self, shifts: Array) -> Array:
        """[shift, point]: drawdown at each point over what its probe reads; 1 except inside a wall."""
        model = self.grid.site.model
        factors = np.ones((len(shifts), len(self.points)), dtype=shifts.dtype)
        for side in model.sides:
            if isinstance(side.condition, Wall):
                for number, point in enumerate(self.points):
                    depth = (point.z[0] - model.box[2][side.end]) * (1 if side.end else -1)
                    if depth > 0:
                        factors[:, number] = WallLaw(side.condition).transmission(shifts, depth)
        return factors
