"""Direct solution of many banded systems that share their conductances and differ in their row sums.

The elimination carries row sums in place of diagonals (the idea of Grassmann, Taksar and Heyman). It never
subtracts, so contrasts in conductivity or in cell size cost no digits.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from fdsim.compiled import kernel, take_ticket
from fdsim.linalg.lanes import WIDTH, filled, load, reciprocal, store
from fdsim.model import Array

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
    # Lanes that straddle two cache lines take twice as long to load.
    start = -room.ctypes.data % _CACHE_LINE // room.itemsize
    return room[start : start + prod(shape)].reshape(shape)


def band_shape(section: Section) -> tuple[int, int]:
    """A row holds the inverse pivot, the conductances to the nodes that follow, and zeros to read past.

    In a line of nodes it holds the inverse pivot and the multiplier.
    """
    reach = max(section.strides.tolist())
    return section.weights.shape[1], 2 if reach == 1 else reach + _AT_ONCE


@kernel
def solve_bands(
    section: Section,
    mixes: Array,
    bands: Array,
    factored: bool,
    taps: Taps,
    sources: Array,
    readings: Array,
    tickets: Array,
) -> None:
    """Fill `readings[system, source]` for the systems whose row sums are `mixes[system] @ weights`.

    `bands` has room for the factors of every pack, to be used again once `factored`, or for just one.
    Threads that share `tickets`, which starts at zero, share out the packs without the interpreter.
    """
    size, tapped, by_lanes = bands.shape[1], len(taps.read), bands.shape[3:]
    line = np.zeros((size + len(taps.totals), *by_lanes), bands.dtype)  # the nodes, then their totals
    mix, spare = np.zeros((mixes.shape[1], *by_lanes), bands.dtype), np.zeros(bands.shape[2:], bands.dtype)
    in_line, in_mix = line.reshape(len(line), -1), mix.reshape(len(mix), -1)
    lanes, zero = in_line.shape[1], load(line, (0,))
    while True:
        first = lanes * take_ticket(tickets)
        if first >= len(mixes):
            return
        band, used = bands[first // lanes % len(bands)], min(lanes, len(mixes) - first)
        if not factored:
            for term in range(len(mix)):
                for lane in range(lanes):
                    in_mix[term, lane] = mixes[first + min(lane, used - 1), term]
            if band.shape[1] == 2:
                _eliminate_line(band, section.conductances, section.weights, mix)
            else:
                _eliminate(band, section, mix, line, spare)
        for source in range(sources.shape[1]):
            for node in range(size):
                store(line, (node,), zero)
            for lane in range(used):
                for tap in range(len(taps.fed)):
                    in_line[np.uint64(taps.fed[tap]), lane] = sources[first + lane, source, tap]
            if band.shape[1] == 2:
                _substitute_line(band, line)
            else:
                _substitute(band, line)
            for row in range(len(taps.totals)):
                total = zero
                for node in range(size):
                    total += taps.totals[row, node] * load(line, (node,))
                store(line, (size + row,), total)
            for lane in range(used):
                for tap in range(readings.shape[2]):
                    place = taps.read[tap] if tap < tapped else size + tap - tapped
                    readings[first + lane, source, tap] = in_line[np.uint64(place), lane]


@kernel
def _eliminate_line(band: Array, links: Array, weights: Array, mix: Array) -> None:
    """A line of nodes, the commonest case, is far faster in registers."""
    carried = zero = filled(load(mix, (0,)), 0.0)
    for node in range(len(band)):
        link, row_sum = links[0, node], zero
        for term in range(len(mix)):
            row_sum += weights[term, node] * load(mix, (term,))
        inverse = reciprocal(row_sum + filled(zero, link) + carried)
        carried = link * (row_sum + carried) * inverse
        store(band, (node, 0), inverse)
        store(band, (node, 1), link * inverse)


@kernel
def _substitute_line(band: Array, line: Array) -> None:
    carried = filled(load(line, (0,)), 0.0)
    for node in range(len(band)):
        inflow = load(line, (node,)) + carried
        store(line, (node,), load(band, (node, 0)) * inflow)
        carried = load(band, (node, 1)) * inflow
    for node in range(len(band) - 1, -1, -1):
        carried = load(line, (node,)) + load(band, (node, 1)) * carried
        store(line, (node,), carried)


@kernel
def _eliminate(band: Array, section: Section, mix: Array, passed: Array, multipliers: Array) -> None:
    """Row by row, each from those behind it. `passed` takes each row sum over its pivot."""
    size, entries = band.shape[:2]
    zero = filled(load(mix, (0,)), 0.0)
    reach = entries - _AT_ONCE
    for node in range(size):
        for step in range(1, entries):
            store(band, (node, step), zero)
        for offset in range(len(section.strides)):
            store(band, (node, section.strides[offset]), filled(zero, section.conductances[offset, node]))
        row_sum, behind = zero, min(reach, node)
        for term in range(len(mix)):
            row_sum += section.weights[term, node] * load(mix, (term,))
        for back in range(behind, 0, -1):
            link = load(band, (node - back, back))
            row_sum += link * load(passed, (node - back,))
            store(multipliers, (back,), link * load(band, (node - back, 0)))
        pivot = row_sum
        for step in range(1, reach + 1, _AT_ONCE):
            first, second = load(band, (node, step)), load(band, (node, step + 1))
            third, fourth = load(band, (node, step + 2)), load(band, (node, step + 3))
            for back in range(min(behind, reach - step), 0, -1):
                multiplier, row, entry = load(multipliers, (back,)), node - back, back + step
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
        store(passed, (node,), row_sum * inverse)


@kernel
def _substitute(band: Array, line: Array) -> None:
    size, reach = len(band), band.shape[1] - _AT_ONCE
    for node in range(size):
        inflow = load(line, (node,))
        for back in range(min(reach, node), 0, -1):
            inflow += load(band, (node - back, back)) * load(line, (node - back,))
        store(line, (node,), load(band, (node, 0)) * inflow)
    for node in range(size - 1, -1, -1):
        inflow = filled(load(line, (node,)), 0.0)
        for step in range(min(reach, size - 1 - node), 0, -1):
            inflow += load(band, (node, step)) * load(line, (node + step,))
        store(line, (node,), load(line, (node,)) + load(band, (node, 0)) * inflow)
