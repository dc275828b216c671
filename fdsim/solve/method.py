"""What a refinement study needs of a way to discretise a model."""

from collections.abc import Sequence
from typing import Protocol, Self, runtime_checkable

from fdsim.mesh.site import Site
from fdsim.model import Array, Numerics, Range
from fdsim.solve.solution import PrismFields
from fdsim.time.grid_solution import GridSolution


class Solver(Protocol):
    """The equations at one refinement. `source_terms` names the rows of the budget that are not wells."""

    @property
    def unknowns(self) -> int: ...

    @property
    def source_terms(self) -> Sequence[str]: ...

    def solve(self, tolerance: float, field_times: Array | None = None) -> GridSolution:
        """`tolerance` is that of time. `field_times` indexes the outputs at which to keep every node."""


class Method(Protocol):
    """Nested meshes whose spacing is proportional to 1 / refinement, and whose error is of second order."""

    @property
    def site(self) -> Site: ...

    @property
    def numerics(self) -> Numerics: ...

    @property
    def reach(self) -> float:
        """How far the far edge lies beyond the site, in diffusion lengths or, if steady, in site widths."""

    @property
    def topology(self) -> object:
        """What to build a method from, for a model with other parameters to have like meshes."""

    @property
    def is_explicit(self) -> bool:
        """Whether the user gave the grid."""

    @property
    def interpolates(self) -> bool:
        """Whether observations are read between nodes."""

    @property
    def has_cubic_error(self) -> bool:
        """Whether the error has a term in the cube of the spacing, as grading towards an edge leaves."""

    @property
    def least_refinement(self) -> int:
        """Of a grid that may be the last: 4 if the first grid is too coarse for an estimate to rest on."""

    @property
    def has_far_edge(self) -> bool: ...

    def with_reach(self, reach: float) -> Self: ...

    def node_count(self, refinement: int) -> int: ...

    def bytes_at_most(self, refinement: int) -> float:
        """A bound on `bytes_needed` that costs next to nothing to find."""

    def bytes_needed(self, refinement: int) -> float: ...

    def well_error(self, rates: Array) -> Array:
        """At each observation, what the model of the wells may be off by, given each one's largest rate."""

    def solver(self, refinement: int, *, extended: bool = False) -> Solver:
        """`extended` adds cells beyond the far edge, to show whether the edge matters."""


@runtime_checkable
class PrismMethod(Method, Protocol):
    """A method whose fields are given on triangles in plan."""

    def prism_fields(self, times: Array | None, window: tuple[Range, Range], tolerance: float) -> PrismFields:
        """At some of the output times, over at least the aquifer's part of a window of x and y.

        `tolerance` is that of time.
        """
