"""Ever coarser networks of conductances, by classical algebraic multigrid (Ruge and Stüben 1987).

The levels know nothing of storage or boundaries, so one set of them serves every shift. Each is cut into
blocks of rows for the threads to share. The cuts depend on its size alone, and so do the results.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from operator import call

import numpy as np
from scipy import sparse

from fdsim.linalg.multigrid import coarsening as kernels
from fdsim.linalg.multigrid.coarsening import Network, network
from fdsim.linalg.system import System
from fdsim.linalg.threads import spread
from fdsim.model import Array

LINKS_PER_BLOCK = 150_000  # fewer are not worth waking a thread for
MOST_BLOCKS = 8  # smoothing is weaker along every cut


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows of a level.

    Attributes:
        links: Conductances to earlier nodes of the block, to other blocks, and to later nodes of the block.
            The second has `ballast` on its diagonal.
        ballast: Damps the sweeps where they see only old values (Baker, Falgout, Kolev and Yang 2011).
        interpolation: From the next level's nodes to these.
    """

    rows: slice
    links: tuple[Network, Network, Network]
    ballast: Array
    interpolation: Network


@dataclass(frozen=True, eq=False)
class Level:
    """A network of nodes.

    Attributes:
        totals: The sum of each node's conductances.
        coarse: Which nodes go on to the next level.
        restriction: The transpose of the interpolation, in blocks of rows, each with its first row.
    """

    blocks: list[Block]
    totals: Array
    coarse: Array
    restriction: list[tuple[int, Network]]


