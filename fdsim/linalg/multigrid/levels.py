"""The hierarchy: ever coarser graphs of conductances, with the interpolation between them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fdsim.linalg.multigrid import coarsening
from fdsim.linalg.multigrid.coarsening import Csr, arrays_of, matrix_of
from fdsim.model import Array


@dataclass(frozen=True, eq=False)
class Level:
    """One graph of the hierarchy.

    Attributes:
        lower: The conductances from each node to earlier nodes.
        upper: Those to later nodes.
        degrees: The sum of each node's conductances.
        coarse: Which nodes go on to the next level.
        interpolation: From the next level's nodes to these.
    """

    lower: Csr
    upper: Csr
    degrees: Array
    coarse: Array
    interpolation: Csr


def build_levels(adjacency: sparse.csr_array) -> list[Level]:
    """Coarsen until no two nodes are joined, so that each connected part ends as one node.

    `adjacency` holds the conductances, which are the off-diagonal entries of the matrix with their signs
    changed. Its own diagonal is ignored.
    """
    levels = []
    while adjacency.shape[0]:
        level, adjacency = _coarsen(adjacency)
        levels.append(level)
    return levels


def _coarsen(adjacency: sparse.csr_array) -> tuple[Level, sparse.csr_array]:
    """The level of these conductances, and the conductances of the next."""
    size, graph = adjacency.shape[0], arrays_of(adjacency)
    degrees, thresholds = coarsening.degrees_and_thresholds(graph)
    # The nodes on which most others depend strongly are made coarse first.
    order = np.argsort(~coarsening.count_dependants(graph, thresholds), kind="stable")
    coarse = coarsening.choose_coarse(graph, thresholds, order) & (degrees > 0)
    count, numbers = int(coarse.sum()), np.full(size, -1, np.int32)
    numbers[coarse] = np.arange(count)
    interpolation = matrix_of(coarsening.interpolation(graph, thresholds, numbers, count), count).copy()
    # The Galerkin product with the Laplacian, with its sign changed.
    restriction = interpolation.T.tocsr()
    diagonal = sparse.diags_array(degrees + adjacency.diagonal(), format="csr")
    coarser = restriction @ (adjacency - diagonal) @ interpolation
    lower, upper = coarsening.triangle(graph, -1), coarsening.triangle(graph, 1)
    return Level(lower, upper, degrees, coarse, arrays_of(interpolation)), coarser
