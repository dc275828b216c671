"""A family of plan meshes, as a refinement study uses it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fdsim.linalg.pencil import basis_size
from fdsim.linalg.threads import thread_count
from fdsim.mesh.axis import Axis
from fdsim.mesh.plan.family import PlanFamily, build_family
from fdsim.mesh.plan.graded_lines import partial_lines
from fdsim.mesh.plan.layout import Layout
from fdsim.mesh.plan.levels import Levels, is_flat
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.family import FIRST_REACH
from fdsim.model import Array, Leaky, Numerics, Range
from fdsim.solve.plan.fields import extrapolated_fields
from fdsim.solve.plan.probes import can_tie
from fdsim.solve.plan.solver import PlanSolver
from fdsim.solve.solution import Discretisation, PrismFields
from fdsim.time.forcing import known_loads

_MAP_RADIUS = 0.02  # of a map's width: the triangles at a well are no larger
_MOST_MAP_WORK = 600_000  # unknowns times steady solves; a few seconds
# Bytes for each unknown, measured with tracemalloc: assembly and factors, and a Krylov basis for one column.
_IN_PLAN, _COUPLED, _PER_COLUMN = 1600, 1500, 450


class Topology(NamedTuple):
    family: PlanFamily
    level_counts: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class PlanMethod:
    site: Site
    numerics: Numerics
    reach: float = 2 * FIRST_REACH
    kept: Topology | None = None

    is_explicit = False
    interpolates = True

    @classmethod
    def like(cls, site: Site, numerics: Numerics, earlier: Discretisation | None) -> "PlanMethod":
        """With the far edge of an `earlier` run, and with its mesh if that still serves."""
        if earlier is None:
            return cls(site, numerics)
        kept = earlier.topology if isinstance(earlier.topology, Topology) else None
        return cls(site, numerics, earlier.reach, kept)

    @property
    def topology(self) -> Topology:
        return Topology(self.family, self.levels.cell_counts[2] if self.levels else ())

    @property
    def has_far_edge(self) -> bool:
        return self.family.layout.has_far_edge or self.site.thickness == np.inf

    @property
    def has_cubic_error(self) -> bool:
        return bool(self.levels and partial_lines(self.layout))

    @property
    def least_refinement(self) -> int:
        return 3 if self.has_cubic_error else 4

    def with_reach(self, reach: float) -> Self:
        return replace(self, reach=reach, kept=None)

    def node_count(self, refinement: int) -> int:
        """Where the vertical separates, only the plan is ever solved on."""
        levels = 1 if self.separates else self._level_count(refinement)
        return self.family.node_count(self._cuts(refinement)) * levels

    def bytes_at_most(self, refinement: int) -> float:
        return self.bytes_needed(refinement)

    def bytes_needed(self, refinement: int) -> float:
        site, loads = self.site, known_loads(self.site)
        if not self.separates:
            per_column = 50 if site.model.times is None else _PER_COLUMN
            return self.node_count(refinement) * (_COUPLED + per_column * self._columns(refinement))
        screens = len({site.screen(well) for well in site.model.wells}) if self.levels else 1
        seeds = min(len(loads.schedules) * screens, len(loads.mixing), len(site.observed) + 3)
        seeds += len(site.model.wells) - len(loads.wells)
        decades = 0 if site.model.times is None else np.log10(site.lags[1] / site.lags[0]) + 2
        decades += 6 if self.levels else 0  # the vertical's modes widen the range of the pencil
        vectors = basis_size(seeds, (1.0, 10.0**decades), self.numerics.tolerance / 10)
        return self.node_count(refinement) * (_IN_PLAN + 8.0 * vectors)

    def well_error(self, rates: Array) -> Array:
        """None: a well whose radius matters is a cylinder in the mesh itself."""
        return np.zeros(len(self.site.model.observations))

    def solver(self, refinement: int, *, extended: bool = False) -> PlanSolver:
        return self._solver(self.family, self._cuts(refinement), refinement, extended)

    def prism_fields(self, times: Array | None, window: tuple[Range, Range], tolerance: float) -> PrismFields:
        family = build_family(self.layout, _MAP_RADIUS * np.ptp(window, axis=1).max())
        work = family.node_count(4) * self._level_count(2) * self._columns(2)
        cuts = 2 if self.separates or work * (1 if times is None else 8) < _MOST_MAP_WORK else 1
        coarse, fine = (self._solver(family, cuts * refinement, refinement, False) for refinement in (1, 2))
        return extrapolated_fields(
            coarse, fine, times, window, tolerance if self.separates else 10 * tolerance
        )

    def _level_count(self, refinement: int) -> int:
        return refinement * sum(self.levels.cell_counts[2]) + 1 if self.levels else 1

    def _columns(self, refinement: int) -> float:
        """Of the Laplace response of a 3-D mesh. A screen has a segment on about half of the levels."""
        wells, loads = self.site.model.wells, known_loads(self.site)
        coupled = set(range(len(wells))) - set(loads.wells)
        by_level = sum(wells[number].uniform_head and not can_tie(self.site, number) for number in coupled)
        return len(loads.schedules) + len(coupled) + by_level * self._level_count(refinement) / 2

    def _cuts(self, refinement: int) -> int:
        """Of each base edge. A finer plan is cheap where it is solved apart from the vertical."""
        return 2 * refinement if self.separates else refinement

    def _solver(self, family: PlanFamily, cuts: int, refinement: int, extended: bool) -> PlanSolver:
        lattice = family.lattice(cuts, extended=extended)
        axis = (
            self.levels.axis(refinement, extended) if self.levels else Axis.collapsed(*self.site.model.box[2])
        )
        return PlanSolver(
            self.site, family, lattice, axis, self.separates, extended, thread_count(self.numerics)
        )

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.site, self.numerics.tolerance, self.reach)

    @cached_property
    def family(self) -> PlanFamily:
        return (
            self.kept.family
            if self.kept and self.kept.family.serves(self.layout)
            else build_family(self.layout)
        )

    @cached_property
    def levels(self) -> Levels | None:
        if is_flat(self.layout):
            return None
        counts = self.kept.level_counts if self.kept else ()
        return Levels.of(self.layout, self.numerics, counts, 1.0 if self.separates else 1.4)

    @cached_property
    def separates(self) -> bool:
        """Whether the equations are a product of the plan and the vertical."""
        model, columns = self.site.model, self.layout.columns
        flat = is_flat(self.layout)
        if flat and (model.times is None or not self.site.blocks.matrices):
            return True
        levels = np.unique(np.concatenate([column.edges[2][:-1] for column in columns]))
        properties = self.family.materials(self.site, levels).properties[:, self.family.aquifer_faces]
        if flat:  # the matrix is the same all over, so the storage of the fractures must be too
            return not np.ptp(properties[3])
        along_x, along_y = properties[:2, 0]
        # A bed or a wall leaks as much at every depth, which is like the flow in a uniform aquifer only.
        leaks = [stream.conductance < np.inf for stream in model.streams]
        leaks += [barrier.resistance < np.inf for barrier in model.barriers]
        leaks += [side.axis < 2 and isinstance(side.condition, Leaky) for side in model.sides]
        return bool(
            (properties == properties[:, :1]).all()
            and np.allclose(along_y / along_x, along_y[0] / along_x[0], rtol=1e-12, atol=0)
            and not partial_lines(self.layout)
            and not (any(leaks) and np.ptp(along_x))
        )