def cut(size: int, links: int) -> list[slice]:
    """Equal blocks of rows, as many as a power of two."""
    count = 1
    while count < MOST_BLOCKS and 2 * count * LINKS_PER_BLOCK <= links:
        count *= 2
    return [slice(*ends) for ends in pairwise(size * index // count for index in range(count + 1))]


def build_levels(system: System, threads: int) -> list[Level]:
    """Coarsen until no two nodes are joined."""
    cuts = cut(system.size, 2 * len(system.conductances) * system.size)
    links = _stack(spread(lambda rows: _grid_links(system, rows), cuts, threads), threads)
    levels = []
    while links.shape[0]:
        level, links = _coarsen(links, threads)
        levels.append(level)
    return levels


def _grid_links(system: System, rows: slice) -> sparse.csr_array:
    nodes = np.arange(rows.start, rows.stop, dtype=np.int32)
    strides = np.array([system.stride(offset) for offset in system.conductances], np.int32)
    values = np.zeros((len(nodes), 2, len(strides)))
    for band, (stride, conductance) in enumerate(zip(strides, system.conductances.values(), strict=True)):
        flat = conductance.reshape(-1)
        behind = flat[max(rows.start - stride, 0) : max(rows.stop - stride, 0)]
        values[len(nodes) - len(behind) :, 0, band] = behind
        values[:, 1, band] = flat[rows]
    columns = (nodes[:, None] + np.concatenate([-strides, strides])).clip(0, system.size - 1)
    pointers = np.arange(len(nodes) + 1, dtype=np.int32) * columns.shape[1]
    links = sparse.csr_array((values.ravel(), columns.ravel(), pointers), shape=(len(nodes), system.size))
    links.eliminate_zeros()
    return links


def _coarsen(matrix: sparse.csr_array, threads: int) -> tuple[Level, sparse.csr_array]:
    """The level of these conductances, and the conductances of the next."""
    size = matrix.shape[0]
    links, cuts = network(matrix), cut(size, matrix.nnz)
    totals, thresholds = np.empty(size), np.empty(size)
    spread(lambda rows: kernels.measure(links, rows.start, rows.stop, totals, thresholds), cuts, threads)

    def transfer() -> tuple[Array, list[sparse.csr_array], sparse.csr_array, sparse.csr_array]:
        coarse = _choose_coarse(links, thresholds, cuts, threads) & (totals > 0)
        parts = _interpolate(links, thresholds, coarse, cuts, threads)
        interpolation = _stack(parts, threads)
        return coarse, parts, interpolation, interpolation.T.tocsr()

    # Much of the transfer cannot be shared, so the other threads sort the links meanwhile.
    tasks: list[Callable] = [transfer, *(partial(_sorted_links, links, rows) for rows in cuts)]
    (coarse, parts, interpolation, transpose), *sorted_links = spread(call, tasks, threads)
    pieces = zip(cuts, sorted_links, parts, strict=True)
    blocks = [Block(rows, sides, ballast, network(part)) for rows, (sides, ballast), part in pieces]

    def project(rows: slice) -> tuple[tuple[int, Network], sparse.csr_array]:
        restriction = transpose[rows]
        drained = restriction.copy()
        drained.data *= totals[drained.indices]
        return (rows.start, network(restriction)), (restriction @ matrix - drained) @ interpolation

    # The product is worth halving on a level that is somewhat too small for its sweeps to be shared.
    shares = cut(transpose.shape[0], max(matrix.nnz, min(4 * matrix.nnz, 2 * LINKS_PER_BLOCK)))
    restriction, products = zip(*spread(project, shares, threads), strict=True)
    return Level(blocks, totals, coarse, list(restriction)), _stack(list(products), threads)


def _choose_coarse(links: Network, thresholds: Array, cuts: list[slice], threads: int) -> Array:
    """The nodes on which most others depend come first."""
    dependants, coarse = np.empty(len(thresholds), np.uint8), np.zeros(len(thresholds), bool)

    def count(rows: slice) -> None:
        kernels.count_dependants(links, rows.start, rows.stop, thresholds, dependants)

    spread(count, cuts, threads)
    kernels.choose_coarse(links, thresholds, np.argsort(~dependants, kind="stable"), coarse)
    return coarse


def _interpolate(
    links: Network, thresholds: Array, coarse: Array, cuts: list[slice], threads: int
) -> list[sparse.csr_array]:
    """From the coarse nodes to those of each block."""
    count, numbers = int(coarse.sum()), np.full(len(coarse), -1, np.int32)
    numbers[coarse] = np.arange(count)

    def interpolate(rows: slice) -> sparse.csr_array:
        height = rows.stop - rows.start
        weights = _empty(height, kernels.PARENTS * height)
        kernels.interpolate(links, rows.start, rows.stop, thresholds, numbers, np.zeros(count), weights)
        return _matrix(weights, count).copy()

    return spread(interpolate, cuts, threads)


def _sorted_links(links: Network, rows: slice) -> tuple[tuple[Network, Network, Network], Array]:
    """The links and the ballast of a block."""
    earlier, outer, later = (_side(links, rows, side) for side in (-1, 0, 1))
    ballast = abs(outer).sum(axis=1) / 2
    outer = outer + sparse.diags_array(ballast, offsets=rows.start, shape=outer.shape)
    return (network(earlier), network(outer.tocsr()), network(later)), ballast


def _side(links: Network, rows: slice, side: int) -> sparse.csr_array:
    height = rows.stop - rows.start
    part = _empty(height, 0)
    kernels.split(links, rows.start, rows.stop, side, part, False)
    part = _empty(height, part[0][-1])
    kernels.split(links, rows.start, rows.stop, side, part, True)
    return _matrix(part, len(links[0]) - 1)


def _empty(height: int, links: int) -> Network:
    return np.zeros(height + 1, np.uint32), np.empty(links, np.uint32), np.empty(links)


def _matrix(links: Network, width: int) -> sparse.csr_array:
    pointers, columns, values = links
    return sparse.csr_array(
        (values, columns.view(np.int32), pointers.view(np.int32)), shape=(len(pointers) - 1, width)
    )


def _stack(blocks: list[sparse.csr_array], threads: int) -> sparse.csr_array:
    """`sparse.vstack` on several threads: on one, it is a tenth of the setup."""
    tops, starts = np.cumsum([(0, 0), *((block.shape[0], block.nnz) for block in blocks)], axis=0).T
    pointers, columns, values = whole = _empty(tops[-1], starts[-1])

    def copy(index: int) -> None:
        block, entries = blocks[index], slice(starts[index], starts[index + 1])
        pointers[tops[index] + 1 : tops[index + 1] + 1] = block.indptr[1:] + starts[index]
        columns[entries], values[entries] = block.indices, block.data

    spread(copy, range(len(blocks)), threads)
    return _matrix(whole, blocks[0].shape[1])
