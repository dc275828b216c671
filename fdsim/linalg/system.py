"""The discrete flow equations on a box of nodes, in the Laplace domain:

    sum over neighbours of conductance * (s - s_neighbour) + sum over terms of admittance(p) * s = source

Steady flow is p = 0, and an implicit time step is a real p. The matrix is symmetric.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from fdsim.compiled import kernel
from fdsim.model import Array

Law = Callable[[Any], Any]  # of one p, or of an array of them
Offset = tuple[int, int, int]
STEPS: tuple[Offset, Offset, Offset] = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


def steady(shift: Any) -> Any:
    """The law of a boundary, which yields in proportion to drawdown."""
    return 0 * shift + 1.0


def elastic(shift: Any) -> Any:
    """The law of storage, which yields in proportion to the rate of drawdown."""
    return shift


@dataclass(frozen=True, eq=False)
class SourceTerm:
    """A source of water with its own line in the budget: node by node it yields weights * law(p) * s."""

    name: str
    weights: Array
    law: Law


@dataclass(frozen=True, eq=False)
class System:
    """Conductances and source_terms, each an array over all the unknown nodes.

    Attributes:
        conductances: From each node to the one at the offset; zero where there is no such node. The first
            non-zero entry of an offset is 1. Diagonal offsets hold the cross terms of deformed cells, and
            can be negative.
        inactive: Nodes outside the aquifer, which nothing touches.
        bores: The aquifer storage that well bores displace, to be taken off the elastic store. It is kept
            apart because it would hide the structure of everything else.
    """

    shape: tuple[int, int, int]
    conductances: dict[Offset, Array]
    source_terms: tuple[SourceTerm, ...]
    inactive: Array
    bores: Array | None = None

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1] * self.shape[2]

    @property
    def unknowns(self) -> int:
        return self.size - int(np.count_nonzero(self.inactive))

    def stride(self, offset: Offset) -> int:
        """How far apart in the flattened arrays two nodes at this offset are."""
        return (offset[0] * self.shape[1] + offset[1]) * self.shape[2] + offset[2]

    def admittance(self, shift: complex) -> Array:
        """The row sums of the matrix. Inactive nodes get 1, which keeps it regular."""
        total = self.inactive + sum(store.law(shift) * store.weights for store in self.source_terms)
        return total if self.bores is None else total - shift * self.bores

    def matrix(self, shift: complex) -> sparse.csr_array:
        """The matrix at p = shift."""
        diagonal = self.admittance(shift).ravel() + 0.0
        bands: dict[int, Array] = {}
        for offset, conductance in self.conductances.items():
            stride = self.stride(offset)
            band = conductance.ravel()[:-stride]
            diagonal[:-stride] += band
            diagonal[stride:] += band
            bands[stride] = bands[-stride] = bands.get(stride, 0.0) - band
        bands[0] = diagonal
        return sparse.diags_array(list(bands.values()), offsets=list(bands), format="csr")

    def outflow(self, drawdown: Array) -> Array:
        """What the conductances carry away from each node. Taking differences first keeps the digits."""
        flat = np.ascontiguousarray(drawdown).reshape(-1, self.size)
        total = np.zeros(flat.shape, flat.dtype)
        for offset, conductance in self.conductances.items():
            for field, outflow in zip(flat, total, strict=True):
                add_outflow(conductance.ravel(), self.stride(offset), 0, field, outflow)
        return total.reshape(drawdown.shape)


@kernel
def add_outflow(conductance: Array, stride: int, start: int, drawdown: Array, outflow: Array) -> None:
    """Add what one band of conductances carries away from the rows of `outflow`, which begin at `start`."""
    first, reach = np.uint64(start), np.uint64(stride)  # unsigned indices let the loops vectorise
    for row in range(np.uint64(max(min(len(outflow), len(drawdown) - stride - start), 0))):
        node = first + row
        outflow[row] += conductance[node] * (drawdown[node] - drawdown[node + reach])
    for row in range(np.uint64(max(stride - start, 0)), np.uint64(len(outflow))):
        node = first + row
        outflow[row] += conductance[node - reach] * (drawdown[node] - drawdown[node - reach])


@kernel
def add_outflows(conductances: Array, strides: Array, drawdown: Array, outflow: Array) -> None:
    """Of several bands, at every node."""
    for band in range(len(strides)):
        add_outflow(conductances[band], strides[band], 0, drawdown, outflow)
