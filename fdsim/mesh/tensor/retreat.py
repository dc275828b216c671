"""How the grid deforms as the water table retreats along x.

Nodes between the surface and an anchor slide along x; those beyond it stay. With `depth` the anchor's
distance from the side and X the retreat, a node at distance d from the anchor moves to d / (1 + κ d / depth),
κ = X / (depth - X). The map has slope 1 at the anchor, so the cells round a well keep their shape.
"""

import numpy as np

from fdsim.compiled import kernel
from fdsim.errors import CaseError
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array

_ANCHOR_SLOPE = 3.0  # the anchor's gain in depth for each unit of distance along y from a well


class Retreat:
    def __init__(self, grid: Grid) -> None:
        site = grid.site
        self.side, far_side = map(float, site.model.box[0])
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
        """The depth of the anchor at each y. It never lies beyond a well, so wells do not move."""
        to_wells = np.hypot(self.wells[:, 0], _ANCHOR_SLOPE * (y[:, None] - self.wells[:, 1]))
        return np.minimum(to_wells.min(axis=1), self.deepest)

    def move(self, x: Array, retreat: Array) -> tuple[Array, Array]:
        """Where the nodes from x go, [i, j, k], and how far they move for a further unit of retreat."""
        positions, mobility = np.empty((2, len(x), *retreat.shape))
        _move(x, self.side, self.depth, retreat, positions, mobility)
        return positions, mobility

    def origin(self, x: Array, retreat: Array, depth: Array) -> Array:
        """The undeformed position of the point now at x. A point in the drained strip maps to the surface."""
        gap = depth - retreat
        moved = np.clip(self.side + depth - x, 0.0, gap)
        return np.maximum(x, self.side + retreat) + moved - moved / (1 - retreat / gap * moved / depth)


@kernel
def _move(x: Array, side: float, depth: Array, retreat: Array, positions: Array, mobility: Array) -> None:
    for j in range(retreat.shape[0]):
        for k in range(retreat.shape[1]):
            per_gap = 1 / (depth[j, 0] - retreat[j, k])
            crowding = retreat[j, k] * per_gap / depth[j, 0]
            for i in range(len(x)):
                distance = max(side + depth[j, 0] - x[i], 0.0)
                moved = distance / (1 + crowding * distance) if distance else 0.0
                positions[i, j, k], mobility[i, j, k] = x[i] + (distance - moved), (moved * per_gap) ** 2
