"""The hot loops of a multigrid iteration. In NumPy, each operation would queue for the interpreter.

Each works on the rows of one block. Where they begin at `start`, its networks and ballast hold only those
rows, and its other arrays hold the whole level.
"""

import numpy as np

from fdsim.compiled import kernel
from fdsim.linalg.multigrid.coarsening import Network
from fdsim.model import Array


@kernel
def sweep_forward(start: int, earlier: Network, compliance: Array, source: Array, drawdown: Array) -> None:
    """Gauss-Seidel from zero: balance each node in turn against those that the sweep has passed."""
    for row in range(len(earlier[0]) - 1):
        node = np.uint32(start + row)
        drawdown[node] = _gather(earlier, row, drawdown, source[node]) * compliance[node]


@kernel
def sweep_backward(
    start: int, links: tuple[Network, ...], compliance: Array, source: Array, old: Array, new: Array
) -> None:
    """The transpose of the forward sweep, from an `old` drawdown."""
    earlier, outer, later = links
    for row in range(len(earlier[0]) - 2, -1, -1):
        node = np.uint32(start + row)
        inflow = _gather(earlier, row, old, _gather(outer, row, old, source[node]))
        new[node] = _gather(later, row, new, inflow) * compliance[node]


@kernel
def find_residual(
    start: int, links: tuple[Network, ...], following: Array, drawdown: Array, left: Array
) -> None:
    """What the forward sweep has left unbalanced, as far as each node follows the next level."""
    _, outer, later = links
    for row in range(len(later[0]) - 1):
        node = np.uint32(start + row)
        left[node] = following[node] * _gather(later, row, drawdown, _gather(outer, row, drawdown, 0.0))


@kernel
def restrict(start: int, restriction: Network, fine: Array, coarse: Array) -> None:
    for row in range(len(restriction[0]) - 1):
        coarse[np.uint32(start + row)] = _gather(restriction, row, fine, 0.0)


@kernel
def correct(start: int, interpolation: Network, following: Array, correction: Array, drawdown: Array) -> None:
    for row in range(len(interpolation[0]) - 1):
        node = np.uint32(start + row)
        drawdown[node] += following[node] * _gather(interpolation, row, correction, 0.0)


@kernel
def weigh(
    start: int,
    ballast: Array,
    totals: Array,
    coarse: Array,
    admittance: Array,
    compliance: Array,
    following: Array,
    passed: Array,
) -> bool:
    """Fill in the last three arrays. False if a node has neither links nor admittance."""
    for row in range(len(ballast)):
        node = np.uint32(start + row)
        own = max(admittance[node], 0.0)
        diagonal = totals[node] + own
        if diagonal == 0:
            return False
        compliance[node] = 1 / (diagonal + ballast[row])
        following[node] = 1.0 if coarse[node] else totals[node] / diagonal
        passed[node] = following[node] * own
    return True


@kernel
def turn(direction: Array, kept: float, correction: Array) -> None:
    for node in range(len(direction)):
        direction[node] = kept * direction[node] + correction[node]


@kernel
def advance(step: float, direction: Array, response: Array, drawdown: Array, residual: Array) -> None:
    for node in range(len(direction)):
        drawdown[node] += step * direction[node]
        residual[node] -= step * response[node]


@kernel
def _gather(links: Network, row: int, values: Array, total: float) -> float:
    pointers, columns, weights = links
    for link in range(pointers[np.uint32(row)], pointers[np.uint32(row + 1)]):
        total += weights[link] * values[columns[link]]
    return total
