"""A flow meter's log as a few constant rates that pump the same volume.

A nonlinear solve restarts at each change of rate, so noise must not count as change. Jumps far beyond the
noise are all kept. Between them, periods are split where the mean changes most (binary segmentation).
"""

import heapq
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fdsim.model import Array

# In standard deviations of the noise, set so that a million rows hold no false change.
_JUMP, _SHIFT = 7.0, 5.5
_MOST_NOISE = 0.15  # of the usual rate; what varies more is taken to be real
_MOST_GRADUAL_CHANGES = 30


def usual_rate(rates: Array) -> float:
    """The median size of the rates while the pump runs."""
    sizes = np.abs(rates)
    running = sizes[sizes >= 0.1 * np.quantile(sizes, 0.99)]
    return float(np.median(running[running > 0])) if running.any() else 0.0


def _noise(rates: Array, jumps: Array, usual: float) -> Callable[[Array], Array]:
    """The standard deviation at any rate. Meters err by a fixed amount or by a share, so the larger holds."""
    running = np.abs(rates[1:]) > 0.1 * usual
    if not running.any():
        return np.zeros_like
    # For normal noise the median difference between neighbours is 0.954 standard deviations.
    fixed = min(np.median(jumps[running]) / 0.954, _MOST_NOISE * usual)
    share = min(np.median(jumps[running] / np.abs(rates[1:][running])) / 0.954, _MOST_NOISE)
    return lambda rate: np.maximum(fixed, share * np.abs(rate))


def averaged(edges: Array, rates: Array, share: float, resolution: float = 0.0) -> tuple[Array, Array]:
    """The starts and mean rates of longer periods. Each of the `rates` lasts from one edge to the next.

    Changes below `share` of the usual rate are dropped, and so are those that move the cumulative volume
    by no more than a totaliser's `resolution`.
    """
    durations, usual, jumps = np.diff(edges), usual_rate(rates), np.abs(np.diff(rates))
    volumes, smallest = np.append(0.0, np.cumsum(rates * durations)), share * usual
    noise_at = _noise(rates, jumps, usual)

    def change_at(first: int, splits: Array, last: int) -> Array:
        """By how much each split lowers the squared error of the rates; 0 if noise could explain it."""
        before, after = edges[splits] - edges[first], edges[last] - edges[splits]
        step = np.abs((volumes[last] - volumes[splits]) / after - (volumes[splits] - volumes[first]) / before)
        weight = before * after / (before + after)
        noise = noise_at((volumes[last] - volumes[first]) / (edges[last] - edges[first]))
        chance = _SHIFT * noise * np.sqrt(1 / (splits - first) + 1 / (last - splits))
        is_real = (step > np.maximum(chance, smallest)) & (step * weight > resolution * (1 + 1e-6))
        return step**2 * weight * is_real

    def offer(first: int, last: int) -> None:
        gains = change_at(first, np.arange(first + 1, last), last)
        if gains.any():
            heapq.heappush(splits, (-gains.max(), first, first + 1 + int(gains.argmax()), last))

    rounding = 2.001 * resolution / np.minimum(durations[1:], durations[:-1])
    noise = noise_at(np.minimum(np.abs(rates[1:]), np.abs(rates[:-1])))
    is_jump = (jumps > _JUMP * np.sqrt(2) * noise) & (jumps > np.maximum(smallest, rounding))
    if not resolution:  # a stop is exact, however noisy the rate before it
        is_jump |= (rates[1:] == 0) != (rates[:-1] == 0)
    cuts = [0, *(1 + np.flatnonzero(is_jump)).tolist(), len(rates)]
    splits: list[tuple[float, int, int, int]] = []
    for first, last in pairwise(cuts):
        if last - first > 1 and np.ptp(rates[first:last]) > smallest:
            offer(first, last)
    for _ in range(_MOST_GRADUAL_CHANGES):
        if splits:
            _, first, split, last = heapq.heappop(splits)
            cuts.append(split)
            offer(first, split)
            offer(split, last)
    firsts = np.sort(cuts)[:-1]
    return edges[firsts], np.add.reduceat(rates * durations, firsts) / np.add.reduceat(durations, firsts)


def resolution_of(volumes: Array) -> float:
    """The step in which a totaliser counts: the least difference between two of its increments."""
    gaps = np.diff(np.unique(np.append(np.diff(volumes), 0.0)))
    gaps = gaps[gaps > 1e-12 * np.abs(volumes).max()]
    return float(gaps.min()) if len(gaps) else 0.0
