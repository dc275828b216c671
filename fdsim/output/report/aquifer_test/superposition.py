"""Superposition time, and the derivative of drawdown with respect to it.

Superposition time is X = Σ (Δq / q₀) ln(t - start), over the changes of rate so far. In radial flow the
drawdown is linear in X under any schedule, so ds / dX stays level where ds / d ln t would spike.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fdsim.model import Array
from fdsim.results.result import Result

_MINOR = (0.02, 0.05, 0.1, 0.25)  # shares of the greatest rate; the first to leave few periods is used
_FEW_PERIODS = 30
_SETTLING = 0.15  # the time after a change that is left out, as a share of the time since pumping began
_CANCELLED = 0.3  # dX / dt is too near its zero if it is less than this share of the last change's term
_WINDOW = 0.3


@dataclass(frozen=True, eq=False)
class RateHistory:
    """The total pumping, as periods of constant rate. Unless `is_exact`, minor changes are averaged out.

    Attributes:
        longest: The longest period with pumping, whose rate is q₀.
    """

    starts: Array
    rates: Array
    longest: int
    is_exact: bool

    @property
    def reference_rate(self) -> float:
        return float(self.rates[self.longest])

    @property
    def steps(self) -> Array:
        return np.diff(self.rates, prepend=0.0) / self.reference_rate

    def period(self, times: Array) -> Array:
        """At the instant of a change, the period that ends there; -1 before the first."""
        return np.searchsorted(self.starts, times * (1 - 1e-9)) - 1

    def superposition_time(self, times: Array, period: int) -> tuple[Array, Array]:
        """X and dX / dt at times within one period."""
        lags, steps = times[:, None] - self.starts[: period + 1], self.steps[: period + 1]
        return np.log(lags) @ steps, 1 / lags @ steps

    def settled(self, times: Array) -> Iterator[tuple[int, Array, Array, Array]]:
        """Each stretch of increasing times in which ds / dX is of use: its period, indices, X and dX / dt."""
        periods = self.period(times)
        lags = times - self.starts[periods]
        is_settled = (periods >= 0) & (lags >= _SETTLING * (times - self.starts[0]))
        for period in np.unique(periods[is_settled]).tolist():
            (indices,) = np.nonzero(is_settled & (periods == period))
            time, slope = self.superposition_time(times[indices], period)
            least = _CANCELLED * abs(self.steps[period]) / lags[indices] if self.rates[period] else 0.0
            for kept in (slope > least, slope < -least):
                if kept.any():
                    yield period, indices[kept], time[kept], slope[kept]

    def last_recovery(self, times: Array) -> int | None:
        """The last period with no pumping that holds three of the times."""
        counts = np.bincount(self.period(times) + 1, minlength=len(self.starts) + 1)[1:]
        found = np.flatnonzero((counts >= 3) & (self.rates == 0))
        return int(found[-1]) if len(found) else None


@lru_cache(maxsize=1)
def rate_history(result: Result) -> RateHistory:
    """Of a transient run. If no well pumps, a rate of one from t = 0, so that X is ln t."""
    assert result.times is not None
    schedules = [
        (well.schedule.starts, _rates(result, index)) for index, well in enumerate(result.model.wells)
    ]
    schedules = [(starts, rates) for starts, rates in schedules if rates.any()] or [(np.zeros(1), np.ones(1))]
    first = [np.sign(rates[rates != 0][0]) for _, rates in schedules]
    # A well that injects adds to the stress of one that pumps, so their rates must not cancel.
    steps = np.concatenate(
        [
            np.diff(rates, prepend=0.0) * sign * first[0]
            for (_, rates), sign in zip(schedules, first, strict=True)
        ]
    )
    starts, index = np.unique(np.concatenate([starts for starts, _ in schedules]), return_inverse=True)
    rates, sizes = np.bincount(index, steps).cumsum(), np.bincount(index, np.abs(steps))
    kept = (sizes > 0) & (starts < result.times[-1])
    kept[np.argmax(sizes > 0)] = True
    starts, rates, sizes = starts[kept], rates[kept], sizes[kept]
    greatest = np.abs(rates).max()
    rates[np.abs(rates) < 1e-9 * greatest] = 0.0
    for share in _MINOR:
        if len(major := _major_changes(rates, sizes, share * greatest)) <= _FEW_PERIODS:
            break
    lengths = np.diff(starts, append=max(result.times[-1], 2 * starts[-1] * (len(starts) == 1)) or 1.0)
    durations = np.add.reduceat(lengths, major)
    means = np.add.reduceat(rates * lengths, major) / durations
    pumped = durations * (means != 0)
    return RateHistory(
        starts[major], means, int(np.argmax(pumped >= 0.99 * pumped.max())), len(major) == len(starts)
    )


def _rates(result: Result, index: int) -> Array:
    """A well's scheduled rates. Where it holds a level, what it delivered at the end of that period."""
    assert result.times is not None
    well, budget = result.model.wells[index], result.budget
    schedule = well.schedule
    if not schedule.holds_level.any():
        return schedule.values
    delivered = -np.nan_to_num(budget.rate[budget.terms.index(f"well:{well.name}")])
    last = np.searchsorted(result.times, np.append(schedule.starts[1:], np.inf), side="right") - 1
    return np.where(schedule.holds_level, delivered[np.maximum(last, 0)], schedule.values)


