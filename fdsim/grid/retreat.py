"""How the grid gives way to a water table that retreats along x.

Nodes between the surface and an anchor slide along x; those beyond it stay. With `depth` the anchor's
distance from the side and X the retreat, a node at distance d from the anchor moves to d / (1 + κ d / depth),
κ = X / (depth - X). The map has slope 1 at the anchor, so the cells round a well keep their shape.
"""

import numpy as np

from fdsim.errors import CaseError
from fdsim.grid.grid import Grid
from fdsim.model import Array

_FLARE = 3.0  # how fast the anchor deepens along y, away from a shallow well


class Retreat:
    def __init__(self, grid: Grid) -> None:
        site = grid.site
        self.side, far_side = site.model.box[0]
        self.wells = np.array([min(well.bottom[:2], well.top[:2]) for well in site.model.wells]) - [
            self.side,
            0,
        ]
        if self.wells[:, 0].min() <= 0:
            name = site.model.wells[self.wells[:, 0].argmin()].name
            raise CaseError(f"wells.{name}: the well touches the moving water table. Move it down the dip.")
        # Materials slide with their cells, so the anchor cannot pass a change of material along x.
        interfaces = site.blocks.edges[0][site.blocks.interfaces[0]]
        self.deepest = min(self.wells[:, 0].max(), interfaces.min(initial=far_side) - self.side)
        self.depth = self.anchor(grid.axes[1].nodes)[:, None]

    def anchor(self, y: Array) -> Array:
        to_wells = np.hypot(self.wells[:, 0], _FLARE * (y[:, None] - self.wells[:, 1]))
        return np.minimum(to_wells.min(axis=1), self.deepest)

    def move(self, x: Array, retreat: Array) -> tuple[Array, Array]:
        """Where the nodes from x go, [i, j, k], and how far they move for a further unit of retreat."""
        distance = np.maximum(self.side + self.depth - x[:, None, None], 0.0)
        gap = self.depth - retreat
        moved = distance / (1 + retreat / gap * distance / self.depth)
        return x[:, None, None] + (distance - moved), (moved / gap) ** 2

    def origin(self, x: Array, retreat: Array, depth: Array) -> Array:
        """Where the point now at x came from. One in the drained strip is taken to the surface."""
        gap = depth - retreat
        moved = np.clip(self.side + depth - x, 0.0, gap)
        return np.maximum(x, self.side + retreat) + moved - moved / (1 - retreat / gap * moved / depth)
