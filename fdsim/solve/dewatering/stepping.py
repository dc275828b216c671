"""Error-controlled time steps through one period of pumping.

The budget's volumes are integrated by the same formula as the water in the ground, so they add up whatever
the step. A step is the longest that the tolerance allows, or that halved a few times. Most meshes then take
the same steps, and their errors in time do not disturb the extrapolation in space.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil, sqrt

import numpy as np

from fdsim.model import Array
from fdsim.solve.dewatering.moments import Moment, budget_rows
from fdsim.solve.dewatering.newton import Newton
from fdsim.solve.dewatering.readings import Readings
from fdsim.solve.dewatering.state import State, Step
from fdsim.solve.dewatering.wells import AT_LEVEL
from fdsim.time.bdf import ORDER, LogTime, value_weights
from fdsim.time.stage import StageFailure

_MOST_ITERATIONS = 20
_HALVINGS_FOR_ERROR, _HALVINGS_FOR_FAILURE = 5, 20  # at most
_FEWEST_STEPS = 3  # in a period


@dataclass(frozen=True, eq=False)
class Output:
    """At an output time. `derivative` is that of `points` in time."""

    points: Array
    derivative: Array
    rates: Array
    volumes: Array
    drawdown: Array


class Period:
    """From one change of pumping to the next. Times count from the change.

    Attributes:
        history: The last few moments.
        cutbacks: When each well that cut back first did so.
    """

    def __init__(
        self, newton: Newton, readings: Readings, first: Moment, age: float, horizon: float, tolerance: float
    ) -> None:
        """`age` is the time since pumping began, and `horizon` that until the next output."""
        self.newton, self.readings, self.age, self.horizon = newton, readings, age, horizon
        self.tolerance, self.longest = tolerance, min(0.92 * tolerance ** (1 / ORDER), 0.4)
        # The first steps are of low order and cannot follow the change, but their error fades as 1 / t².
        self.clock = LogTime(0.4 * sqrt(tolerance) * horizon / self.longest)
        self.history = [replace(first, log_time=0.0)]
        self.cutbacks: dict[int, float] = {}
        self._last_switch = -np.inf

    @property
    def elapsed(self) -> float:
        return float(self.clock.elapsed(self.history[-1].log_time))

    def run(self, length: float, outputs: Array) -> Iterator[Output]:
        """Raises StageFailure if no step, however short, has a solution."""
        end, wanted = self.clock.of(length), [self.clock.of(time) for time in outputs.tolist()]
        # Steps are counted in whole parts of the longest, so that they end on `end` exactly.
        parts = 2**_HALVINGS_FOR_FAILURE
        total, done, halvings, unchanged = parts * max(ceil(end / self.longest), _FEWEST_STEPS), 0, 0, 0
        while done < total:
            now = end * ((done + (parts >> halvings)) / total)
            try:
                moment, error = self._step(self.history, now)
            except StageFailure:
                if halvings == _HALVINGS_FOR_FAILURE:
                    raise
                halvings, unchanged = halvings + 1, 0
                continue
            if error > 1 and halvings < _HALVINGS_FOR_ERROR:
                halvings, unchanged = halvings + 1, 0
                continue
            self._keep(moment)
            done, unchanged = done + (parts >> halvings), unchanged + 1
            while wanted and wanted[0] <= now:
                yield self._output(wanted.pop(0))
            may_double = halvings and unchanged > 1 and not done % (parts >> halvings - 1)
            if may_double and (error < 0.1 or halvings > _HALVINGS_FOR_ERROR):
                halvings, unchanged = halvings - 1, 0

    def _keep(self, moment: Moment) -> None:
        last = self.history[-1]
        if (moment.state.wells != last.state.wells).any():
            self._last_switch = moment.log_time
        for well in np.flatnonzero(self.newton.pumps.cut_back(moment.state.wells)).tolist():
            if well not in self.cutbacks:
                self.cutbacks[well] = self._time_of_limit(well, moment.log_time)
        self.history = [*self.history[-ORDER - 1 :], moment]

    def _time_of_limit(self, well: int, latest: float) -> float:
        """When the level, going on as in the last step, would have reached it."""
        if len(self.history) < 2:
            return 0.0
        (before, last), limit = self.history[-2:], self.newton.pumps.levels[well]
        first, second, third = self.readings.smoothed(
            np.array([before.levels[well], last.levels[well], limit])
        )
        steps = (third - second) / (second - first) if second != first else 0.0
        log_time = last.log_time + max(steps, 0.0) * (last.log_time - before.log_time)
        return float(self.clock.elapsed(min(log_time, latest)))

    def _step(self, history: list[Moment], now: float) -> tuple[Moment, float]:
        """The moment, and its local error over that which is allowed."""
        newton, readings, last, used = self.newton, self.readings, history[-1], history[-ORDER:]
        shift, weights = self.clock.formula(_log_times(used), now)
        stored, levels, passed, storage = (
            _mixed(weights, used, name) for name in ("stored", "levels", "passed", "storage")
        )
        elapsed = float(self.clock.elapsed(now))
        mean_flow = (np.abs(last.passed).sum() + np.abs(last.storage).sum()) / 2 / (self.age + elapsed)
        rounding = 1e-7 * shift * np.abs(stored).sum()
        step = Step(shift, stored, levels, last.state.wells == AT_LEVEL, max(mean_flow / 100, rounding))

        guides = _after_change(history[-ORDER - 1 :])
        ahead = value_weights(_log_times(guides), now)
        state, flows = newton.solve(step, self._predicted(guides, ahead), _MOST_ITERATIONS)
        moment = last.followed_by(newton, readings, state)
        rates = budget_rows(
            readings, flows, shift * (moment.storage - storage), newton.from_casings(step, state)
        )
        moment = replace(moment, log_time=now, passed=passed + flows / shift, rates=rates)
        if len(guides) <= ORDER:
            return moment, 0.0
        # An error made long before the first output has faded by then.
        return moment, self._error(moment, guides, ahead, mean_flow) * min(elapsed / self.horizon, 1.0) ** 2

    def _predicted(self, guides: list[Moment], weights: Array) -> State:
        last, free = guides[-1].state, self.newton.balance.free
        drawdown = last.drawdown.copy()
        drawdown[free] = self._drawdown(guides, weights)[free]
        return State(drawdown, _sum(weights, [each.state.inflow for each in guides]), last.wells)

    def _drawdown(self, moments: list[Moment], weights: Array) -> Array:
        readings = self.readings
        return readings.unsmoothed(
            _sum(weights, [readings.smoothed(each.state.drawdown) for each in moments])
        )

    def _error(self, moment: Moment, guides: list[Moment], ahead: Array, mean_flow: float) -> float:
        """From the miss of the prediction, in drawdowns and in the flows that are not of wells or storage.

        Those flows have a kink where a well cuts back, whose effect on the rest is smoother.
        """
        site, errors = self.readings.site, [0.0]
        wells, total_flow = len(site.model.wells), max(np.abs(moment.rates).sum() / 2, mean_flow)
        boundaries = slice(wells + len(site.model.recharge) + len(moment.storage), len(moment.rates) - wells)
        in_ground = [row for row, point in enumerate(site.model.observations) if point.well is None]
        for name, rows, floor in (
            ("points", in_ground, site.reference_drawdown / 3),
            ("rates", boundaries, total_flow / 10),
        ):
            values, predicted = getattr(moment, name)[rows], _mixed(ahead, guides, name)[rows]
            errors += (np.abs(values - predicted) / (np.abs(values) + (floor or 1.0))).tolist()
        return max(errors) / (10 * self.tolerance)

    def _output(self, log_time: float) -> Output:
        """Interpolated, unless a well has just changed its state: flows then have a kink."""
        moments, clock = _after_change(self.history[-ORDER - 1 :]), self.clock
        if log_time < moments[-1].log_time and self._last_switch > moments[0].log_time:
            latest = log_time - (self.history[-1].log_time - self.history[-2].log_time) / 3
            earlier = [each for each in self.history if each.log_time < latest] or self.history[:1]
            moments = _after_change([*earlier[-ORDER:], self._step(earlier, log_time)[0]])
        nodes = _log_times(moments)
        weights = value_weights(nodes, log_time)
        slopes = clock.rate_weights(nodes, log_time) if len(nodes) > 1 else np.zeros(1)
        rates = _mixed(weights, moments, "rates")
        volumes = budget_rows(
            self.readings, *(_mixed(weights, moments, name) for name in ("passed", "storage", "casings"))
        )
        # The polynomial misses the time itself a little. Making that up keeps a constant rate's volume exact.
        volumes += rates * (clock.elapsed(log_time) - weights @ clock.elapsed(nodes))
        points, derivative = (_mixed(each, moments, "points") for each in (weights, slopes))
        return Output(points, derivative, rates, volumes, self._drawdown(moments, weights))


def _after_change(moments: list[Moment]) -> list[Moment]:
    """The state at the change itself is no guide to what follows it."""
    return [each for each in moments if each.log_time > 0] or moments


def _log_times(moments: list[Moment]) -> Array:
    return np.array([each.log_time for each in moments])


def _mixed(weights: Array, moments: list[Moment], name: str) -> Array:
    return _sum(weights, [getattr(each, name) for each in moments])


def _sum(weights: Array, values: Sequence[Array]) -> Array:
    """As differences from the last, so that what is constant stays exact."""
    total = round(weights.sum()) * values[-1]
    for weight, value in zip(weights[:-1], values[:-1], strict=True):
        total += weight * (value - values[-1])
    return total
