"""Direct solves that form only the nodes that are read.

Wells and probes touch a few nodes along each axis, so only those rows of the modes are needed. The weights of
a store are a product of one profile for each axis, so its total is one more row.
"""

from math import prod

import numpy as np

from fdsim.assembly.prism import Prism
from fdsim.compiled import kernel
from fdsim.linalg.banded import Taps
from fdsim.linalg.direct import DirectSolver, Factors, into_modes, out_of_modes
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.model import Array


class CompactSolver:
    """For a direct solver that is exact."""

    def __init__(self, direct: DirectSolver, sources: SparseRows, readers: SparseRows) -> None:
        self.direct, source_terms = direct, direct.system.source_terms
        self.fed, sources = _compacted(direct, sources, 0)
        self.sources = sources.dense().reshape(1, sources.height, *map(len, self.fed))
        self.read, self.readers = _compacted(direct, readers, len(source_terms))
        # The total of a store is where its own extra rows cross.
        self.totals = [0] * len(source_terms)
        for nodes in self.read:
            formed = len(nodes) + len(source_terms)
            self.totals = [place * formed + len(nodes) + store for store, place in enumerate(self.totals)]
        by_store = [_profiles(direct, store.weights) for store in source_terms]
        self.profiles = [np.array(profiles) for profiles in zip(*by_store, strict=True)]
        if isinstance(direct.system, Prism):
            self.profiles[0] = direct.system.profiles

    def __call__(self, shifts: Array, threads: int) -> Array:
        """[shift, row, source], with the readers' rows and then the total of each store."""
        factors = Factors(self.direct, shifts, threads, reused=False)
        fed = [vectors.take(nodes, 1) for vectors, nodes in zip(factors.vectors, self.fed, strict=False)]
        read = [
            np.concatenate([vectors.take(nodes, 1), profiles @ vectors], axis=1)
            for vectors, nodes, profiles in zip(factors.vectors, self.read, self.profiles, strict=False)
        ]
        taps = Taps(self.fed[-1], self.read[-1], self.profiles[-1])
        values = out_of_modes(read, factors.solve(into_modes(fed, self.sources), taps))
        values = values.reshape(*values.shape[:2], -1)
        return np.concatenate([self.readers.read(values), values.take(self.totals, 2)], axis=2).swapaxes(1, 2)


def _profiles(direct: DirectSolver, weights: Array) -> list[Array]:
    """Along each modal axis and then over the section, from the lines through the largest weight."""
    modal = len(direct.shape) - 1
    column, k = divmod(int(weights.argmax()), weights.shape[2])
    peak = (*divmod(column, weights.shape[1]), k)
    place, ordered = [peak[axis] for axis in direct.order], weights.transpose(direct.order)
    lines = [ordered[*place[:n], :, *place[n + 1 :]] / (weights[peak] or 1.0) for n in range(modal)]
    return [*lines, ordered[*place[:modal]].ravel()]


def _compacted(direct: DirectSolver, rows: SparseRows, extra: int) -> tuple[list[Array], SparseRows]:
    """The nodes that the rows touch along each dimension, and the rows over only those and `extra` more."""
    touched, nodes = [], np.zeros(len(rows.nodes), dtype=np.int64)
    for steps, size in zip(direct.steps, direct.shape, strict=True):
        found = np.empty(size, dtype=np.int64)
        touched.append(found[: _renumber(rows.nodes, direct.system.shape, steps, extra, found, nodes)])
    return touched, SparseRows(rows.starts, nodes, rows.weights, prod(len(each) + extra for each in touched))


@kernel
def _renumber(nodes: Array, shape: tuple, steps: tuple, extra: int, found: Array, numbers: Array) -> int:
    """List in `found` the places of the nodes along one dimension, and add that dimension to `numbers`."""
    ranks, chosen, count = np.zeros(len(found), np.int64), np.empty(len(nodes), np.int64), 0
    for entry in range(len(nodes)):
        column, k = divmod(nodes[entry], shape[2])
        i, j = divmod(column, shape[1])
        place = i * steps[0] + j * steps[1] + k * steps[2]
        if not ranks[place]:
            found[count] = place
            ranks[place] = count = count + 1
        chosen[entry] = ranks[place] - 1
    for entry in range(len(nodes)):
        numbers[entry] = numbers[entry] * (count + extra) + chosen[entry]
    return count
