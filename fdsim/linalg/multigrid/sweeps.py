"""The kernels of a multigrid iteration.

`scales` shrinks each row of the interpolation, to allow for the row sums: see `Multigrid`.
"""

import numpy as np

from fdsim.compiled import kernel
from fdsim.linalg.multigrid.coarsening import Csr
from fdsim.model import Array


@kernel
def smooth_and_restrict(
    lower: Csr,
    upper: Csr,
    interpolation: Csr,
    inverse_diagonal: Array,
    scales: Array,
    source: Array,
    width: int,
) -> tuple[Array, Array]:
    """A forward Gauss-Seidel sweep from zero, and its residual on the `width` nodes of the next level."""
    x, residual = np.empty(len(source)), np.empty(len(source))
    for node in range(len(x)):
        x[node] = _add_row_product(source[node], lower, node, x) * inverse_diagonal[node]
    for node in range(len(x)):
        residual[node] = _add_row_product(0.0, upper, node, x)
    return x, restrict(interpolation, scales, residual, width)


@kernel
def restrict(interpolation: Csr, scales: Array, fine: Array, width: int) -> Array:
    """The transpose of the interpolation times a vector."""
    pointers, columns, weights = interpolation
    coarse = np.zeros(width)
    for node in range(len(fine)):
        value = scales[node] * fine[node]
        for entry in range(pointers[node], pointers[node + 1]):
            coarse[columns[entry]] += weights[entry] * value
    return coarse


@kernel
def correct_and_smooth(
    lower: Csr,
    upper: Csr,
    interpolation: Csr,
    inverse_diagonal: Array,
    scales: Array,
    source: Array,
    correction: Array,
    x: Array,
) -> None:
    """Add the correction from the next level to `x`, and make a backward Gauss-Seidel sweep."""
    for node in range(len(x)):
        x[node] += scales[node] * _add_row_product(0.0, interpolation, node, correction)
    for node in range(len(x) - 1, -1, -1):
        total = _add_row_product(source[node], lower, node, x)
        x[np.uint32(node)] = _add_row_product(total, upper, node, x) * inverse_diagonal[np.uint32(node)]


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
