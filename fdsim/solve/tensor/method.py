"""A family of tensor grids, as a refinement study uses it."""

from dataclasses import dataclass, replace

from fdsim.mesh.site import Site
from fdsim.mesh.tensor.casing import casing_error
from fdsim.mesh.tensor.family import GridFamily
from fdsim.model import Array, Numerics
from fdsim.solve.limits import available_memory
from fdsim.solve.slug_error import with_slugs
from fdsim.solve.solution import Discretisation
from fdsim.solve.tensor.memory import assembly_bytes, multigrid_bytes, peak_bytes, upper_bound
from fdsim.solve.tensor.single_grid import GridSolver, grid_response

_LARGE = 3e8  # bytes; not worth assembling only to give the size of a grid that is refused anyway


@dataclass(frozen=True, eq=False)
class TensorMethod(GridFamily):
    has_cubic_error = False
    least_refinement = 4

    @classmethod
    def like(cls, site: Site, numerics: Numerics, earlier: Discretisation | None) -> "TensorMethod":
        """With the far edge of an `earlier` run, and with its cell counts as far as they still fit."""
        if earlier is None:
            return cls(site, numerics)
        counts = earlier.topology if isinstance(earlier.topology, tuple) else ((), (), ())
        return cls(site, numerics, earlier.reach, counts)

    @property
    def topology(self) -> object:
        return self.cell_counts

    def with_reach(self, reach: float) -> "TensorMethod":
        return replace(self, reach=reach)

    def bytes_at_most(self, refinement: int) -> float:
        return upper_bound(self, refinement)

    def bytes_needed(self, refinement: int) -> float:
        """The solver's path is known only after assembly. If even that is too large, assume multigrid."""
        count, grid, room = self.node_count(refinement), self.grid(refinement), available_memory()
        if count > self.numerics.max_unknowns:
            room = min(room, _LARGE)
        return peak_bytes(grid) if assembly_bytes(grid) < room else multigrid_bytes(count)

    def well_error(self, rates: Array) -> Array:
        return with_slugs(self.site, lambda each: casing_error(self.grid(2), each, grid_response), rates)

    def solver(self, refinement: int, *, extended: bool = False) -> GridSolver:
        return GridSolver(self.grid(refinement, extended=extended))
