"""Two axisymmetric models of one well on a Cartesian grid: as a cylinder, and as that grid's line sink."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import hypot, inf, sqrt
from typing import NamedTuple

import numpy as np

from fdsim.mesh.axis import Axis
from fdsim.mesh.blocks import distinct
from fdsim.mesh.column import column_model
from fdsim.mesh.site import Intake, Site
from fdsim.mesh.tensor.family import GridFamily
from fdsim.mesh.tensor.grid import Grid
from fdsim.mesh.tensor.segments import displacing_bores, screen_cuts
from fdsim.model import EVERYWHERE, Array, Matrix, Numerics, Observation, Region, Schedule, Well

# Solves a grid at some values of the Laplace variable, for a unit inflow at each segment. It returns the
# drawdown at the points, [shift, point, segment], and the segments' levels, [shift, segment, segment].
Respond = Callable[[Grid, Array], tuple[Array, Array]]

_REACH = 30.0  # see GridFamily; the two models agree long before this far edge
_CELLS_IN_BORE = 4  # at refinement 1
_NO_MATRIX = Matrix("", 1.0, 0.0, 1.0)
_UNIT_RATE = Schedule(np.zeros(1), np.ones(1), np.zeros(1, dtype=bool))


class Difference(NamedTuple):
    """Cylinder less line sink, for a unit inflow at each of the well's segments on the Cartesian grid.

    Attributes:
        points: [shift, point, segment], for the site's points and then the other wells' segments.
        levels: [shift, segment, segment]. It includes the resistance of the skin.
        shares: [shift, segment]: how the cylinder's inflow divides among the segments.
    """

    points: Array
    levels: Array
    shares: Array


@dataclass(frozen=True, eq=False)
class BoreModels:
    """Both have the layers at well `number`, their axis at x = y = 0, and the refinement of `grid`."""

    grid: Grid
    number: int
    with_skin: bool = True

    @property
    def intake(self) -> Intake:
        return self.grid.site.intakes[self.number]

    @property
    def radius(self) -> float:
        """Scaling out horizontal anisotropy makes the bore an ellipse. This is its equivalent radius."""
        return self.intake.radius * (self._plan_scale + 1 / self._plan_scale) / 2

    @property
    def is_flat(self) -> bool:
        """Whether nothing varies with z, so that the two models are the same."""
        return self._family.symmetry.flat

    @cached_property
    def cuts(self) -> list[float]:
        """The elevations of the ends of the well's segments on the Cartesian grid."""
        return self._cut_elevations(self.intake)

    @cached_property
    def other_screens(self) -> list[Observation]:
        """Where each segment of the other wells lies in these models."""
        screens = []
        for other in self.grid.site.intakes:
            if other is not self.intake:
                x, y, z = (np.add(other.well.bottom, other.well.top) / 2).tolist()
                distance = max(self.distance(x, y), self.radius)
                cuts = [z, z] if other.is_oblique else self._cut_elevations(other)
                screens += [Observation("", distance, 0.0, ends) for ends in pairwise(cuts)]
        return screens

    def distance(self, x: float, y: float) -> float:
        """From the well in plan, with horizontal anisotropy scaled out."""
        east, north, _ = self.intake.well.top
        return hypot((x - east) * self._plan_scale, (y - north) / self._plan_scale)

    def difference(self, shifts: Array, respond: Respond) -> Difference:
        points, levels = respond(self.cylinder, shifts)
        inflows, shares = self._inflows(levels)
        line_sink, count = respond(self._line_sink, shifts)[0][:, 1:], len(self._points)
        return Difference(
            points[:, 1:] @ inflows - line_sink[:, :count],
            inflows.swapaxes(1, 2) @ levels @ inflows - line_sink[:, count:],
            shares,
        )

    def _inflows(self, levels: Array) -> tuple[Array, Array]:
        """How each unit inflow is spread, [shift, cylinder segment, Cartesian segment], and the `shares`.

        With a uniform head the cylinder has a segment for each node. A Cartesian segment's inflow is spread
        evenly over its own length, plus the detail of the true distribution that the Cartesian segments
        cannot represent, such as the peaks at the ends of the screen. That detail sums to zero.
        """
        shifts, size, _ = levels.shape
        if size == 1:
            return np.ones((shifts, 1, 1)), np.ones((shifts, 1))
        axis = self.cylinder.axes[2]
        screened = np.flatnonzero(axis.shares(self.cuts[0], self.cuts[-1]))
        even = np.array([axis.shares(*ends)[screened] for ends in pairwise(self.cuts)]).T
        overlaps = even * np.diff(self.cuts)
        summing = (overlaps / overlaps.sum(axis=1, keepdims=True)).T
        # Every segment is at one level, the last unknown, and the inflows add up to 1.
        matrix = np.ones((shifts, size + 1, size + 1), levels.dtype)
        matrix[:, :size, :size], matrix[:, size, size] = levels, 0.0
        true = np.linalg.inv(matrix)[:, :size, size:]
        shares = summing @ true
        return even + (true - even @ shares), shares[..., 0]

    @property
    def _plan_scale(self) -> float:
        return sqrt(self.intake.aspect[1])

    def _cut_elevations(self, intake: Intake) -> list[float]:
        well, inner = intake.well, np.array(screen_cuts(self.grid, intake)[1:-1])
        return [well.bottom[2], *self.grid.elevation(np.array(well.top[0]), inner).tolist(), well.top[2]]

    @cached_property
    def _points(self) -> tuple[Observation, ...]:
        site = self.grid.site
        places = zip(
            site.points.x, site.points.y, site.model.observations + site.model.surface_stations, strict=True
        )
        points = [Observation("", self.distance(x, y), 0.0, point.z) for x, y, point in places]
        return (*points, *self.other_screens)

    @cached_property
    def _family(self) -> GridFamily:
        """Of the cylinder. The points are given as stations, which do not affect the spacing."""
        site, real = self.grid.site, self.intake.well
        well = Well(
            real.name,
            (0.0, 0.0, real.bottom[2]),
            (0.0, 0.0, real.top[2]),
            _UNIT_RATE,
            self.radius,
            skin=max(real.skin, 0.0) * self.with_skin,
            uniform_head=real.uniform_head,
        )
        model = replace(
            column_model(site, real),
            wells=(well,),
            observations=(Observation(real.name, 0.0, 0.0, (real.top[2], real.top[2]), well=0),),
            surface_stations=self._points,
            times=None if site.model.times is None or site.is_nonlinear else np.unique(site.lags),
        )
        return GridFamily(Site(model), Numerics(self.grid.numerics.tolerance), _REACH)

    @cached_property
    def cylinder(self) -> Grid:
        """It has a node on each cut, as the Cartesian grid has."""
        grid, grading = self._family.grid(self.grid.refinement), self._family.gradings[2]
        assert grading is not None
        low, *inner, high = grading.fixed_nodes.tolist()
        grading = replace(grading, fixed_nodes=distinct(inner + self.cuts, low, high))
        nodes = grading.nodes(grading.cell_counts(1.0), grid.refinement)
        return replace(
            grid, axes=(*grid.axes[:2], Axis.straight(nodes, grading.breakpoints, grading.point_table, 1))
        )

    @cached_property
    def _line_sink(self) -> Grid:
        """The cylinder's nodes, and more inside it. Each Cartesian segment is a well with no radius."""
        grid, model, pieces = self.cylinder, self.cylinder.site.model, list(pairwise(self.cuts))
        regions = model.regions
        if self.intake in displacing_bores(self.grid):
            bore = ((-inf, self.radius), EVERYWHERE[1], (self.cuts[0], self.cuts[-1]))
            regions += (Region("", bore, (None, None, None), 0.0, matrix=_NO_MATRIX),)
        model = replace(
            model,
            regions=regions,
            wells=tuple(Well("", (0.0, 0.0, low), (0.0, 0.0, high), _UNIT_RATE) for low, high in pieces),
            surface_stations=(*self._points, *(Observation("", self.radius, 0.0, ends) for ends in pieces)),
        )
        outside = grid.axes[0]
        inside = self.radius * np.linspace(0, 1, _CELLS_IN_BORE * grid.refinement, endpoint=False)
        radial = Axis.radial(np.append(inside, outside.edges), outside.edges[:1], outside.refinement_points)
        return replace(grid, site=Site(model), axes=(radial, *grid.axes[1:]))
