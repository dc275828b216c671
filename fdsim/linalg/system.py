"""A symmetric linear system on a box of nodes, which depends on a shift p. The row of each node is

    sum over neighbours of conductance * (x - x_neighbour) + sum over terms of weight * law(p) * x = source

The first sum is a graph Laplacian, and the second makes up the row sums. The two are kept apart, because
adding them into a diagonal would round away row sums that are small beside the conductances.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from fdsim.compiled import kernel
from fdsim.model import Array

Law = Callable[[Any], Any]  # of one shift, or of an array of them
Offset = tuple[int, int, int]
STEPS: tuple[Offset, Offset, Offset] = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


def steady(shift: Any) -> Any:
    """The law of a term that does not depend on the shift."""
    return 0 * shift + 1.0


def elastic(shift: Any) -> Any:
    """The law of a mass term, which is the Laplace transform of a time derivative."""
    return shift


@dataclass(frozen=True, eq=False)
class SourceTerm:
    """A named part of the row sums: `(weights - removed) * law(shift)`, node by node.

    What is `removed` is kept apart because it is at a few nodes only, and would keep a system from
    separating.
    """

    name: str
    weights: Array
    law: Law
    removed: Array | None = None

    @property
    def net_weights(self) -> Array:
        return self.weights if self.removed is None else self.weights - self.removed

    def on_nodes(self, nodes: tuple[slice, ...]) -> "SourceTerm":
        removed = None if self.removed is None else self.removed[nodes].copy()
        return SourceTerm(self.name, self.weights[nodes].copy(), self.law, removed)


@dataclass(frozen=True, eq=False)
class System:
    """Every array has the shape of the box.

    Attributes:
        conductances: From each node to the one at the offset; zero where there is no such node. The first
            non-zero entry of an offset is 1. Conductances at diagonal offsets can be negative.
        source_terms: The mass term comes first, if there is one.
        inactive: Nodes that take no part: they have no conductances, weights or sources.
    """

    shape: tuple[int, int, int]
    conductances: dict[Offset, Array]
    source_terms: tuple[SourceTerm, ...]
    inactive: Array

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1] * self.shape[2]

    @property
    def unknowns(self) -> int:
        return self.size - int(np.count_nonzero(self.inactive))

    def stride(self, offset: Offset) -> int:
        """How far apart in the flattened arrays two nodes at this offset are."""
        return (offset[0] * self.shape[1] + offset[1]) * self.shape[2] + offset[2]

    def term_weights(self) -> list[Array]:
        """The flat, net weights of each term."""
        return [term.net_weights.ravel() for term in self.source_terms]

    def row_sums(self, shift: complex) -> Array:
        """Inactive nodes get 1, which keeps the matrix regular."""
        return self.inactive + sum(term.law(shift) * term.net_weights for term in self.source_terms)

    def adjacency(self) -> sparse.csr_array:
        """The conductances as a symmetric matrix with no diagonal."""
        bands: dict[int, Array] = {}
        for offset, conductance in self.conductances.items():
            stride = self.stride(offset)
            bands[stride] = bands[-stride] = bands.get(stride, 0.0) + conductance.ravel()[:-stride]
        return sparse.diags_array(list(bands.values()), offsets=list(bands), format="csr")

    def matrix(self, shift: complex) -> sparse.csr_array:
        adjacency = self.adjacency()
        return (sparse.diags_array(self.row_sums(shift).ravel() + adjacency.sum(axis=1)) - adjacency).tocsr()

    def outflow(self, values: Array) -> Array:
        """The Laplacian times `values`, whose last axes are over the nodes, flat or not."""
        flat = np.ascontiguousarray(values).reshape(-1, self.size)
        total = np.zeros(flat.shape, flat.dtype)
        for offset, conductance in self.conductances.items():
            add_outflow(conductance.ravel(), self.stride(offset), flat, total)
        return total.reshape(values.shape)


@kernel
def add_outflow(conductance: Array, stride: int, values: Array, totals: Array) -> None:
    """Add the Laplacian of one band to `totals[vector, node]`. Taking differences first keeps the digits."""
    for vector in range(len(values)):
        near, far = values[vector, :-stride], values[vector, stride:]
        near_total, far_total = totals[vector, :-stride], totals[vector, stride:]
        for node in range(len(near)):  # two loops, so that the compiler can vectorise each
            near_total[node] += conductance[node] * (near[node] - far[node])
        for node in range(len(near)):
            far_total[node] += conductance[node] * (far[node] - near[node])
