"""The z axis of a plan mesh. It is graded as that of a tensor grid is."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fdsim.mesh.axis import Axis
from fdsim.mesh.blocks import distinct
from fdsim.mesh.grading import Grading
from fdsim.mesh.plan.graded_lines import partial_lines
from fdsim.mesh.plan.layout import Layout
from fdsim.mesh.site import Site
from fdsim.mesh.spacing import RefinementPoint
from fdsim.mesh.tensor.family import GridFamily
from fdsim.mesh.tensor.refinement_points import find_refinement_points
from fdsim.mesh.tensor.symmetry import Symmetry
from fdsim.model import Model, Numerics, Wall, Well


def is_flat(layout: Layout) -> bool:
    """Whether the mean over the depth obeys an equation of its own, and gives all that is asked for."""
    site, model = layout.site, layout.site.model
    if model.dupuit_layer == model.box[2]:
        return True
    if any(side.axis == 2 and not isinstance(side.condition, Wall) for side in model.sides):
        return False
    if partial_lines(layout) or any(len(column.interfaces[2]) for column in layout.columns):
        return False
    partial = [intake for intake in site.intakes if site.screen(intake.well) != model.box[2]]
    reads_means = (site.observed[:, 2:] == model.box[2]).all() and not any(i.level_matters for i in partial)
    return site.thickness < np.inf and bool(reads_means or not (partial or model.recharge))


@dataclass(frozen=True, eq=False)
class Levels(GridFamily):
    """A family with only its z axis. Its site has the same layers as that of `layout`, but no polygons."""

    layout: Layout | None = None
    coarseness: float = 1.0

    @classmethod
    def of(
        cls, layout: Layout, numerics: Numerics, kept_counts: tuple[int, ...], coarseness: float
    ) -> "Levels":
        return cls(
            Site(_with_boxes(layout)), numerics, layout.reach, ((), (), kept_counts), layout, coarseness
        )

    def axis(self, refinement: int, extended: bool) -> Axis:
        """A Dupuit layer is one cell."""
        axis = self._axis(2, refinement, extended)
        if self.site.model.dupuit_layer is None:
            return axis
        base, top = self.site.model.dupuit_layer
        nodes = np.append(axis.edges[: np.abs(axis.edges - base).argmin() + 1], top)
        return Axis.straight(
            nodes, axis.breakpoints[axis.breakpoints <= nodes[-2]], axis.refinement_points, 1
        )

    @cached_property
    def symmetry(self) -> Symmetry:
        return Symmetry(False, None, (None, None))

    @property
    def _coarseness(self) -> float:
        return self.coarseness * super()._coarseness

    @cached_property
    def gradings(self) -> tuple[Grading | None, ...]:
        assert self.layout is not None
        layout, (base, top) = self.layout, self.site.model.box[2]
        found = find_refinement_points(self.site, self.symmetry, self.numerics.tolerance)
        points = [point for axis, point in found if axis == 2]
        ends = [z for column in layout.columns for z in column.edges[2][column.interfaces[2]].tolist()]
        ends += (self.site.model.dupuit_layer or ())[:1]
        for feature in partial_lines(layout).values():
            edges = [z for z in feature.z if base < z < top or feature.z[0] == feature.z[1]]
            heights = np.diff([base, *feature.z, top])
            height = heights[heights > 0].min(initial=layout.span)  # over which flow turns round the edge
            # With the square of their number, the edge would leave an error in h² log h.
            points += [RefinementPoint(z, height, singular=2, coarsening=1.3) for z in edges]
            ends += edges
        for number in layout.bores:
            if (intake := layout.site.intakes[number]).well.uniform_head:
                inner = [z for z in self.site.screen(intake.well) if base < z < top]
                points += [RefinementPoint(z, intake.radius * intake.aspect[2], singular=True) for z in inner]
        grading = self._grading(2, points)
        low, *inner, high = grading.fixed_nodes.tolist()
        fixed = distinct(inner + ends, min(low, min(ends, default=low) - (low > base) * (top - low)), high)
        return None, None, replace(grading, fixed_nodes=fixed, breakpoints=fixed[1:-1])


def _with_boxes(layout: Layout) -> Model:
    """Each polygon becomes a box beside the site, and each recharge area or pit a point source at the top."""
    model, (x, y), span = layout.site.model, layout.origin, layout.span
    beside = (x + 2 * span, x + 3 * span), (y - span, y + span)
    regions = [replace(r, box=(*beside, r.box[2]), outline=None) if r.outline else r for r in model.regions]
    wells = list(model.wells)
    for area in model.recharge + model.excavations:
        east, north = np.add(area.outline.bounds[2:], area.outline.area**0.5 / 4).tolist()
        corner = east, north, model.box[2][1]
        wells.append(Well(area.name, corner, corner, area.schedule))
    sides = tuple(side for side in model.sides if side.axis == 2)
    box = (-np.inf, np.inf), (-np.inf, np.inf), model.box[2]
    return replace(model, box=box, regions=tuple(regions), wells=tuple(wells), sides=sides)
