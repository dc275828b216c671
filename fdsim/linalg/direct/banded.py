"""LDLᵀ factorisation and solution of many banded systems that differ only in their row sums.

The elimination updates row sums in place of diagonals (Grassmann, Taksar and Heyman 1985). It never
subtracts, so contrasts in the conductances cost no digits, as they do in LAPACK. Against LAPACK, the whole
command is 3 times faster for three partial screens in 3-D, and 2 times for the fault-core case at 1e-3.

The two kernels take the same arguments. System n has the row sums `coefficients[n] @ bands.weights`.
They fill `readings[system, source, reading]` from `sources[system, source, source node]`. `factors` has
room either for every system, to be used again with `factorised` true, or for just one turn of the loop.
"""

from typing import NamedTuple

import numpy as np

from fdsim.compiled import kernel
from fdsim.model import Array

GROUP = 28  # tridiagonal systems solved side by side; a power of two would collide in the cache
AT_ONCE = 4  # entries in a row of a wider band that are summed side by side, in registers


class Bands(NamedTuple):
    """`conductances[band, node]` join each node to the one `strides[band]` ahead; `weights[term, node]`."""

    conductances: Array
    strides: Array
    weights: Array


class Selection(NamedTuple):
    """The nodes that have sources, and what is read: some nodes, and then `sums[row, node] @ solution`."""

    source_nodes: Array
    read_nodes: Array
    sums: Array


