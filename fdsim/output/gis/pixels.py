"""Which triangle each pixel of a raster lies in."""

import numpy as np

from fdsim.model import Array


def covered_pixels(corners: Array, shape: tuple[int, int]) -> tuple[Array, Array, Array, Array]:
    """The triangle, row, column and barycentric weights of each pixel centre that lies in a triangle.

    `corners` are [triangle, corner, column or row], and `shape` is the raster's rows and columns.
    Matplotlib's own search refuses the coincident nodes along a barrier, so the triangles are scanned by row.
    """
    following, opposite = np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)
    (x, y), (along_x, along_y) = np.moveaxis(following, 2, 0), np.moveaxis(opposite - following, 2, 0)
    twice_area = (along_x * (corners[..., 1] - y) - along_y * (corners[..., 0] - x))[:, :1]
    first, last = np.ceil(corners[..., 1].min(axis=1) - 1e-9), np.floor(corners[..., 1].max(axis=1) + 1e-9)
    first, last = np.maximum(first, 0), np.minimum(last, shape[0] - 1)
    triangle, rows = _ranges(first, np.where(twice_area[:, 0] != 0, last, first - 1))
    # Along a row, each weight is `slope * column + offset`, and none may be negative.
    slope = -along_y[triangle] / twice_area[triangle]
    offset = along_x[triangle] * (rows[:, None] - y[triangle]) / twice_area[triangle] - slope * x[triangle]
    zero_at = -offset / np.where(slope == 0, 1.0, slope)
    left, right = (
        np.where(slope > 0, zero_at, -np.inf).max(axis=1),
        np.where(slope < 0, zero_at, np.inf).min(axis=1),
    )
    left, right = np.maximum(np.ceil(left - 1e-9), 0), np.minimum(np.floor(right + 1e-9), shape[1] - 1)
    line, columns = _ranges(left, right)
    return triangle[line], rows[line], columns, slope[line] * columns[:, None] + offset[line]


def _ranges(first: Array, last: Array) -> tuple[Array, Array]:
    """Every whole number from each `first` to its `last`, beside the index of its range."""
    counts = np.maximum(last - first + 1, 0).astype(int)
    index = np.repeat(np.arange(len(counts)), counts)
    return index, first.astype(int)[index] + np.arange(len(index)) - (counts.cumsum() - counts)[index]
