"""Direct solves that compute the solution only at the nodes that are read.

Sources and readers touch a few nodes along each axis, so only those rows of the eigenvectors are needed. The
weights of a term are a product of one profile for each axis, so its weighted sum is one more row.

Against computing every node, the whole command is 10 times faster for three partial screens in 3-D.
"""

from math import prod

import numpy as np

from fdsim.linalg.direct.banded import Selection
from fdsim.linalg.direct.prism import Prism
from fdsim.linalg.direct.separation import profile_through_peak
from fdsim.linalg.direct.solver import DirectSolver, Factors, into_modes, out_of_modes
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.model import Array

SOURCES_AT_ONCE = 12  # work arrays for more would outgrow the processor's cache


class SelectedNodeSolver:
    """For a direct solver that is exact. Each list has an item for each modal axis, then the section."""

    def __init__(self, direct: DirectSolver, sources: SparseRows, readers: SparseRows) -> None:
        self.direct, terms = direct, direct.system.source_terms
        self.source_nodes, sources = _on_touched_nodes(direct, sources, 0)
        dense = sources.dense().reshape(1, sources.height, *map(len, self.source_nodes))
        self.sources = np.split(dense, range(SOURCES_AT_ONCE, sources.height, SOURCES_AT_ONCE), axis=1)
        self.read_nodes, self.readers = _on_touched_nodes(direct, readers, len(terms))
        by_term = [_profiles(direct, term.weights) for term in terms]
        self.profiles = [np.array(profiles) for profiles in zip(*by_term, strict=True)]
        if isinstance(direct.system, Prism):
            self.profiles[0] = direct.system.profiles
        # The sum of a term is where its extra rows along all dimensions cross.
        extra_rows = [len(nodes) + np.arange(len(terms)) for nodes in self.read_nodes]
        self.sums = np.ravel_multi_index(extra_rows, [len(nodes) + len(terms) for nodes in self.read_nodes])

    def __call__(self, shifts: Array) -> Array:
        """[shift, row, source], with the rows of the readers and then the weighted sum of each term."""
        factors = Factors(self.direct, shifts, reused=len(self.sources) > 1)
        inward, outward = [], []
        for axis, vectors in enumerate(factors.vectors):
            inward.append(vectors.take(self.source_nodes[axis], 1))
            outward.append(np.hstack([vectors.take(self.read_nodes[axis], 1), self.profiles[axis] @ vectors]))
        selection = Selection(self.source_nodes[-1], self.read_nodes[-1], self.profiles[-1])
        rows = []
        for sources in self.sources:
            values = out_of_modes(outward, factors.solve(into_modes(inward, sources), selection))
            values = values.reshape(*values.shape[:2], -1)
            rows.append(np.concatenate([self.readers.read(values), values.take(self.sums, 2)], axis=2))
        return np.concatenate(rows, axis=1).swapaxes(1, 2)


def _profiles(direct: DirectSolver, weights: Array) -> list[Array]:
    """Along each modal axis and then over the section, from the lines through the largest weight."""
    modal, peak = direct.order[: len(direct.shape) - 1], np.unravel_index(weights.argmax(), weights.shape)
    section = weights.transpose(direct.order)[tuple(peak[axis] for axis in modal)]
    return [*(profile_through_peak(weights, axis) for axis in modal), section.ravel()]


def _on_touched_nodes(direct: DirectSolver, rows: SparseRows, extra: int) -> tuple[list[Array], SparseRows]:
    """The nodes that the rows touch along each dimension, and the rows over only those and `extra` more."""
    indices = np.unravel_index(rows.nodes, direct.system.shape)
    reordered = np.ravel_multi_index([indices[axis] for axis in direct.order], direct.ordered_shape)
    places = np.unravel_index(reordered, direct.shape)
    touched = [np.flatnonzero(np.bincount(place)) for place in places]
    shape = [len(nodes) + extra for nodes in touched]
    nodes = np.zeros(len(rows.nodes), np.int64)
    for size, chosen, place in zip(shape, touched, places, strict=True):
        nodes = nodes * size + chosen.searchsorted(place)
    return touched, SparseRows(rows.starts, nodes, rows.weights, prod(shape))
