"""Conductances of cells whose nodes have slid along one axis.

Each corner of a cell takes its gradient from the edges that meet there. With `rise` the slide across the
cell over its length along the sliding axis, the square of the gradient across is a sum over three pairs:

    across o              across - corner:   1 - rise
           | .            along - corner:    rise² - rise
           |   .          along - across:    rise
    corner o-----o along

This is symmetric, conservative and second order, and on straight cells it is the usual stencil.
"""

import numpy as np

from fdsim.compiled import kernel
from fdsim.linalg.system import STEPS, Offset, add_outflow
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array


class Deformable:
    """The cells of a grid, laid out for `assemble` to be called again and again."""

    def __init__(self, grid: Grid, axis: int) -> None:
        self.shape, materials = grid.shape, grid.materials
        self.axes = [axis, *(other for other in range(3) if other != axis and grid.shape[other] > 1)]
        strides = (grid.shape[1] * grid.shape[2], grid.shape[2], 1)
        self.strides = tuple(strides[along] for along in self.axes)  # a tuple, so that its loops are unrolled
        cells = np.nonzero(materials.region >= 0)
        self.origins = np.ravel_multi_index(cells, grid.shape)
        # The measure of a corner across the sliding axis, which is the same for all corners of a cell.
        section = np.full(len(self.origins), grid.axes[axis].lower[0] / np.diff(grid.axes[axis].edges)[0])
        for other in set(range(3)) - {axis}:
            section *= grid.axes[other].lower[cells[other]]
        columns = [materials.conductivity[axis][cells]]
        for other in self.axes[1:]:
            columns.append(
                materials.conductivity[other][cells] / np.diff(grid.axes[other].edges)[cells[other]] ** 2
            )
        self.properties = np.column_stack([*columns, materials.specific_storage[cells]]) * section[:, None]
        self.offsets = [STEPS[along] for along in self.axes]
        for other in self.axes[1:]:
            self.offsets += [_diagonal(axis, other, 1), _diagonal(axis, other, -1)]
        self.offset_strides = (np.array(self.offsets) @ strides).tolist()

    def assemble(self, positions: Array) -> tuple[dict[Offset, Array], Array]:
        """Conductances and elastic storage, with each node at `positions` along the sliding axis."""
        *conductances, storage = self._totals(positions).reshape(-1, *self.shape)
        return dict(zip(self.offsets, conductances, strict=True)), storage

    def flow(self, positions: Array, drawdown: Array) -> tuple[Array, Array]:
        """What those conductances carry away from each node, and the elastic storage."""
        totals, outflow = self._totals(positions), np.zeros(self.shape)
        values, sums = np.ascontiguousarray(drawdown).reshape(1, -1), outflow.reshape(1, -1)
        for conductance, stride in zip(totals, self.offset_strides, strict=False):
            add_outflow(conductance, stride, values, sums)
        return outflow, totals[-1].reshape(self.shape)

    def _totals(self, positions: Array) -> Array:
        totals = np.zeros((len(self.offsets) + 1, positions.size))
        _add_corners(positions.flatten(), self.origins, self.strides, self.properties, totals)
        return totals


def _diagonal(axis: int, other: int, sign: int) -> Offset:
    offset = [0, 0, 0]
    offset[min(axis, other)], offset[max(axis, other)] = 1, sign
    return offset[0], offset[1], offset[2]


@kernel
def _add_corners(positions: Array, origins: Array, strides: tuple, properties: Array, totals: Array) -> None:
    """The rows of `totals` are each straight offset, two diagonals for each axis across, then storage."""
    dimensions = len(strides)
    for cell in range(len(origins)):
        for bits in range(1 << dimensions):  # a bit for each axis: the lower or the upper corner
            corner = origins[cell]
            for axis in range(dimensions):
                corner += (bits >> axis & 1) * strides[axis]
            along = corner - strides[0] if bits & 1 else corner + strides[0]
            step = positions[np.uint64(along)] - positions[np.uint64(corner)]
            length, inverse = abs(step), 1 / step
            lengthwise = properties[cell, 0] * abs(inverse)
            for axis in range(1, dimensions):
                upper = bits >> axis & 1
                across = corner - strides[axis] if upper else corner + strides[axis]
                rise = (positions[np.uint64(across)] - positions[np.uint64(corner)]) * inverse
                conductance, diagonal = properties[cell, axis] * length, 2 * axis - 1 - (upper ^ (bits & 1))
                lengthwise += conductance * rise * (rise - 1)
                totals[axis, np.uint64(min(corner, across))] += conductance * (1 - rise)
                totals[dimensions + diagonal, np.uint64(min(along, across))] += conductance * rise
            totals[0, np.uint64(min(corner, along))] += lengthwise
            totals[len(totals) - 1, np.uint64(corner)] += properties[cell, dimensions] * length
