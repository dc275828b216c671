"""Integrals of material properties over the control volumes of a grid, and over their faces."""

import numpy as np

from fdsim.compiled import kernel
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
    values, totals = np.ascontiguousarray(values, dtype=float), np.empty(shape)
    if shape[2] == values.shape[2] == 1:  # the innermost loop should be a long one
        _fill_totals(values[None, ..., 0], parts[2], *parts[:2], totals[None, ..., 0])
    else:
        _fill_totals(values, *parts, totals)
    return totals


@kernel
def _fill_totals(values: Array, x: Parts, y: Parts, z: Parts, totals: Array) -> None:
    """One axis at a time, so that most of the work is by block and not by node."""
    line, section = np.empty(values.shape[2]), np.empty((values.shape[1], totals.shape[2]))
    for i in range(totals.shape[0]):
        for j in range(len(section)):
            before, behind, after, ahead = _either_side(x, i)
            for k in range(len(line)):
                line[k] = behind * values[before, j, k] + ahead * values[after, j, k]
            for k in range(totals.shape[2]):
                before, behind, after, ahead = _either_side(z, k)
                section[j, k] = behind * line[before] + ahead * line[after]
        for j in range(totals.shape[1]):
            before, behind, after, ahead = _either_side(y, j)
            for k in range(totals.shape[2]):
                totals[i, j, k] = behind * section[before, k] + ahead * section[after, k]


@kernel
def _either_side(parts: Parts, node: int) -> tuple[int, float, int, float]:
    """The block before a node and the length of it that is the node's; then the same after it."""
    blocks, lower, upper = parts
    before, after = max(node - 1, 0), min(node, len(blocks) - 1)
    return blocks[before], upper[before] * (before < node), blocks[after], lower[after] * (after == node)
