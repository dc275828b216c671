"""The kernels that build a level of multigrid. A graph is a CSR matrix of conductances between nodes."""

import numpy as np
from scipy import sparse

from fdsim.compiled import kernel
from fdsim.model import Array

Csr = tuple[Array, Array, Array]  # row pointers, columns and values

STRONG = 0.25  # of a node's largest conductance
PARENTS = 4  # coarse nodes that a fine one interpolates from, at most
NEGLIGIBLE = 0.1  # of a node's largest interpolation weight


def arrays_of(matrix: sparse.csr_array) -> Csr:
    """Unsigned indices spare the kernels a test for negative ones at every access."""
    pointers, columns = (
        indices.astype(np.int32, copy=False).view(np.uint32) for indices in (matrix.indptr, matrix.indices)
    )
    return pointers, columns, matrix.data


def matrix_of(arrays: Csr, width: int) -> sparse.csr_array:
    pointers, columns, values = arrays
    entries = values, columns.view(np.int32), pointers.view(np.int32)
    return sparse.csr_array(entries, shape=(len(pointers) - 1, width))


@kernel
def triangle(graph: Csr, side: int) -> Csr:
    """The entries below the diagonal if `side` is -1, and those above it if 1."""
    pointers, columns, values = graph
    starts, count = np.zeros(len(pointers), np.uint32), 0
    for node in range(len(pointers) - 1):
        for link in range(pointers[node], pointers[node + 1]):
            if side * (np.int64(columns[link]) - node) > 0:
                count += 1
        starts[node + 1] = count
    kept_columns, kept_values, count = np.empty(count, np.uint32), np.empty(count), 0
    for node in range(len(pointers) - 1):
        for link in range(pointers[node], pointers[node + 1]):
            if side * (np.int64(columns[link]) - node) > 0:
                kept_columns[count], kept_values[count] = columns[link], values[link]
                count += 1
    return starts, kept_columns, kept_values


@kernel
def degrees_and_thresholds(graph: Csr) -> tuple[Array, Array]:
    """Each node's total conductance, and the least conductance that is strong for it."""
    pointers, columns, values = graph
    degrees, thresholds = np.empty(len(pointers) - 1), np.empty(len(pointers) - 1)
    for node in range(len(degrees)):
        total = largest = 0.0
        for link in range(pointers[node], pointers[node + 1]):
            if columns[link] != node:
                total += values[link]
                largest = max(largest, values[link])
        # Beside a fixed head, negative conductances can outweigh the rest. A larger diagonal is safe.
        degrees[node] = total if total > 0 else largest
        thresholds[node] = STRONG * largest if largest > 0 else np.inf
    return degrees, thresholds


@kernel
def count_dependants(graph: Csr, thresholds: Array) -> Array:
    """For how many of its neighbours each node is a strong one. Bytes are quick to sort."""
    pointers, columns, values = graph
    counts = np.empty(len(thresholds), np.uint8)
    for node in range(len(counts)):
        count = 0
        for link in range(pointers[node], pointers[node + 1]):
            count += (values[link] >= thresholds[columns[link]]) & (columns[link] != node)
        counts[node] = min(count, 255)
    return counts


@kernel
def choose_coarse(graph: Csr, thresholds: Array, order: Array) -> Array:
    """Taking the nodes in order, make each one coarse unless a strong neighbour of it already is."""
    pointers, columns, values = graph
    coarse = np.zeros(len(order), np.bool_)
    for node in order:
        has_coarse_neighbour = False
        for link in range(pointers[node], pointers[node + 1]):
            has_coarse_neighbour |= (values[link] >= thresholds[node]) & coarse[columns[link]]
        coarse[node] = not has_coarse_neighbour
    return coarse


@kernel
def interpolation(graph: Csr, thresholds: Array, numbers: Array, width: int) -> Csr:
    """From the `width` coarse nodes, which have `numbers` from 0 up, to all nodes.

    A fine node draws on its strong coarse neighbours, and on theirs through its strong fine ones: the
    "extended+i" weights of De Sterck, Falgout, Nolting and Yang (2008). The largest few are kept, scaled
    to sum to 1.
    """
    pointers, columns, values = graph
    size = len(numbers)
    starts, chosen = np.zeros(size + 1, np.uint32), np.empty(PARENTS * size, np.uint32)
    weights = np.empty(PARENTS * size)
    parents, gathered = np.empty(width, np.uint32), np.zeros(width)  # of the node in hand
    count = 0
    for node in range(size):
        found = 0
        if numbers[node] >= 0:
            parents[0], gathered[numbers[node]], found = numbers[node], 1.0, 1
        else:
            for link in range(pointers[node], pointers[node + 1]):
                other = columns[link]
                if values[link] < thresholds[node] or other == node:
                    continue
                # A coarse neighbour counts itself. A fine one passes its share on to its coarse neighbours.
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
        for place in range(min(found, PARENTS)):  # a selection sort of the largest few
            for rival in range(place + 1, found):
                if gathered[parents[rival]] > gathered[parents[place]]:
                    parents[place], parents[rival] = parents[rival], parents[place]
            weight = gathered[parents[place]]
            if weight < NEGLIGIBLE * gathered[parents[0]]:
                break
            chosen[count], weights[count] = parents[place], weight
            total += weight
            count += 1
        for entry in range(begin, count):
            weights[entry] /= total
        for place in range(found):
            gathered[parents[place]] = 0.0
        starts[node + 1] = count
    return starts, chosen[:count], weights[:count]
