"""The family of grids for a model: one grading per axis, sampled at any refinement."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf, isinf

import numpy as np

from fdsim.errors import CaseError
from fdsim.mesh.axis import Axis
from fdsim.mesh.blocks import distinct
from fdsim.mesh.grading import Grading
from fdsim.mesh.site import Site
from fdsim.mesh.slabs import find_slab
from fdsim.mesh.spacing import GROWTH, RefinementPoint
from fdsim.mesh.tensor.corners import roof_bends
from fdsim.mesh.tensor.grid import Grid
from fdsim.mesh.tensor.refinement_points import find_refinement_points
from fdsim.mesh.tensor.symmetry import Symmetry, find_symmetry
from fdsim.model import FixedHead, Numerics, Range

FIRST_REACH = 4.0  # diffusion lengths from the outermost well or observation to a far edge
_MOST_DECAY_LENGTHS = 20.0  # in a wedge or on a slope, a far edge beyond this has no effect
_REFINEMENT_BESIDE_USER_AXES = 4  # for the automatic axes, if the user gave the others


@dataclass(frozen=True, eq=False)
class GridFamily:
    """Nested grids for one site: refinement n has n cells for each cell of refinement 1.

    Attributes:
        reach: Sets the distance to each far edge, the fixed head that stands for an infinite side.
        kept_counts: The `cell_counts` of an earlier family, reused on each axis that has as many pieces.
            Results then vary smoothly with the parameters, which a fit needs.
    """

    site: Site
    numerics: Numerics
    reach: float = FIRST_REACH
    kept_counts: tuple[tuple[int, ...], ...] = ((), (), ())

    @cached_property
    def symmetry(self) -> Symmetry:
        return find_symmetry(self.site, self.numerics)

    @cached_property
    def is_explicit(self) -> bool:
        return any(nodes is not None for nodes in self.numerics.nodes)

    @cached_property
    def has_far_edge(self) -> bool:
        return any(isinf(end) for ends in self.site.model.box for end in ends)

    @property
    def interpolates(self) -> bool:
        """Whether observations are read between nodes."""
        return bool(self.site.moving_side) or any(
            grading and grading.interpolates for grading in self.gradings
        )

    @cached_property
    def gradings(self) -> tuple[Grading | None, ...]:
        """None for a collapsed axis."""
        given = [nodes is not None for nodes in self.numerics.nodes]
        placed = (
            []
            if all(given)
            else list(find_refinement_points(self.site, self.symmetry, self.numerics.tolerance))
        )
        collapsed = (False, self.symmetry.revolution is not None, self.symmetry.flat)
        return tuple(
            None if collapsed[axis] else self._grading(axis, [point for on, point in placed if on == axis])
            for axis in range(3)
        )

    @cached_property
    def cell_counts(self) -> tuple[tuple[int, ...], ...]:
        counts = []
        for axis, (grading, kept) in enumerate(zip(self.gradings, self.kept_counts, strict=True)):
            if grading is None or len(kept) == grading.piece_count:
                counts.append(kept if grading else ())
            else:
                factor = _REFINEMENT_BESIDE_USER_AXES if self.is_explicit and not grading.explicit else 1
                wanted = tuple(factor * count for count in grading.cell_counts(self._coarseness))
                counts.append((2,) if wanted == (1,) and self._is_held_at_both_ends(axis) else wanted)
        return tuple(counts)

    def _is_held_at_both_ends(self, axis: int) -> bool:
        """Whether both ends are fixed heads, so that a single cell would leave no unknown."""
        model = self.site.model
        sides = [side for side in model.sides if side.axis == axis]
        held = {side.end for side in sides if isinstance(side.condition, FixedHead)}
        far = {end for end in (0, -1) if isinf(model.box[axis][end])}
        return len(held | far) == 2 and not self.symmetry.is_folded(axis)

    @property
    def _coarseness(self) -> float:
        """A factor on the cell size: larger for a loose tolerance, and in 3-D, where cells cost most."""
        for_tolerance = min(max(self.numerics.tolerance / 1e-3, 1.0) ** (1 / 6), 1.5)
        return 1.0 if self.is_explicit else for_tolerance * (1.4 if all(self.gradings) else 1.0)

    def node_count(self, refinement: int) -> int:
        x, y, z = map(sum, self.cell_counts)
        return (refinement * x + 1) * (refinement * y + 1) * (refinement * z + 1)

    def grid(self, refinement: int, *, extended: bool = False) -> Grid:
        """`extended` adds cells beyond each far edge, to show whether the edge matters."""
        x, y, z = (self._axis(axis, refinement, extended) for axis in range(3))
        return Grid(self.site, self.symmetry, (x, y, z), self.numerics, refinement)

    def _axis(self, axis: int, refinement: int, extended: bool) -> Axis:
        grading, site, revolution = self.gradings[axis], self.site, self.symmetry.revolution
        if grading is None:
            return Axis.collapsed(
                *((0.0, revolution[2]) if revolution and axis == 1 else site.model.box[axis])
            )
        nodes, breakpoints = grading.nodes(self.cell_counts[axis], refinement), grading.breakpoints
        low, high = self._far_ends(axis) if extended else (False, False)
        if low or high:
            beyond = (nodes[-1] - nodes[0]) * np.expm1(GROWTH * np.arange(1, 3 * refinement) / refinement) / 2
            if axis == 0 and site.section_growth:
                beyond *= min(1.0, _MOST_DECAY_LENGTHS / abs(site.section_growth) / beyond[-1])
            # The old edges are breakpoints, so that probes read the same nodes.
            breakpoints = np.concatenate([nodes[:1] if low else [], breakpoints, nodes[-1:] if high else []])
            nodes = np.concatenate(
                [nodes[0] - beyond[::-1] if low else [], nodes, nodes[-1] + beyond if high else []]
            )
        if revolution and axis == 0:
            return Axis.radial(nodes, breakpoints, grading.point_table)
        line = Axis.straight(
            nodes, breakpoints, grading.point_table, 2 if self.symmetry.is_folded(axis) else 1
        )
        return line.weighted(site.log_section(nodes)) if axis == 0 and site.section_growth else line

    def _far_ends(self, axis: int) -> tuple[bool, bool]:
        low, high = self.site.model.box[axis]
        return low == -inf and not self.symmetry.is_folded(axis), high == inf

    def _grading(self, axis: int, refinement_points: list[RefinementPoint]) -> Grading:
        site, symmetry = self.site, self.symmetry
        breakpoints = site.blocks.edges[axis][site.blocks.interfaces[axis]].tolist()
        at_wells: list[float] = []
        for well in site.model.wells:
            at_wells += site.screen(well) if axis == 2 else (well.bottom[axis], well.top[axis])
        if axis == 2:
            breakpoints = [
                position for position in breakpoints if position <= site.deformation_base
            ] + at_wells
        elif axis == 0:
            breakpoints += roof_bends(site)[0].tolist()
        low, high = self._extent(axis)
        if symmetry.revolution and axis == 0:
            centre = symmetry.revolution[0]
            refinement_points = [
                point._replace(position=point.position - centre) for point in refinement_points
            ]
            low, high, at_wells = site.intakes[0].radius, high - centre, []
        elif (plane := symmetry.mirror(axis)) is not None:
            low = plane
        if symmetry.is_folded(axis):
            origin = 0.0 if symmetry.revolution else low
            refinement_points += [
                f._replace(position=2 * origin - f.position - f.length) for f in refinement_points if f.length
            ]
        given = self.numerics.nodes[axis]
        fixed_nodes = distinct(breakpoints + at_wells + ([] if given is None else given.tolist()), low, high)
        # `distinct` may have merged a breakpoint with a neighbour, so take the nearest fixed node.
        middles = [(before + after) / 2 for before, after in pairwise(fixed_nodes.tolist())]
        nearest = sorted({bisect_left(middles, position) for position in breakpoints} - {0, len(middles)})
        refinement_points = list(dict.fromkeys(refinement_points))
        return Grading(
            fixed_nodes,
            fixed_nodes[nearest],
            refinement_points,
            self._observed_positions(axis),
            explicit=given is not None,
        )

    def _observed_positions(self, axis: int) -> list[float]:
        if axis < 2:
            return sorted(set(self.symmetry.fold(*self.site.observed.T[:2])[axis].tolist()))
        return sorted({self.site.grid_z(x, z) for x, _, *ends in self.site.observed.tolist() for z in ends})

    def _extent(self, axis: int) -> tuple[float, float]:
        """The box, with a far edge in place of each infinite side."""
        site, given = self.site, self.numerics.nodes[axis]
        low, high = site.model.box[axis]
        if given is not None:
            return (given[0] if low == -inf else low), (given[-1] if high == inf else high)
        if low == -inf:
            low = self._features[axis][0] - self._margin(axis, 0)
        if high == inf:
            high = self._features[axis][1] + self._margin(axis, -1)
        if axis == 0 and site.section_growth and np.abs(site.log_section(np.array([low, high]))).max() > 300:
            raise CaseError(
                "aquifer: the wells and observations lie hundreds of decay lengths (or of thickness / slope) "
                "apart or from x = 0, too far for the thickness to be represented. Bring them closer."
            )
        return low, high

    @cached_property
    def _features(self) -> list[Range]:
        """The range along each axis that the grid has to cover."""
        site, symmetry, ranges = self.site, self.symmetry, []
        for axis in range(3):
            points = site.observed[:, 2:].ravel() if axis == 2 else site.observed[:, axis]
            if symmetry.revolution and axis < 2:
                radii = np.append(symmetry.fold(*site.observed[:, :2].T)[0], site.intakes[0].radius)
                points = symmetry.revolution[axis] + radii
            positions = symmetry.reflect(axis, points).tolist()
            positions += [end[axis] for well in site.model.wells for end in (well.bottom, well.top)]
            positions += [edge for edge in site.blocks.edges[axis].tolist() if not isinf(edge)]
            ranges.append((min(positions), max(positions)))
        return ranges

    @cached_property
    def _span(self) -> float:
        """The largest of those ranges, with each axis divided by its aspect."""
        intake = self.site.intakes[0]
        sizes = zip(self._features, intake.aspect, strict=True)
        return max(intake.radius, *((high - low) / aspect for (low, high), aspect in sizes))

    def _margin(self, axis: int, end: int) -> float:
        """The distance from the outermost feature to the far edge."""
        site, outermost = self.site, find_slab(self.site.blocks, axis, end)
        size = self._span * outermost.most_aspect
        if site.model.times is None:
            margin = self.reach * size
        elif not outermost.most_diffusivity:
            margin = self.reach * size * 1000  # without storage, drawdown spreads at once
        else:
            spread = outermost.most_diffusivity * site.lags[1]
            advection = spread * abs(site.section_growth) * (axis == 0)
            margin = self.reach * max(spread**0.5, size / 8) + advection
        farthest = (
            _MOST_DECAY_LENGTHS * site.intakes[0].aspect[axis] / abs(site.section_growth)
            if site.section_growth
            else inf
        )
        return min(margin, farthest) if axis == 0 or site.model.box[0] == (-inf, inf) else margin
