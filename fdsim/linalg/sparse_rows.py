"""Weighted sums of a few nodes each: a sparse matrix that costs next to nothing to make."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fdsim.compiled import kernel
from fdsim.model import Array


class SparseRows(NamedTuple):
    """Row n has the `nodes` and `weights` from `starts[n]` to `starts[n + 1]`, out of `width` nodes."""

    starts: Array
    nodes: Array
    weights: Array
    width: int

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    def between(self, first: int, last: int | None = None) -> "SparseRows":
        """Some of the rows."""
        starts = self.starts[first : None if last is None else last + 1]
        entries = slice(starts[0], starts[-1])
        return SparseRows(starts - starts[0], self.nodes[entries], self.weights[entries], self.width)

    def read(self, values: Array) -> Array:
        """From [..., node] to [..., row]."""
        fields = np.ascontiguousarray(values).reshape(-1, self.width)
        sums = np.zeros((len(fields), self.height), values.dtype)
        _add_sums(self.starts, self.nodes, self.weights, fields, sums)
        return sums.reshape(*values.shape[:-1], self.height)

    def dense(self) -> Array:
        matrix = np.zeros((self.height, self.width))
        _add_entries(self.starts, self.nodes, self.weights, matrix)
        return matrix

    def sparse(self) -> sparse.csr_array:
        entries = (self.weights, self.nodes, self.starts)
        return sparse.csr_array(entries, shape=(self.height, self.width), copy=True)


@kernel
def _add_sums(starts: Array, nodes: Array, weights: Array, fields: Array, sums: Array) -> None:
    for field in range(len(fields)):
        for row in range(len(starts) - 1):
            for entry in range(starts[row], starts[row + 1]):
                sums[field, row] += weights[entry] * fields[field, nodes[entry]]


@kernel
def _add_entries(starts: Array, nodes: Array, weights: Array, matrix: Array) -> None:
    for row in range(len(matrix)):
        for entry in range(starts[row], starts[row + 1]):
            matrix[row, nodes[entry]] += weights[entry]
