"""The hot loops that build the levels of multigrid.

A network is the (pointers, columns, values) of a CSR matrix of conductances between nodes, with no diagonal.
Most kernels work on the rows from `start` to `stop`, so that threads can share a level.
"""

import numpy as np
from scipy import sparse

from fdsim.compiled import kernel
from fdsim.model import Array

Network = tuple[Array, Array, Array]

STRONG = 0.25  # of a node's largest conductance
PARENTS = 4  # coarse nodes that a fine one interpolates from, at most
NEGLIGIBLE = 0.1  # of a node's largest interpolation weight


def network(matrix: sparse.csr_array) -> Network:
    """Unsigned indices spare the kernels a test for negative ones at every access."""
    pointers, columns = (
        indices.astype(np.int32, copy=False).view(np.uint32) for indices in (matrix.indptr, matrix.indices)
    )
    return pointers, columns, matrix.data


@kernel
def split(links: Network, start: int, stop: int, side: int, part: Network, fill: bool) -> None:
    """Count, or fill in, the links of these rows that lie on one side.

    The sides are -1 and 1 for earlier and later nodes among the rows, and 0 for nodes outside them.
    """
    pointers, columns, values = links
    count = 0
    for node in range(start, stop):
        for link in range(pointers[node], pointers[node + 1]):
            other = columns[link]
            if side == (start <= other < stop) * (1 if other > node else -1) and other != node:
                if fill:
                    part[1][count] = other
                    part[2][count] = values[link]
                count += 1
        part[0][node - start + 1] = count


@kernel
def measure(links: Network, start: int, stop: int, totals: Array, thresholds: Array) -> None:
    """Clear the diagonal, and find each node's total conductance and the least that is strong for it."""
    pointers, columns, values = links
    for node in range(start, stop):
        total = largest = 0.0
        for link in range(pointers[node], pointers[node + 1]):
            if columns[link] == node:
                values[link] = 0.0
            total += values[link]
            largest = max(largest, values[link])
        totals[node] = max(total, 0.0)
        thresholds[node] = STRONG * largest if largest > 0 else np.inf


@kernel
def count_dependants(links: Network, start: int, stop: int, thresholds: Array, counts: Array) -> None:
    """For how many of its neighbours each node is a strong one."""
    pointers, columns, values = links
    for node in range(start, stop):
        count = 0
        for link in range(pointers[node], pointers[node + 1]):
            count += values[link] >= thresholds[columns[link]]
        counts[node] = min(count, 255)


@kernel
def choose_coarse(links: Network, thresholds: Array, order: Array, coarse: Array) -> None:
    """Taking the nodes in order, make each one coarse unless a strong neighbour of it already is."""
    pointers, columns, values = links
    for node in order:
        coarse[node] = True
        for link in range(pointers[node], pointers[node + 1]):
            if (values[link] >= thresholds[node]) & coarse[columns[link]]:
                coarse[node] = False
                break


@kernel
def interpolate(
    links: Network, start: int, stop: int, thresholds: Array, numbers: Array, gathered: Array, rows: Network
) -> None:
    """Fill in rows of the interpolation from coarse nodes, which are those with `numbers` from 0 up.

    A fine node draws on its strong coarse neighbours, and on theirs through its strong fine ones: the
    "extended+i" weights of De Sterck, Falgout, Nolting and Yang (2008). The largest few are kept, scaled
    to sum to 1. `gathered` is zeroed work space, a number for each coarse node.
    """
    pointers, columns, values = links
    parents = np.empty(len(gathered), np.uint32)
    count = 0
    for node in range(start, stop):
        found = 0
        if numbers[node] >= 0:
            parents[0], gathered[numbers[node]], found = numbers[node], 1.0, 1
        else:
            for link in range(pointers[node], pointers[node + 1]):
                if values[link] < thresholds[node]:
                    continue
                other = columns[link]
                first, last, least, share = link, link + 1, 0.0, 1.0
                if numbers[other] < 0:
                    first, last, least = pointers[other], pointers[other + 1], thresholds[other]
                    total = values[link]
                    for onward in range(first, last):
                        total += values[onward] * (
                            (values[onward] >= least) & (numbers[columns[onward]] >= 0)
                        )
                    share = values[link] / total
                for onward in range(first, last):
                    parent = numbers[columns[onward]]
                    if (values[onward] >= least) & (parent >= 0):
                        if gathered[parent] == 0:
                            parents[found] = parent
                            found += 1
                        gathered[parent] += share * values[onward]
        begin, total = count, 0.0
        for place in range(min(found, PARENTS)):
            for rival in range(place + 1, found):
                if gathered[parents[rival]] > gathered[parents[place]]:
                    parents[place], parents[rival] = parents[rival], parents[place]
            weight = gathered[parents[place]]
            if weight < NEGLIGIBLE * gathered[parents[0]]:
                break
            rows[1][count], rows[2][count] = parents[place], weight
            total += weight
            count += 1
        for entry in range(begin, count):
            rows[2][entry] /= total
        for place in range(found):
            gathered[parents[place]] = 0.0
        rows[0][node - start + 1] = count
