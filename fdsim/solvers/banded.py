"""Direct solution of many banded systems that share their conductances and differ in their row sums.

The elimination carries row sums in place of diagonals (the idea of Grassmann, Taksar and Heyman). It never
subtracts, so contrasts in conductivity or in cell size cost no digits.
"""

from typing import NamedTuple

import numpy as np

from fdsim.compiled import kernel
from fdsim.model import Array


class Section(NamedTuple):
    """`conductances[offset, node]` reach `strides` ahead. Row sums are mixes of `weights[term, node]`."""

    conductances: Array
    strides: Array
    weights: Array


class Taps(NamedTuple):
    """The nodes that sources feed, those that are read, and `totals[row, node]` that are read after them."""

    fed: Array
    read: Array
    totals: Array


@kernel
def solve_bands(
    section: Section, mixes: Array, bands: Array, factored: bool, taps: Taps, sources: Array, readings: Array
) -> None:
    """Fill `readings[system, source]` for the systems whose row sums are `mixes[system] @ weights`.

    `bands` has room for the factors of every system, to be used again once `factored`, or for just one.
    """
    line = np.empty(bands.shape[1], dtype=bands.dtype)
    for system in range(len(mixes)):
        band = bands[system % len(bands)]
        if not factored:
            _fill(band, section, mixes[system])
            _eliminate(band)
        for source in range(sources.shape[1]):
            line[:] = 0
            for tap in range(len(taps.fed)):
                line[taps.fed[tap]] = sources[system, source, tap]
            _substitute(band, line)
            for tap in range(len(taps.read)):
                readings[system, source, tap] = line[taps.read[tap]]
            for row in range(len(taps.totals)):
                total = 0 * line[0]
                for node in range(len(line)):
                    if taps.totals[row, node]:
                        total += taps.totals[row, node] * line[node]
                readings[system, source, len(taps.read) + row] = total


@kernel
def _fill(band: Array, section: Section, mix: Array) -> None:
    """Each row of a band is the row sum, then the conductances to the nodes that follow."""
    band[:] = 0
    for term in range(len(mix)):
        for node in range(len(band)):
            band[node, 0] += mix[term] * section.weights[term, node]
    for offset in range(len(section.strides)):
        stride = section.strides[offset]
        for node in range(len(band)):
            band[node, stride] += section.conductances[offset, node]


@kernel
def _eliminate(band: Array) -> None:
    """Leave in each row the inverse pivot, then the multipliers."""
    size, width = band.shape
    if width == 2:  # a line, the commonest case, runs twice as fast in registers
        carried = 0 * band[0, 0]
        for node in range(size):
            row_sum, link = band[node, 0] + carried, band[node, 1].real
            band[node, 0] = inverse = _inverse(row_sum + link)
            band[node, 1] = link * inverse
            carried = link * row_sum * inverse
        return
    links = np.zeros(width, dtype=band.dtype)
    for node in range(size):
        reach = min(width, size - node)
        row_sum = pivot = band[node, 0]
        for step in range(1, reach):
            links[step] = band[node, step]
            pivot += links[step]
        band[node, 0] = inverse = _inverse(pivot)
        for step in range(1, reach):
            band[node, step] = multiplier = links[step] * inverse
            if multiplier != 0:
                band[node + step, 0] += multiplier * row_sum
                # Unsigned indices spare the test for negative ones, which lets the loop vectorise.
                row, skip = np.uint64(node + step), np.uint64(step)
                for further in range(np.uint64(1), np.uint64(reach - step)):
                    band[row, further] += multiplier * links[skip + further]


@kernel
def _substitute(band: Array, line: Array) -> None:
    size, width = band.shape
    if width == 2:
        carried = 0 * line[0]
        for node in range(size):
            line[node] = known = line[node] + carried
            carried = band[node, 1] * known
        for node in range(size - 1, -1, -1):
            line[node] = carried = line[node] * band[node, 0] + band[node, 1] * carried
        return
    for node in range(size):
        known = line[node]
        for step in range(1, min(width, size - node)):
            line[np.uint64(node + step)] += band[node, step] * known
    for node in range(size - 1, -1, -1):
        total = line[node] * band[node, 0]
        for step in range(1, min(width, size - node)):
            total += band[node, step] * line[np.uint64(node + step)]
        line[node] = total


@kernel
def _inverse(pivot: complex) -> complex:
    return pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
