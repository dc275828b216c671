"""Everything discrete about a model on one grid: the system, its sources, and what is read from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fdsim.assembly.boundaries import DRAINAGE, ELASTIC_STORAGE, WallLaw, boundary_term, grid_sides
from fdsim.assembly.deformed import Deformable
from fdsim.assembly.delayed_storage import MatrixLaw
from fdsim.assembly.fixed_heads import FixedHeads
from fdsim.assembly.lumping import Lumping
from fdsim.assembly.prism import extrude, is_prism
from fdsim.linalg.direct.prism import Prism
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.linalg.system import STEPS, Offset, SourceTerm, System, elastic
from fdsim.mesh.axis import Axis
from fdsim.mesh.tensor.grid import Grid
from fdsim.mesh.tensor.probes import Probes, observe
from fdsim.mesh.tensor.segments import Segment, bore_storage, screen_segments
from fdsim.model import Array, Observation, Side, Wall

_UNIT_WIDTH = Axis.collapsed(0.0, 1.0)


def straight_cells(lumping: Lumping) -> tuple[dict[Offset, Array], Array | None]:
    """Conductances, and elastic storage unless the flow is steady."""
    grid, materials = lumping.grid, lumping.materials
    axes = (axis for axis in range(3) if grid.shape[axis] > 1)
    conductances = {STEPS[axis]: lumping.links(materials.conductivity[axis], axis) for axis in axes}
    is_steady = grid.site.model.times is None
    return conductances, None if is_steady else lumping.volumes(materials.specific_storage)


@dataclass(frozen=True, eq=False)
class Equations:
    """Each part is assembled when it is first used."""

    grid: Grid

    @cached_property
    def sides(self) -> list[Side]:
        return grid_sides(self.grid)

    @cached_property
    def lumping(self) -> Lumping:
        return Lumping(self.grid)

    @cached_property
    def whole(self) -> System:
        """On every node, before those at a fixed head are taken out. Elastic storage comes first."""
        grid, model, lumping = self.grid, self.grid.site.model, self.lumping
        if model.roof is None:
            conductances, storage = straight_cells(lumping)
        else:
            conductances, storage = Deformable(grid, 2).assemble(grid.elevations)
            conductances = {offset: values for offset, values in conductances.items() if values.any()}
        source_terms = [boundary_term(lumping, side) for side in self.sides if side not in self.held.sides]
        if model.times is not None and storage is not None:
            source_terms[:0] = self._storage_terms(storage)
        inactive = np.zeros(grid.shape, bool)
        if model.voids:
            inactive = lumping.volumes(lumping.materials.region >= 0) == 0
        return System(grid.shape, conductances, tuple(source_terms), inactive)

    def _storage_terms(self, storage: Array) -> list[SourceTerm]:
        """Elastic storage and then each matrix, less what lies inside the bores."""
        site = self.grid.site
        terms = [SourceTerm(DRAINAGE if site.model.slope else ELASTIC_STORAGE, storage, elastic)]
        for matrix, inside in site.blocks.matrices.items():
            law = MatrixLaw(matrix)
            terms.append(SourceTerm(law.name, self.lumping.volumes(inside), law))
        return [replace(term, removed=bore_storage(self.grid, term.weights)) for term in terms]

    @cached_property
    def held(self) -> FixedHeads:
        """The sides that are held at a fixed head."""
        return FixedHeads(self.grid, self.sides)

    @property
    def free(self) -> tuple[slice, ...]:
        return self.held.free

    @cached_property
    def system(self) -> System:
        """On the free nodes."""
        return self.held.restrict(self.whole)

    @cached_property
    def separable_system(self) -> System | Prism:
        """The same as `system`, but stored as one section if nothing varies along y."""
        if not is_prism(self.grid):
            return self.system
        x, _, z = self.grid.axes
        section = Equations(replace(self.grid, axes=(x, _UNIT_WIDTH, z)))
        along = section.lumping.volumes(section.lumping.materials.conductivity[1])
        return extrude(section.system, along[section.free], self.held)

    @cached_property
    def segments(self) -> list[Segment]:
        return screen_segments(self.grid)

    @property
    def points(self) -> tuple[Observation, ...]:
        model = self.grid.site.model
        return model.observations + model.surface_stations

    @cached_property
    def probes(self) -> Probes:
        """Of each point, then of each segment's wall, then of each segment's source."""
        walls, sources = (
            [segment.wall for segment in self.segments],
            [segment.source for segment in self.segments],
        )
        return Probes(self.grid, [observe(self.grid), *walls, *sources])

    def readers_and_sources(self, box: tuple[slice, ...] | None = None) -> tuple[SparseRows, SparseRows]:
        """What reads the drawdown at each point and wall, and where a unit inflow at each segment goes."""
        rows, read = self.probes.rows(box=box), len(self.points) + len(self.segments)
        readers = rows.between(0, read)
        if self.grid.site.model.slope:
            factors = self.grid.drawdown_factor[box[0] if box else slice(None)]
            sections = readers.nodes * len(factors) // rows.width
            readers = replace(readers, weights=readers.weights * factors[sections])
        return readers, rows.between(read)

    def sources_on_fixed_heads(self, sources: SparseRows) -> Array | float:
        """[fixed head, segment]: the part of a source that falls on the nodes of a fixed head.

        `sources` are those on the free nodes.
        """
        all_free = abs(sources.weights.sum() - sources.height) < 1e-14  # the weights of a source add up to 1
        return 0.0 if all_free else self.readers_and_sources()[1].read(self.held.shares())

    def transmissions(self, shifts: Array) -> Array:
        """[shift, point]: drawdown at each point over what its probe reads; 1 except inside a wall."""
        model = self.grid.site.model
        factors = np.ones((len(shifts), len(self.points)), dtype=shifts.dtype)
        for side in self.sides:
            if isinstance(side.condition, Wall):
                for number, point in enumerate(self.points):
                    depth = (point.z[0] - model.box[2][side.end]) * (1 if side.end else -1)
                    if depth > 0:
                        factors[:, number] = WallLaw(side.condition).transmission(shifts, depth)
        return factors
