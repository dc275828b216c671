"""Taking the nodes at a fixed head out of a system. What is left is a box of free nodes."""

from dataclasses import replace

import numpy as np

from fdsim.assembly.boundaries import plane
from fdsim.compiled import kernel
from fdsim.linalg.system import SourceTerm, System, steady
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array, FixedHead, Side


class FixedHeads:
    """`free` is the box of nodes whose drawdown is unknown. Sides share the nodes where they meet."""

    def __init__(self, grid: Grid, sides: list[Side]) -> None:
        self.grid, self.sides = grid, [side for side in sides if isinstance(side.condition, FixedHead)]
        limits, self.planes = [[0, size] for size in grid.shape], []
        for side in self.sides:
            end = plane(grid, side)[-1].start
            limits[side.axis][end] = 1 if end == 0 else grid.shape[side.axis] - 1
            self.planes.append((side.axis, end % grid.shape[side.axis]))
        self.free = tuple(slice(*pair) for pair in limits)

    def shares(self) -> Array:
        """[side, node]: the share of each node that is that side's."""
        masks = np.zeros((len(self.sides), *self.grid.shape))
        for mask, side in zip(masks, self.sides, strict=True):
            mask[plane(self.grid, side)] = 1.0
        return (masks / np.maximum(masks.sum(axis=0), 1.0)).reshape(len(masks), np.prod(self.grid.shape))

    def restrict(self, whole: System) -> System:
        """To the free nodes. The links to each side become a store, after the others."""
        if not self.sides:
            return whole
        inactive, corner = whole.inactive[self.free].copy(), tuple(side.start for side in self.free)
        links, planes = np.zeros((len(self.sides), *inactive.shape)), np.array(self.planes)
        conductances = {}
        for offset, values in whole.conductances.items():
            kept = values[self.free].copy()
            _cut_links(values, offset, corner, planes, kept, links)
            if all(abs(step) < size for step, size in zip(offset, kept.shape, strict=True)):
                conductances[offset] = kept
        source_terms = [
            replace(store, weights=store.weights[self.free].copy()) for store in whole.source_terms
        ]
        source_terms += [
            SourceTerm(side.name, weights, steady) for side, weights in zip(self.sides, links, strict=True)
        ]
        bores = None if whole.bores is None else whole.bores[self.free].copy()
        return System(inactive.shape, conductances, tuple(source_terms), inactive, bores)


@kernel
def _cut_links(whole: Array, offset: tuple, corner: tuple, planes: Array, kept: Array, links: Array) -> None:
    """Move the conductances that reach each plane of held nodes from `kept` to `links[plane]`."""
    (size_i, size_j, size_k), (all_i, all_j, all_k) = kept.shape, whole.shape
    for side in range(len(planes)):
        axis, node = planes[side, 0], planes[side, 1] - corner[planes[side, 0]]
        if not offset[axis]:
            continue
        beside = max(node - 1, 0)
        sign = (node - beside) * offset[axis]  # 1 if the held node lies at the offset, and -1 if opposite
        for i in range(beside, beside + 1) if axis == 0 else range(size_i):
            for j in range(beside, beside + 1) if axis == 1 else range(size_j):
                for k in range(beside, beside + 1) if axis == 2 else range(size_k):
                    free = i + corner[0], j + corner[1], k + corner[2]
                    held = free[0] + sign * offset[0], free[1] + sign * offset[1], free[2] + sign * offset[2]
                    sharing = 0
                    for other in range(len(planes)):
                        sharing += held[planes[other, 0]] == planes[other, 1]
                    if min(held) >= 0 and held[0] < all_i and held[1] < all_j and held[2] < all_k:
                        links[side, i, j, k] += whole[free if sign > 0 else held] / sharing
                    if sign > 0:
                        kept[i, j, k] = 0.0
