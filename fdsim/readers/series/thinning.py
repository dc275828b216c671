"""Choosing a few hundred readings from a long series."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fdsim.model import Array, Schedule

_FEWEST_PER_PERIOD = 3
_AMPLE_PER_PERIOD = 25
_LARGE_CHANGE = 0.1


class RateChanges(NamedTuple):
    """When any rate changes after t = 0, and by what share of its largest value. It can be hashed."""

    times: tuple[float, ...] = ()
    sizes: tuple[float, ...] = ()

    @classmethod
    def of(cls, schedules: Iterable[Schedule]) -> "RateChanges":
        sizes: dict[float, float] = {}
        for schedule in schedules:
            steps = np.abs(np.diff(schedule.values, prepend=0.0)) / (np.abs(schedule.values).max() or 1.0)
            steps[1:][np.diff(schedule.holds_level)] = 1.0
            for start, step in zip(schedule.starts.tolist(), steps.tolist(), strict=True):
                if start and step:
                    sizes[start] = max(step, sizes.get(start, 0.0))
        return cls(*zip(*sorted(sizes.items()), strict=True))


def evenly_in_log_time(times: Array, count: int, changes: RateChanges) -> Array:
    """The indices of at most `count` readings, evenly spaced in log time from each change of rate."""
    starts, sizes = np.array([0.0, *changes.times]), np.array([1.0, *changes.sizes])
    # A reading at the instant of a change belongs to the period before it.
    firsts = np.searchsorted(times, starts * (1 + 1e-12), "right")
    used = np.flatnonzero(np.diff(firsts, append=len(times)))
    if not len(used):
        return np.array([len(times) - 1])
    sizes[used[0]] = 1.0
    # If there are too many changes for each to have some readings, the smallest are passed over.
    periods = max(np.count_nonzero(sizes[used] >= _LARGE_CHANGE), count // (4 * _FEWEST_PER_PERIOD), 3)
    used = np.sort(used[np.argsort(-sizes[used], kind="stable")[: min(periods, count // _FEWEST_PER_PERIOD)]])
    bounds = np.append(firsts[used], len(times))
    logs = [np.log(times[a:b] - start) for (a, b), start in zip(pairwise(bounds), starts[used], strict=True)]
    weights = np.array([max(each[-1] - each[0], 1e-3) for each in logs])
    if len(used) * _AMPLE_PER_PERIOD > count:
        weights *= np.sqrt(sizes[used])  # so that a flow meter's small steps leave enough for the recovery
    shares = _shared_out(count, weights, np.diff(bounds))
    return np.concatenate(
        [first + _nearest(*each) for first, *each in zip(bounds, logs, shares, strict=False)]
    )


def _shared_out(count: int, weights: Array, available: Array) -> Array:
    """Whole shares of `count` in proportion to the weights: a few at least, and `available` at most."""
    shares = np.minimum(available, _FEWEST_PER_PERIOD)
    while (wanting := weights * (shares < available)).any():
        extra = ((count - shares.sum()) * (wanting / wanting.sum())).astype(int)
        if not extra.any():
            break
        shares = np.minimum(shares + extra, available)
    return shares


def _nearest(logs: Array, count: int) -> Array:
    if count >= len(logs):
        return np.arange(len(logs))
    return np.unique(np.searchsorted((logs[1:] + logs[:-1]) / 2, np.linspace(logs[0], logs[-1], count)))


def evenly_in_time(times: Array, count: int) -> Array:
    """The indices of at most `count` readings, evenly spaced in time."""
    if len(times) <= count:
        return np.arange(len(times))
    return np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], count)))
