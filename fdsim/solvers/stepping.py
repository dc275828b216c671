"""Error-controlled time steps, for a moving water table and for wells that change their law.

The method is Hairer and Wanner's L-stable SDIRK of order 4, with its embedded estimate of order 3. Volumes
are integrated by the same stages as the water they count, so the budget closes whatever the step.
"""

from dataclasses import dataclass

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.model import Array
from fdsim.solvers.aquifer import Aquifer, Stage, StageFailure
from fdsim.solvers.pumps import Pumps
from fdsim.solvers.solution import Stop
from fdsim.solvers.trace import Trace, budget_terms, with_well_levels

DIAGONAL = 1 / 4
_TABLEAU = [
    [],
    [1 / 2],
    [17 / 50, -1 / 25],
    [371 / 1360, -137 / 2720, 15 / 544],
    [25 / 24, -49 / 48, 125 / 16, -85 / 12],
]
_ERROR_WEIGHTS = np.array([-3 / 16, -27 / 32, 25 / 32, 0, 1 / 4])
# What a change of pumping stirs up at the scale of the first step has died away by the next output.
_FIRST_STEP = 1 / 60
SHORTEST_STEP = _FIRST_STEP / 4  # of the shortest lag from a change to an output


@dataclass(frozen=True, eq=False)
class _State:
    """`values` are the aquifer's contents, the points, the wells' levels and the volumes of the budget."""

    values: Array
    change: Array
    stage: Stage | None = None


class Stepper:
    def __init__(self, equations: Equations, aquifer: Aquifer, tolerance: float) -> None:
        self.equations, self.aquifer, self.tolerance = equations, aquifer, tolerance
        self.site = equations.grid.site
        self.pumps = Pumps(self.site, equations.ports)
        sizes = [aquifer.size, len(equations.points), len(self.pumps.wells), len(budget_terms(equations))]
        ends = np.cumsum([0, *sizes]).tolist()
        self.contents, self.points, self.levels, self.volumes = (slice(*ends[n : n + 2]) for n in range(4))
        self.state = _State(np.zeros(ends[-1]), np.zeros(ends[-1]))
        self.peaks = np.zeros(sizes[1] + sizes[2])
        self.limited: dict[int, float] = {}

    def run(self, field_times: Array | None) -> Trace:
        times = self.site.model.times
        assert times is not None
        changes = np.unique(np.concatenate([well.schedule.starts for well in self.pumps.wells]))
        marks = np.union1d(changes[changes < times[-1]], times)
        outputs, fields, stop = [], [], None
        self.time = self.last_change = changes[0]
        for mark, is_output, is_change in zip(
            marks, np.isin(marks, times), np.isin(marks, changes), strict=True
        ):
            if stop := self._advance(mark, next_output=times[len(outputs)]):
                break
            if is_output:
                if field_times is not None and len(outputs) in field_times:
                    fields.append(self.aquifer.field(self.state.values[self.contents]))
                outputs.append(self._output())
                if field_times is not None and len(fields) == len(field_times):
                    break
            if is_change:
                self.pumps.follow_schedules(mark)
                self.last_change = mark
        # Stacked on an empty series, so that the shapes hold even if no output was reached.
        drawdown, slope, rate, volume, dry = (
            np.array(series).T[:, 1:] for series in zip(self._output(), *outputs, strict=True)
        )
        return Trace(
            drawdown, slope, rate, volume, dry, stop, self.limited, np.array(fields) if fields else None
        )

    def _output(self) -> tuple[Array, ...]:
        values, change, stage = self.state.values, self.state.change, self.state.stage
        drawdown, slope = (
            with_well_levels(self.equations, v[self.points], v[self.levels]) for v in (values, change)
        )
        dry = np.zeros(len(drawdown), dtype=bool) if stage is None or stage.dry is None else stage.dry
        return drawdown, slope, change[self.volumes].copy(), values[self.volumes].copy(), dry

    def _advance(self, end: float, next_output: float) -> Stop | None:
        # Counting from the last change keeps a one-second step exact after years of pumping.
        elapsed, target, horizon = (time - self.last_change for time in (self.time, end, next_output))
        shortest = SHORTEST_STEP * self.site.lags[0]
        if elapsed == 0:
            self.span = min(_FIRST_STEP * horizon, target / 3)
        while elapsed < target:
            remaining = target - elapsed
            span = remaining / np.ceil(remaining / self.span - 0.1) if remaining > self.span else remaining
            try:
                state, error = self._step(span)
            except StageFailure as failure:
                self.span = span / 4
                if self.span < 1e-9 * horizon:
                    return Stop(self.last_change + elapsed, str(failure))
                continue
            # An error made long before the next output has decayed by then.
            error /= min(horizon / (elapsed + span), 100.0) ** 0.75
            assert state.stage is not None
            newly_limited = set(np.flatnonzero(state.stage.draw.limited).tolist()) - set(self.limited)
            if newly_limited and span > max(elapsed / 500, shortest):
                self.span = span / 4  # closes in on the moment, which is reported
                continue
            ideal = span * min(max(0.85 * max(error, 1e-9) ** -0.25, 0.2), 5.0)
            if elapsed == 0:
                ideal = span
            elif error > 1 and span > 1.2 * shortest:
                self.span = max(ideal, shortest)
                continue
            self.span = max(ideal, shortest, self.span if span == remaining and error < 0.3 else 0.0)
            elapsed = target if span == remaining else elapsed + span
            self.state = state
            self.peaks = np.maximum(self.peaks, np.abs(state.values[self.points.start : self.levels.stop]))
            self.limited |= dict.fromkeys(newly_limited, self.last_change + elapsed - span / 2)
            if stop := self.aquifer.stop(
                self.last_change + elapsed, state.values[self.contents], state.change[self.contents]
            ):
                return stop
        self.time = max(end, self.time)
        return None

    def _step(self, span: float) -> tuple[_State, float]:
        """The state after a step, and its error over that allowed."""
        shift, start, pumps = 1 / (DIAGONAL * span), self.state.values, self.pumps
        self.aquifer.begin_step(shift, pumps, start[self.contents])
        changes, change = np.zeros((len(_TABLEAU), len(start))), self.state.change
        for number, row in enumerate(_TABLEAU):
            history = start + np.dot(span * np.array(row), changes[:number])
            guess = history[self.contents] + change[self.contents] / shift
            stage = self.aquifer.stage(history[self.contents], guess, pumps, history[self.levels])
            casings = pumps.storage * (stage.draw.level - history[self.levels])
            rates = np.concatenate([-stage.draw.pumped, stage.yields, casings])
            values = np.concatenate(
                [stage.contents, stage.points, stage.draw.level, history[self.volumes] + rates / shift]
            )
            change = changes[number] = shift * (values - history)
            change[self.volumes] = rates
        return _State(values, change, stage), self._error(span * (_ERROR_WEIGHTS @ changes), values)

    def _error(self, errors: Array, values: Array) -> float:
        watched = slice(self.points.start, self.levels.stop)
        floor = self.site.drawdown_unit / 30 + 1e-300
        scale = np.maximum(np.abs(values[watched]), np.maximum(self.peaks / 10, floor))
        volumes = np.abs(values[self.volumes]).sum() + 1e-300
        return (
            max((np.abs(errors[watched]) / scale).max(), np.abs(errors[self.volumes]).max() / volumes)
            / self.tolerance
        )
