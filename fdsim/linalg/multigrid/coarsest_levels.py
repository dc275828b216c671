"""The last levels of multigrid, each too small to share, swept in one call.

Level by level they take dozens of short calls, for which two solves side by side queue for the interpreter.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from fdsim.compiled import kernel
from fdsim.linalg.multigrid.coarsening import Network
from fdsim.linalg.multigrid.levels import Level
from fdsim.linalg.multigrid.sweeps import (
    correct,
    find_residual,
    restrict,
    sweep_backward,
    sweep_forward,
    weigh,
)
from fdsim.model import Array


class Foot:
    """The rows of each level follow those of the one before, from its entry in `starts`.

    Columns still count from the start of their own level.
    """

    def __init__(self, levels: Sequence[Level]) -> None:
        blocks = [block for level in levels for block in level.blocks]
        self.starts = np.cumsum([0, *(len(level.totals) for level in levels)])
        self.links = tuple(map(_joined, zip(*(block.links for block in blocks), strict=True)))
        self.interpolation = _joined(block.interpolation for block in blocks)
        to_first = np.zeros(self.starts[1] + 1, np.uint32), np.empty(0, np.uint32), np.empty(0)
        self.restriction = _joined([to_first, *(part for level in levels for _, part in level.restriction)])
        self.totals = np.concatenate([level.totals for level in levels])
        self.coarse = np.concatenate([level.coarse for level in levels])

    def diagonals(self, admittance: Array) -> tuple[Array, Array] | None:
        """The compliance and following of every level. None if a node has neither links nor admittance."""
        admittances, passed, ballast = np.zeros((3, len(self.totals)))
        admittances[: len(admittance)] = admittance
        compliance, following = np.empty((2, len(self.totals)))
        arrays = ballast, self.totals, self.coarse, admittances, compliance, following, passed
        return (compliance, following) if _hand_down(self.starts, self.restriction, *arrays) else None

    def cycle(self, compliance: Array, following: Array, source: Array) -> Array:
        sources, drawdown, work = np.empty((3, len(self.totals)))
        sources[: len(source)] = source
        networks = self.links, self.interpolation, self.restriction
        _cycle(self.starts, *networks, compliance, following, sources, drawdown, work)
        return work[: len(source)]


def _joined(networks: Iterable[Network]) -> Network:
    pointers, columns, values = zip(*networks, strict=True)
    counts = np.concatenate([[0], *map(np.diff, pointers)])
    return counts.cumsum().astype(np.uint32), np.concatenate(columns), np.concatenate(values)


@kernel
def _hand_down(
    starts: Array,
    restriction: Network,
    ballast: Array,
    totals: Array,
    coarse: Array,
    admittance: Array,
    compliance: Array,
    following: Array,
    passed: Array,
) -> bool:
    for level in range(len(starts) - 1):
        top, end = starts[level], starts[level + 1]
        if not weigh(top, ballast[top:end], totals, coarse, admittance, compliance, following, passed):
            return False
        if end < starts[-1]:
            restrict(end, _rows(restriction, end, starts[level + 2]), passed[top:], admittance)
    return True


@kernel
def _cycle(
    starts: Array,
    links: tuple[Network, ...],
    interpolation: Network,
    restriction: Network,
    compliance: Array,
    following: Array,
    source: Array,
    drawdown: Array,
    work: Array,
) -> None:
    """Down to the last level, whose nodes have no links, and up again. The answer is left in `work`."""
    start = np.int64(0)  # a literal would compile the sweeps again
    for level in range(len(starts) - 2):
        top, end = starts[level], starts[level + 1]
        sides = _rows(links[0], top, end), _rows(links[1], top, end), _rows(links[2], top, end)
        sweep_forward(start, sides[0], compliance[top:], source[top:], drawdown[top:])
        find_residual(start, sides, following[top:], drawdown[top:], work[top:])
        restrict(end, _rows(restriction, end, starts[level + 2]), work[top:], source)
    for node in range(starts[-2], starts[-1]):
        work[node] = compliance[node] * source[node]
    for level in range(len(starts) - 3, -1, -1):
        top, end = starts[level], starts[level + 1]
        sides = _rows(links[0], top, end), _rows(links[1], top, end), _rows(links[2], top, end)
        correct(start, _rows(interpolation, top, end), following[top:], work[end:], drawdown[top:])
        sweep_backward(start, sides, compliance[top:], source[top:], drawdown[top:], work[top:])


@kernel
def _rows(network: Network, first: int, last: int) -> Network:
    return network[0][first : last + 1], network[1], network[2]
