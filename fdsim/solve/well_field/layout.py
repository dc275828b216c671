"""The site in plan, in coordinates in which the layers are isotropic."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from fdsim.mesh.site import Site
from fdsim.mesh.tensor.symmetry import find_symmetry
from fdsim.model import Array, FixedHead, Numerics, Range, Side, Wall
from fdsim.solve.well_field.images import Images, cutoff_distance

_MOST_PAIRS = 300_000  # of a well or image and a point, that are held in memory at once


def is_uniform_in_plan(site: Site, numerics: Numerics) -> bool:
    """Whether superposition applies, and is needed because the site is not axisymmetric as a whole."""
    model = site.model
    if model.has_mapped_features or model.roof or model.voids or model.slope or site.section_growth:
        return False
    if any(nodes is not None for nodes in numerics.nodes) or any(map(len, site.blocks.interfaces[:2])):
        return False
    for side in model.sides:
        if isinstance(side.condition, Wall) or (side.axis < 2 and not isinstance(side.condition, FixedHead)):
            return False
    along_x, along_y, _ = site.blocks.materials.conductivity
    ratios = along_y / along_x
    if np.ptp(ratios) > 1e-12 * ratios.max() or any(intake.is_oblique for intake in site.intakes):
        return False
    return not _touches_fixed_head(site) and find_symmetry(site, numerics).revolution is None


def _touches_fixed_head(site: Site) -> bool:
    """Whether a well lies on a fixed-head side, or has a uniform head that reaches one."""
    return any(
        site.model.box[side.axis][side.end] in (well.bottom[side.axis], well.top[side.axis])
        for side in site.model.sides
        if isinstance(side.condition, FixedHead)
        for well in site.model.wells
        if side.axis < 2 or well.uniform_head
    )


@dataclass(frozen=True, eq=False)
class Layout:
    """Positions are [item, axis], from the first well, and stretched so that areas stay the same."""

    site: Site
    tolerance: float

    @cached_property
    def stretch(self) -> Array:
        return self.site.intakes[0].aspect[1] ** np.array([0.5, -0.5])

    def place(self, positions: Array) -> Array:
        return (positions - self.site.model.wells[0].top[:2]) * self.stretch

    @cached_property
    def wells(self) -> Array:
        return self.place(np.array([well.top[:2] for well in self.site.model.wells]))

    @cached_property
    def points(self) -> Array:
        return self.place(np.column_stack(self.site.points[:2]))

    @cached_property
    def is_in_aquifer(self) -> Array:
        """For each point: false if it is the level in a well."""
        model = self.site.model
        return np.array([point.well is None for point in model.observations + model.surface_stations], bool)

    @cached_property
    def is_coupled(self) -> Array:
        return np.array([intake.level_matters for intake in self.site.intakes])

    @cached_property
    def radii(self) -> Array:
        """Stretching makes a bore an ellipse, which acts as a circle of its mean radius."""
        return np.array([intake.radius for intake in self.site.intakes]) * self.stretch.mean()

    @cached_property
    def box(self) -> list[Range]:
        return [(low, high) for low, high in self.place(np.array(self.site.model.box[:2]).T).T.tolist()]

    @cached_property
    def held_sides(self) -> list[Side]:
        return [side for side in self.site.model.sides if side.axis < 2]

    @cached_property
    def cutoff(self) -> float:
        return cutoff_distance(self.site, self.tolerance)

    def images(self, *, extended: bool = False) -> Images:
        """`extended` takes a series further, to show whether its remainder matters."""
        held = {(side.axis, side.end) for side in self.held_sides}
        signs = [(1.0 - 2 * ((axis, 0) in held), 1.0 - 2 * ((axis, -1) in held)) for axis in range(2)]
        return Images.of(self.box, signs, self.cutoff * (1.5 if extended else 1.0))

    @cached_property
    def clearances(self) -> Array:
        """From each well to the nearest place where its drawdown or its flow is read."""
        clearances = np.array([intake.clearance for intake in self.site.intakes]) * self.stretch[0]
        stations = self.points[len(self.site.model.observations) :]
        others, alone = np.concatenate([self.wells[self.is_coupled], stations]), Images.of(_PLANE, _PLANE, 0)
        for part in batches(len(self.wells), len(others)):
            distances = alone.distances(self.wells[part], others)
            nearest = distances.min(axis=(1, 2), initial=inf, where=distances > 0)
            clearances[part] = np.minimum(clearances[part], nearest)
        for side in self.held_sides:
            to_side = np.abs(self.wells[:, side.axis] - self.box[side.axis][side.end])
            clearances = np.minimum(clearances, to_side)
        return clearances

    def span(self, points: Array) -> float:
        """At least the distance from any well or image to any other well, or to any of the points."""
        corners = np.array([self.wells.min(axis=0), self.wells.max(axis=0)])
        images = self.images().positions(corners).reshape(-1, 2)
        return float(max(np.hypot(*np.ptp(np.concatenate([images, points]), axis=0)), self.radii.max()))


_PLANE = [(-inf, inf)] * 2


def batches(count: int, pairs_each: int) -> Iterator[slice]:
    """Cut a range of wells into parts that are small enough to pair with every point."""
    size = max(_MOST_PAIRS // max(pairs_each, 1), 1)
    return (slice(first, min(first + size, count)) for first in range(0, count, size))
