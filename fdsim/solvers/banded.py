"""Direct solution of many banded systems that share their conductances and differ in their row sums.

The elimination carries row sums in place of diagonals (the idea of Grassmann, Taksar and Heyman). It never
subtracts, so contrasts in conductivity or in cell size cost no digits.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from fdsim.compiled import kernel
from fdsim.model import Array
from fdsim.solvers.lanes import WIDTH, filled, load, reciprocal, store

_AT_ONCE = 4  # entries of a row that are summed side by side, to keep the processor busy
_CACHE_LINE = 64  # bytes


class Section(NamedTuple):
    """`conductances[offset, node]` reach distinct `strides` ahead; row sums mix `weights[term, node]`."""

    conductances: Array
    strides: Array
    weights: Array


class Taps(NamedTuple):
    """The nodes that sources feed, those that are read, and `totals[row, node]` that are read after them."""

    fed: Array
    read: Array
    totals: Array


def empty_bands(section: Section, packs: int, lanes: int, dtype: np.dtype) -> Array:
    """[pack, node, entry, lane], with no last axis for one lane. A pack is systems side by side."""
    shape = (packs, *band_shape(section), *([lanes] if lanes > 1 else []))
    room = np.empty(prod(shape) + WIDTH, dtype)
    start = _to_cache_line(room)
    return room[start : start + prod(shape)].reshape(shape)


@kernel
def _to_cache_line(room: Array) -> int:
    """Lanes that straddle two lines take twice as long to load."""
    return -np.int64(room.ctypes.data) % _CACHE_LINE // room.itemsize


def band_shape(section: Section) -> tuple[int, int]:
    """A row holds the inverse pivot, the conductances to the nodes that follow, and zeros to read past.

    In a line of nodes it holds the inverse pivot and the multiplier.
    """
    reach = max(section.strides.tolist())
    return section.weights.shape[1], 2 if reach == 1 else reach + _AT_ONCE


@kernel
def solve_bands(
    section: Section, mixes: Array, bands: Array, factored: bool, taps: Taps, sources: Array, readings: Array
) -> None:
    """Fill `readings[system, source]` for the systems whose row sums are `mixes[system] @ weights`.

    `bands` has room for the factors of every pack, to be used again once `factored`, or for just one.
    """
    size, tapped = bands.shape[1], len(taps.read)
    line = np.empty((size + bands.shape[2] + len(mixes.T) + len(taps.totals), *bands.shape[3:]), bands.dtype)
    by_lane = line.reshape(len(line), -1)  # after its nodes, the line has room for numbers in transit
    lanes = by_lane.shape[1]
    for first in range(0, len(mixes), lanes):
        band, used = bands[first // lanes % len(bands)], min(lanes, len(mixes) - first)
        if not factored:
            for term in range(len(mixes.T)):
                for lane in range(lanes):
                    by_lane[size + term, lane] = mixes[first + min(lane, used - 1), term]
            _eliminate(band, section, line)
        for source in range(sources.shape[1]):
            for node in range(size):
                store(line, (node,), filled(load(line, (node,)), 0.0))
            for lane in range(used):
                for tap in range(len(taps.fed)):
                    by_lane[taps.fed[tap], lane] = sources[first + lane, source, tap]
            _substitute(band, line, taps.totals)
            for lane in range(used):
                for tap in range(tapped):
                    readings[first + lane, source, tap] = by_lane[taps.read[tap], lane]
                for row in range(len(taps.totals)):
                    readings[first + lane, source, tapped + row] = by_lane[size + row, lane]


@kernel
def _eliminate(band: Array, section: Section, line: Array) -> None:
    """The mix comes after the nodes of `line`, which take each row sum over its pivot."""
    size, entries = band.shape[:2]
    zero = filled(load(line, (0,)), 0.0)
    for node in range(size):
        row_sum = zero
        for term in range(len(section.weights)):
            row_sum += section.weights[term, node] * load(line, (size + term,))
        store(line, (node,), row_sum)
    if entries == 2:  # a line of nodes, the commonest case, is far faster in registers
        carried = zero
        for node in range(size):
            link, row_sum = section.conductances[0, node], load(line, (node,)) + carried
            inverse = reciprocal(row_sum + filled(zero, link))
            store(band, (node, 0), inverse)
            store(band, (node, 1), link * inverse)
            carried = link * row_sum * inverse
        return
    reach = entries - _AT_ONCE
    for node in range(size):
        for step in range(1, entries):
            store(band, (node, step), zero)
        for offset in range(len(section.strides)):
            store(band, (node, section.strides[offset]), filled(zero, section.conductances[offset, node]))
        row_sum, behind = load(line, (node,)), min(reach, node)
        for back in range(behind, 0, -1):
            link = load(band, (node - back, back))
            row_sum += link * load(line, (node - back,))
            store(line, (size + back,), link * load(band, (node - back, 0)))
        pivot = row_sum
        for step in range(1, reach + 1, _AT_ONCE):
            first, second = load(band, (node, step)), load(band, (node, step + 1))
            third, fourth = load(band, (node, step + 2)), load(band, (node, step + 3))
            for back in range(min(behind, reach - step), 0, -1):
                multiplier, row, entry = load(line, (size + back,)), node - back, back + step
                first += multiplier * load(band, (row, entry))
                second += multiplier * load(band, (row, entry + 1))
                third += multiplier * load(band, (row, entry + 2))
                fourth += multiplier * load(band, (row, entry + 3))
            store(band, (node, step), first)
            store(band, (node, step + 1), second)
            store(band, (node, step + 2), third)
            store(band, (node, step + 3), fourth)
            pivot += (first + second) + (third + fourth)
        inverse = reciprocal(pivot)
        store(band, (node, 0), inverse)
        store(line, (node,), row_sum * inverse)


@kernel
def _substitute(band: Array, line: Array, totals: Array) -> None:
    """From sources to the solution, with its totals after it."""
    size, entries = band.shape[:2]
    reach, zero = entries - _AT_ONCE, filled(load(line, (0,)), 0.0)
    if entries == 2:
        carried = zero
        for node in range(size):
            inflow = load(line, (node,)) + carried
            store(line, (node,), load(band, (node, 0)) * inflow)
            carried = load(band, (node, 1)) * inflow
        for node in range(size - 1, -1, -1):
            carried = load(line, (node,)) + load(band, (node, 1)) * carried
            store(line, (node,), carried)
    else:
        for node in range(size):
            inflow = load(line, (node,))
            for back in range(min(reach, node), 0, -1):
                inflow += load(band, (node - back, back)) * load(line, (node - back,))
            store(line, (node,), load(band, (node, 0)) * inflow)
        for node in range(size - 1, -1, -1):
            inflow = zero
            for step in range(min(reach, size - 1 - node), 0, -1):
                inflow += load(band, (node, step)) * load(line, (node + step,))
            store(line, (node,), load(line, (node,)) + load(band, (node, 0)) * inflow)
    for row in range(len(totals)):
        total = zero
        for node in range(size):
            total += totals[row, node] * load(line, (node,))
        store(line, (size + row,), total)