def _major_changes(rates: Array, sizes: Array, least: float) -> Array:
    """Those larger than `least`, alone or with the drift since the last. A stop or start is always one."""
    found, level = [0], rates[0]
    for index, (rate, size) in enumerate(zip(rates.tolist(), sizes.tolist(), strict=True)):
        if index and (size > least or abs(rate - level) > least or (rate == 0) != (level == 0)):
            found.append(index)
            level = rate
    return np.array(found)


def measured_derivative(history: RateHistory, times: Array, drawdown: Array) -> tuple[Array, Array]:
    """The distinct times, and |ds / dX| at each; NaN where it is left out."""
    times, first = np.unique(times, return_index=True)
    derivative = np.full(len(times), np.nan)
    for _, indices, time, slope in history.settled(times):
        sign = np.sign(slope[0])
        derivative[indices] = sign * bourdet_derivative(sign * time, drawdown[first][indices])
    return times, _of_one_sign(derivative)


def modelled_derivative(result: Result, index: int) -> Array:
    """|ds / dX| at the output times; NaN where it is left out, which breaks a line at each change."""
    assert result.times is not None
    history, times = rate_history(result), result.times
    if history.is_exact:
        derivative = np.full(len(times), np.nan)
        for _, indices, _, slope in history.settled(times):
            derivative[indices] = result.log_derivative[index, indices] / (times[indices] * slope)
        derivative = _of_one_sign(derivative)
    else:  # the solver's own derivative follows each minor change
        _, derivative = measured_derivative(history, times, result.drawdown[index])
    derivative[1:][(np.diff(history.period(times)) > 0) & np.isfinite(derivative[:-1])] = np.nan
    return derivative


def _of_one_sign(derivative: Array) -> Array:
    """Sizes. Where a level still answers the period before, or noise prevails, the sign is the other one."""
    signed = derivative * (-1 if np.nansum(derivative) < 0 else 1)
    return np.where(signed > 0, signed, np.nan)


def bourdet_derivative(logs: Array, drawdown: Array) -> Array:
    """Against an increasing logarithm of time, over at least 0.3 each way; NaN near the ends."""
    before = np.searchsorted(logs, logs - _WINDOW, side="right") - 1
    after = np.searchsorted(logs, logs + _WINDOW)
    here = np.flatnonzero((before >= 0) & (after < len(logs)))
    before, after = before[here], after[here]
    back, ahead = logs[here] - logs[before], logs[after] - logs[here]
    slopes = (drawdown[here] - drawdown[before]) / back, (drawdown[after] - drawdown[here]) / ahead
    derivative = np.full(len(logs), np.nan)
    derivative[here] = (slopes[0] * ahead + slopes[1] * back) / (back + ahead)
    return derivative
