"""The sides of the aquifer as sources of water."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from fdsim.assembly.delayed_storage import drainage_law
from fdsim.assembly.lumping import Lumping
from fdsim.linalg.system import Law, SourceTerm, steady
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array, FixedHead, Leaky, Side, Wall, WaterTable

ELASTIC_STORAGE = "elastic-storage"
DRAINAGE = "water-table"
FAR_FIELD = "far-field"


@dataclass(frozen=True)
class WallLaw:
    """Rock that conducts only away from the aquifer needs no cells: it is a law on the boundary."""

    wall: Wall

    def __call__(self, shift: Any) -> Any:
        """Inflow per unit area and unit drawdown."""
        decay = self._decay(shift)
        reflection = self._reflection(decay, 0.0)
        return self.wall.conductivity * decay * (1 - reflection) / (1 + reflection)

    def transmission(self, shift: Array, depth: float) -> Array:
        """Drawdown at a depth in the rock over that on its face."""
        decay = self._decay(shift)
        at_depth, on_face = 1 + self._reflection(decay, depth), 1 + self._reflection(decay, 0.0)
        return np.exp(-decay * depth) * at_depth / on_face

    def _decay(self, shift: Any) -> Any:
        return np.sqrt(shift * self.wall.specific_storage / self.wall.conductivity)

    def _reflection(self, decay: Any, depth: float) -> Any:
        """The image in the closed far side of the wall, relative to the direct term."""
        return 0.0 if self.wall.thickness == inf else np.exp(-2 * decay * (self.wall.thickness - depth))


def grid_sides(grid: Grid) -> list[Side]:
    """The model's sides, and a fixed head at each far edge. A steady state draws on no storage."""
    model = grid.site.model
    sides = [s for s in model.sides if model.times is not None or isinstance(s.condition, FixedHead | Leaky)]
    for axis, (low, high) in enumerate(model.box):
        if low == -inf and not grid.symmetry.is_folded(axis):
            sides.append(Side(FAR_FIELD, axis, 0, FixedHead()))
        if high == inf:
            sides.append(Side(FAR_FIELD, axis, -1, FixedHead()))
    return [side for side in sides if not grid.axes[side.axis].is_collapsed]


def plane(grid: Grid, side: Side) -> tuple[slice, ...]:
    """The nodes of a side. A side beyond a mirror plane has the nodes of its mirror image."""
    lower = side.end == 0 and not grid.symmetry.is_folded(side.axis)
    return (*[slice(None)] * side.axis, slice(0, 1) if lower else slice(-1, None))


def face_areas(lumping: Lumping, side: Side) -> Array:
    """The area of a side that belongs to each of its nodes."""
    grid, site, nodes = lumping.grid, lumping.grid.site, plane(lumping.grid, side)
    x = grid.axes[0].nodes[:, None, None][nodes[0]]
    active = lumping.materials.region >= 0
    if site.model.roof is not None:
        # A roof is straight over a cell, so its height at the centre gives the area of a side along x.
        along = x if side.axis == 0 else grid.axes[0].centres[:, None, None]
        active = active * site.vertical_scale(along, grid.axes[2].centres)
    areas = lumping.end(active, side.axis, nodes[-1].start)
    return areas * np.exp(site.log_section(x)) if side.axis == 0 and site.section_growth else areas


def boundary_term(lumping: Lumping, side: Side) -> SourceTerm:
    """For any condition but a fixed head, whose nodes are not unknowns."""
    condition, areas = side.condition, face_areas(lumping, side)
    law: Law
    if isinstance(condition, WaterTable):
        areas, law = areas * (condition.specific_yield * condition.retreat), drainage_law(condition)
    elif isinstance(condition, Leaky):
        areas, law = areas / condition.resistance, steady
    else:
        assert isinstance(condition, Wall)
        law = WallLaw(condition)
    weights = np.zeros(lumping.grid.shape)
    weights[plane(lumping.grid, side)] = areas
    return SourceTerm(side.name, weights, law)