def factor_shape(bands: Bands, systems: int) -> tuple[int, ...]:
    """The shape of `factors` for this many systems."""
    size, bandwidth = bands.weights.shape[1], int(bands.strides.max())
    if bandwidth == 1:
        return -(-systems // GROUP), 2, size, GROUP
    return systems, size, bandwidth + AT_ONCE


@kernel
def solve_tridiagonal(
    bands: Bands,
    coefficients: Array,
    factors: Array,
    factorised: bool,
    selection: Selection,
    sources: Array,
    readings: Array,
) -> None:
    """The inner loops run across a group of systems, so that the compiler can vectorise them."""
    links, weights = bands.conductances[0], bands.weights
    source_nodes, read_nodes, sums = selection
    size = len(links)
    x = np.zeros((size + 1, GROUP), factors.dtype)  # with a row of zeros after the last node
    carried, total = np.zeros(GROUP, factors.dtype), np.zeros(GROUP, factors.dtype)
    by_term = np.zeros((len(weights), GROUP), factors.dtype)
    # Real weights multiply real and imaginary parts alike, in half the work of a complex product.
    x_parts, term_parts = x.view(np.float64), by_term.view(np.float64)
    carried_parts, total_parts = carried.view(np.float64), total.view(np.float64)
    for first in range(0, len(coefficients), GROUP):
        count = min(GROUP, len(coefficients) - first)
        group = first // GROUP % len(factors)
        inverses, multipliers = factors[group, 0], factors[group, 1]  # of the pivots; [node, system]
        if not factorised:
            for n in range(count):
                carried[n] = 0
                for term in range(len(weights)):
                    by_term[term, n] = coefficients[first + n, term]
            for node in range(size):
                for term in range(len(weights)):
                    weight = weights[term, node]
                    if weight:
                        for n in range(len(carried_parts)):
                            carried_parts[n] += weight * term_parts[term, n]
                link, inverse, multiplier = links[node], inverses[node], multipliers[node]
                for n in range(count):
                    inverse[n] = _reciprocal(carried[n] + link)
                for n in range(count):
                    multiplier[n] = link * inverse[n]
                    carried[n] *= multiplier[n]
        for source in range(sources.shape[1]):
            x.fill(0)
            for n in range(count):  # outermost here, to go through the large array in order
                given = sources[first + n, source]
                for place in range(len(source_nodes)):
                    x[np.uint64(source_nodes[place]), n] = given[place]
            for node in range(size - 1):
                here, after, multiplier = x[node], x[node + 1], multipliers[node]
                for n in range(count):
                    after[n] += multiplier[n] * here[n]
            for node in range(size - 1, -1, -1):
                here, after, inverse, multiplier = x[node], x[node + 1], inverses[node], multipliers[node]
                for n in range(count):
                    here[n] = inverse[n] * here[n] + multiplier[n] * after[n]
            for n in range(count):
                read = readings[first + n, source]
                for place in range(len(read_nodes)):
                    read[place] = x[np.uint64(read_nodes[place]), n]
            for row in range(len(sums)):
                total.fill(0)
                for node in range(size):
                    weight = sums[row, node]
                    if weight:
                        for n in range(len(total_parts)):
                            total_parts[n] += weight * x_parts[node, n]
                for n in range(count):
                    readings[first + n, source, len(read_nodes) + row] = total[n]


@kernel
def solve_banded(
    bands: Bands,
    coefficients: Array,
    factors: Array,
    factorised: bool,
    selection: Selection,
    sources: Array,
    readings: Array,
) -> None:
    """One system at a time."""
    source_nodes, read_nodes, sums = selection
    size = bands.weights.shape[1]
    x = np.empty(size, factors.dtype)
    for system in range(len(coefficients)):
        factor = factors[system % len(factors)]
        if not factorised:
            _factorise(bands, coefficients[system], factor)
        for source in range(sources.shape[1]):
            x.fill(0)
            for place in range(len(source_nodes)):
                x[source_nodes[place]] = sources[system, source, place]
            _substitute(factor, x)
            for place in range(len(read_nodes)):
                readings[system, source, place] = x[read_nodes[place]]
            for row in range(len(sums)):
                total = 0 * x[0]
                for node in range(size):
                    total += sums[row, node] * x[node]
                readings[system, source, len(read_nodes) + row] = total


@kernel
def _factorise(bands: Bands, coefficients: Array, factor: Array) -> None:
    """A row of `factor` gets the inverse pivot, then the conductances left to the nodes that follow.

    It ends in zeros, which the last sums read. Unsigned indices spare a test for negative ones.
    """
    size, bandwidth = bands.weights.shape[1], factor.shape[1] - AT_ONCE
    carried = np.zeros(len(factor), factor.dtype)  # each row sum over its pivot
    multipliers = np.empty(bandwidth + 1, factor.dtype)
    factor.fill(0)
    for node in range(size):
        row, row_sum = factor[node], 0 * coefficients[0]
        for band in range(len(bands.strides)):
            row[bands.strides[band]] = bands.conductances[band, node]
        for term in range(len(coefficients)):
            row_sum += bands.weights[term, node] * coefficients[term]
        behind = min(bandwidth, node)
        for back in range(1, behind + 1):
            above = np.uint64(node - back)
            link = factor[above, np.uint64(back)]
            row_sum += link * carried[above]
            multipliers[np.uint64(back)] = link * factor[above, 0]
        pivot = row_sum
        for step in range(1, bandwidth + 1, AT_ONCE):
            first, second, third, fourth = row[step], row[step + 1], row[step + 2], row[step + 3]
            for back in range(1, min(behind, bandwidth - step) + 1):
                multiplier, above = multipliers[np.uint64(back)], np.uint64(node - back)
                first += multiplier * factor[above, np.uint64(back + step)]
                second += multiplier * factor[above, np.uint64(back + step + 1)]
                third += multiplier * factor[above, np.uint64(back + step + 2)]
                fourth += multiplier * factor[above, np.uint64(back + step + 3)]
            row[step], row[step + 1], row[step + 2], row[step + 3] = first, second, third, fourth
            pivot += (first + second) + (third + fourth)
        row[0] = _reciprocal(pivot)
        carried[node] = row_sum * row[0]


@kernel
def _substitute(factor: Array, x: Array) -> None:
    """Forward and back, from the right-hand side to the solution in place."""
    bandwidth = factor.shape[1] - AT_ONCE
    for node in range(len(x)):
        x[node] *= factor[node, 0]
        value, links, later = x[node], factor[node, 1:], x[node + 1 : node + 1 + bandwidth]
        for step in range(len(later)):
            later[step] += links[step] * value
    for node in range(len(x) - 1, -1, -1):
        total, links, later = 0 * x[node], factor[node, 1:], x[node + 1 : node + 1 + bandwidth]
        for step in range(len(later) - 1, -1, -1):
            total += links[step] * later[step]
        x[node] += factor[node, 0] * total


@kernel
def _reciprocal(value: complex) -> complex:
    """Of a real or a complex number. Numba's complex division has branches, and so is not vectorised."""
    return value.conjugate() * (1 / (value.real * value.real + value.imag * value.imag))
