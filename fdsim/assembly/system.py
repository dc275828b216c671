"""The discrete flow equations on a box of nodes, in the Laplace domain:

    sum over neighbours of conductance * (s - s_neighbour) + sum over stores of admittance(p) * s = source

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
class Store:
    """A source of water with its own line in the budget: node by node it yields weights * law(p) * s."""

    name: str
    weights: Array
    law: Law


@dataclass(frozen=True, eq=False)
class System:
    """Conductances and stores, each an array over all the unknown nodes.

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
    stores: tuple[Store, ...]
    inactive: Array
    bores: Array | None = None

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1] * self.shape[2]

    def stride(self, offset: Offset) -> int:
        """How far apart in the flattened arrays two nodes at this offset are."""
        return (offset[0] * self.shape[1] + offset[1]) * self.shape[2] + offset[2]

    def admittance(self, shift: complex) -> Array:
        """The row sums of the matrix. Inactive nodes get 1, which keeps it regular."""
        total = self.inactive + sum(store.law(shift) * store.weights for store in self.stores)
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
    for row in range(len(outflow)):
        node = np.uint64(start + row)
        if start + row + stride < len(drawdown):
            outflow[row] += conductance[node] * (drawdown[node] - drawdown[node + np.uint64(stride)])
        if start + row >= stride:
            before = node - np.uint64(stride)
            outflow[row] += conductance[before] * (drawdown[node] - drawdown[before])
