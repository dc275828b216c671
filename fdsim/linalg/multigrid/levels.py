"""The hierarchy: ever coarser graphs of conductances, with the interpolation between them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fdsim.linalg.multigrid import coarsening
from fdsim.linalg.multigrid.coarsening import Csr, arrays_of, matrix_of
from fdsim.model import Array


class Levels(NamedTuple):
    """The nodes of all levels are numbered in one sequence, so that one kernel can run a whole cycle.

    Attributes:
        starts: The first node of each level, the finest first, and then the number of nodes.
        lower: The conductances from each node to earlier nodes of its level.
        upper: Those to later nodes of its level.
        interpolation: To each node from those of the next level.
        degrees: The sum of each node's conductances.
        coarse: Which nodes go on to the next level.
    """

    starts: Array
    lower: Csr
    upper: Csr
    interpolation: Csr
    degrees: Array
    coarse: Array


def build_levels(adjacency: sparse.csr_array) -> Levels:
    """Coarsen until no two nodes are joined, so that each connected part ends as one node.

    `adjacency` holds the conductances, which are the off-diagonal entries of the matrix with their signs
    changed. Its own diagonal is ignored.
    """
    starts, levels = [0], []
    while adjacency.shape[0]:
        starts.append(starts[-1] + adjacency.shape[0])
        level, adjacency = _coarsen(adjacency)
        levels.append(level)
    lower, upper, interpolation, degrees, coarse = map(list, zip(*levels, strict=True))
    del levels, level  # so that each part is freed once it is stacked
    matrices = _stack(lower, starts[:-1]), _stack(upper, starts[:-1]), _stack(interpolation, starts[1:])
    return Levels(np.array(starts), *matrices, np.concatenate(degrees), np.concatenate(coarse))


def _coarsen(adjacency: sparse.csr_array) -> tuple[tuple, sparse.csr_array]:
    """One level's part of each array of `Levels`, and the conductances of the next level."""
    size, graph = adjacency.shape[0], arrays_of(adjacency)
    degrees, thresholds = coarsening.degrees_and_thresholds(graph)
    # The nodes on which most others depend strongly are made coarse first.
    order = np.argsort(~coarsening.count_dependants(graph, thresholds), kind="stable")
    coarse = coarsening.choose_coarse(graph, thresholds, order) & (degrees > 0)
    count, numbers = int(coarse.sum()), np.full(size, -1, np.int32)
    numbers[coarse] = np.arange(count)
    interpolation = matrix_of(coarsening.interpolation(graph, thresholds, numbers, count), count).copy()
    # The Galerkin product with the Laplacian, with its sign changed.
    diagonal = sparse.diags_array(degrees + adjacency.diagonal(), format="csr")
    coarser = interpolation.T.tocsr() @ (adjacency - diagonal) @ interpolation
    lower, upper = coarsening.triangle(graph, -1), coarsening.triangle(graph, 1)
    return (lower, upper, arrays_of(interpolation), degrees, coarse), coarser


def _stack(matrices: list[Csr], first_columns: list[int]) -> Csr:
    """One below the other, each moved to the right to start at its first column. The list is emptied."""
    pointers, columns, values = zip(*matrices, strict=True)
    matrices.clear()
    counts = np.concatenate([[0], *map(np.diff, pointers)])
    for each, first in zip(columns, first_columns, strict=True):
        each += np.uint32(first)
    return counts.cumsum().astype(np.uint32), np.concatenate(columns), np.concatenate(values)
