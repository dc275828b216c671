"""The kernels of a multigrid iteration."""

import numpy as np

from fdsim.compiled import kernel
from fdsim.linalg.multigrid.coarsening import Csr
from fdsim.linalg.multigrid.levels import Levels
from fdsim.model import Array


@kernel
def diagonals_and_scales(levels: Levels, row_sums: Array) -> tuple[Array, Array]:
    """On every level, the diagonal of the matrix and a scale for each row of the interpolation.

    A fine node with a row sum follows its neighbours only in part, as it would if it were eliminated. So its
    row of the interpolation is scaled down, and it passes on only that part of its row sum.
    """
    size = len(levels.degrees)
    sums, diagonal, scales = np.zeros(size), np.empty(size), np.ones(size)
    for node in range(len(row_sums)):
        sums[node] = max(row_sums[node], 0.0)
    for node in range(size):
        diagonal[node] = levels.degrees[node] + sums[node]
        if diagonal[node] and not levels.coarse[node]:
            scales[node] = levels.degrees[node] / diagonal[node]
        _add_to_columns(scales[node] * sums[node], levels.interpolation, node, sums)
    return diagonal, scales


@kernel
def v_cycle(levels: Levels, inverse_diagonal: Array, scales: Array, fine_source: Array) -> Array:
    """Forward Gauss-Seidel sweeps from zero on the way down, and backward sweeps on the way up."""
    starts, lower, upper, interpolation = levels.starts, levels.lower, levels.upper, levels.interpolation
    source, x = np.zeros(len(scales)), np.empty(len(scales))
    for node in range(len(fine_source)):
        source[node] = fine_source[node]
    for level in range(len(starts) - 1):
        for node in range(starts[level], starts[level + 1]):
            x[node] = _add_row_product(source[node], lower, node, x) * inverse_diagonal[node]
        for node in range(starts[level], starts[level + 1]):
            residual = _add_row_product(0.0, upper, node, x)
            _add_to_columns(scales[node] * residual, interpolation, node, source)
    for level in range(len(starts) - 3, -1, -1):  # the last level is diagonal, and so is solved already
        for node in range(starts[level], starts[level + 1]):
            x[node] += scales[node] * _add_row_product(0.0, interpolation, node, x)
        for node in range(starts[level + 1] - 1, starts[level] - 1, -1):
            total = _add_row_product(source[node], lower, node, x)
            x[node] = _add_row_product(total, upper, node, x) * inverse_diagonal[node]
    return x[: len(fine_source)]


@kernel
def multiply(lower: Csr, row_sums: Array, x: Array) -> Array:
    """The matrix times `x`. Taking differences first keeps the digits at high contrasts."""
    pointers, columns, conductances = lower
    product = np.empty(len(x))
    for node in range(len(x)):
        total = row_sums[node] * x[node]
        for link in range(pointers[node], pointers[node + 1]):
            flow = conductances[link] * (x[node] - x[columns[link]])
            total += flow
            product[columns[link]] -= flow
        product[node] = total
    return product


@kernel
def _add_row_product(total: float, matrix: Csr, row: int, x: Array) -> float:
    pointers, columns, values = matrix
    for entry in range(pointers[np.uint32(row)], pointers[np.uint32(row + 1)]):
        total += values[entry] * x[columns[entry]]
    return total


@kernel
def _add_to_columns(value: float, matrix: Csr, row: int, totals: Array) -> None:
    """One row's part of a product with the transpose."""
    pointers, columns, values = matrix
    for entry in range(pointers[np.uint32(row)], pointers[np.uint32(row + 1)]):
        totals[columns[entry]] += values[entry] * value
