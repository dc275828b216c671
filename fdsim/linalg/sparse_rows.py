"""Weighted sums of a few nodes each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fdsim.compiled import kernel
from fdsim.model import Array


@dataclass(frozen=True, eq=False)
class SparseRows:
    """Row n has the `nodes` and `weights` from `starts[n]` to `starts[n + 1]`, out of `width` nodes.

    These are the arrays of a CSR matrix. A row may be empty, or name a node twice.
    """

    starts: Array
    nodes: Array
    weights: Array
    width: int

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def matrix(self) -> sparse.csr_array:
        entries = (self.weights, self.nodes, self.starts)
        return sparse.csr_array(entries, shape=(self.height, self.width), copy=True)

    def between(self, first: int, last: int | None = None) -> "SparseRows":
        """Some of the rows."""
        starts = self.starts[first : None if last is None else last + 1]
        entries = slice(starts[0], starts[-1])
        return SparseRows(starts - starts[0], self.nodes[entries], self.weights[entries], self.width)

    def read(self, values: Array) -> Array:
        """From [..., node] to [..., row]."""
        vectors = np.ascontiguousarray(values).reshape(-1, self.width)
        sums = np.zeros((len(vectors), self.height), values.dtype)
        _add_sums(self.starts, self.nodes, self.weights, vectors, sums)
        return sums.reshape(*values.shape[:-1], self.height)

    def dense(self) -> Array:
        return self.matrix.toarray()


@kernel
def _add_sums(starts: Array, nodes: Array, weights: Array, vectors: Array, sums: Array) -> None:
    """A moving grid has new rows at every step, and a SciPy matrix for each makes its run a fifth longer."""
    for vector in range(len(vectors)):
        for row in range(len(starts) - 1):
            for entry in range(starts[row], starts[row + 1]):
                sums[vector, row] += weights[entry] * vectors[vector, nodes[entry]]
