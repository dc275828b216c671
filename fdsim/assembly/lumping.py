"""Integrals of material properties over the control volumes of a grid, and over their faces."""

import numpy as np

from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array

# Along one axis: the block of each cell, and what the cell gives to its lower and to its upper node.
Parts = tuple[Array, Array, Array]

_ALL_TO_LOWER = np.ones(1), np.zeros(1)


class Lumping:
    """Values are given by block, like `materials`, and results by node.

    Under a roof the blocks do not line up with the cells, so there each cell is a block.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid, blocks, straight = grid, grid.site.blocks, grid.site.model.roof is None
        self.materials = blocks.materials if straight else grid.materials
        self.parts = [
            (
                blocks.index(n, axis.centres) if straight else np.arange(len(axis.lower)),
                axis.lower,
                axis.upper,
            )
            for n, axis in enumerate(grid.axes)
        ]

    def volumes(self, values: Array) -> Array:
        """Over the control volume of each node."""
        return _lump(values, self.parts, self.grid.shape)

    def links(self, values: Array, axis: int) -> Array:
        """Over the face towards the next node along an axis, divided by the distance to that node."""
        parts, link = list(self.parts), self.grid.axes[axis].link
        parts[axis] = (parts[axis][0], link, np.zeros(len(link)))
        return _lump(values, parts, self.grid.shape)

    def end(self, values: Array, axis: int, end: int) -> Array:
        """Over the first or the last section across an axis."""
        parts, shape = list(self.parts), list(self.grid.shape)
        parts[axis], shape[axis] = (parts[axis][0][end:][:1], *_ALL_TO_LOWER), 1
        return _lump(values, parts, tuple(shape))


def _lump(values: Array, parts: list[Parts], shape: tuple[int, ...]) -> Array:
    """One axis at a time, so that most of the work is by block and not by node."""
    for axis in (2, 1, 0):
        blocks, lower, upper = parts[axis]
        cells = values.swapaxes(axis, 2).take(blocks, 2)
        nodes = np.zeros((*cells.shape[:2], len(blocks) + 1))
        nodes[..., :-1] = cells * lower
        nodes[..., 1:] += cells * upper
        values = nodes[..., : shape[axis]].swapaxes(axis, 2)  # a collapsed axis has only its lower node
    return np.ascontiguousarray(values)
