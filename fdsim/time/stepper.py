"""Error-controlled time steps, for a moving water table and for wells that change their law.

The method is Hairer and Wanner's L-stable SDIRK of order 4, with its embedded estimate of order 3. Volumes
are integrated by the same stages as the water they count, so the budget closes whatever the step.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.model import Array
from fdsim.time.grid_solution import GridSolution, Stop, budget_terms, with_well_levels
from fdsim.time.stage import Aquifer, StageFailure
from fdsim.time.wells import WellEquations

DIAGONAL = 1 / 4
_TABLEAU = [
    [],
    [1 / 2],
    [17 / 50, -1 / 25],
    [371 / 1360, -137 / 2720, 15 / 544],
    [25 / 24, -49 / 48, 125 / 16, -85 / 12],
]
_ERROR_WEIGHTS = np.array([-3 / 16, -27 / 32, 25 / 32, 0, 1 / 4])
_CAUTION = 10.0  # about how much the estimate, being of lower order, overstates the error
# The rate of change at a stage, guessed from the line through those at two earlier ones.
_PREDICTORS = {2: np.array([0.4, 0.6]), 3: np.array([1 / 6, 0, 5 / 6]), 4: np.array([0, 2.0, 0, -1.0])}
SHORTEST_STEP = 1 / 400  # of the shortest lag from a change to an output


@dataclass(frozen=True, eq=False)
class _Step:
    """`error` is over that allowed, and `drawdown` is that of the points and wells which it watches."""

    values: Array
    change: Array
    error: float
    drawdown: Array
    limited: set[int]


class Stepper:
    """Its values are the aquifer's contents, the wells' levels, and the volumes of the budget.

    Time is counted from the last change of pumping, which keeps a short step exact after years.
    """

    def __init__(self, equations: Equations, aquifer: Aquifer, tolerance: float) -> None:
        self.equations, self.aquifer, self.tolerance = equations, aquifer, tolerance
        self.site = equations.grid.site
        self.well_equations = WellEquations(self.site, equations.segments)
        ends = np.cumsum(
            [0, aquifer.size, len(self.well_equations.wells), len(budget_terms(equations))]
        ).tolist()
        self.contents, self.levels, self.volumes = (slice(*pair) for pair in pairwise(ends))
        self.values, self.change = np.zeros((2, ends[-1]))
        self.peaks = np.zeros(1)
        self.observed = np.array([intake.level_matters for intake in self.site.intakes])
        self.limited: dict[int, float] = {}
        self.last_change = float(self.site.changes[0])
        self.elapsed = self.span = self.opening = 0.0

    def run(self, field_times: Array | None) -> GridSolution:
        times, changes = self.site.model.times, self.site.changes
        assert times is not None
        times = times if field_times is None else times[: field_times[-1] + 1]
        marks = np.union1d(changes[changes < times[-1]], times)
        # The first row gives each series its shape even if no output is reached.
        rows, fields, stop = [self._output()], [], None
        for mark, is_output, is_change in zip(
            marks, np.isin(marks, times), np.isin(marks, changes), strict=True
        ):
            reached = len(rows) - 1
            if stop := self._advance(mark - self.last_change, times[reached] - self.last_change):
                break
            if is_output:
                rows.append(self._output())
                if field_times is not None and reached in field_times:
                    fields.append(self.aquifer.field(self.values[self.contents]))
            if is_change:
                self.well_equations.follow_schedules(mark)
                self.last_change, self.elapsed = float(mark), 0.0
        drawdown, slope, rate, volume, dry = (np.array(series)[1:].T for series in zip(*rows, strict=True))
        return GridSolution(
            drawdown, slope, rate, volume, dry, stop, self.limited, np.array(fields) if fields else None
        )

    def _output(self) -> tuple[Array, ...]:
        points, dry = self.aquifer.read(self.values[self.contents])
        instant = 1e-6 * (self.elapsed or 1.0)
        later = self.aquifer.read(self.values[self.contents] + instant * self.change[self.contents])[0]
        drawdown = with_well_levels(self.equations, points, self.values[self.levels])
        slope = with_well_levels(self.equations, (later - points) / instant, self.change[self.levels])
        return drawdown, slope, self.change[self.volumes].copy(), self.values[self.volumes].copy(), dry

    def _advance(self, end: float, next_output: float) -> Stop | None:
        if self.elapsed == 0:
            # What a change stirs up at the scale of the opening steps has died away by the next output.
            self.opening = min(max(self.tolerance ** (1 / 3) / 2, SHORTEST_STEP) * next_output, end / 3)
            self.span = self.opening
        while self.elapsed < end:
            remaining = end - self.elapsed
            span = remaining / max(ceil(remaining / self.span - 0.1), 1)
            try:
                step = self._step(span)
            except StageFailure as failure:
                self.span = span / 4
                if self.span < 1e-9 * next_output:
                    return Stop(self.last_change + self.elapsed, str(failure))
                continue
            if not self._judge(step, span, next_output):
                continue
            self.elapsed = end if span == remaining else self.elapsed + span
            self.values, self.change = step.values, step.change
            self.peaks = np.maximum(self.peaks, step.drawdown)
            time = self.last_change + self.elapsed
            self.limited = dict.fromkeys(step.limited, time - span / 2) | self.limited
            if stop := self.aquifer.stop(time, self.values[self.contents], self.change[self.contents]):
                return stop
        return None

    def _judge(self, step: _Step, span: float, next_output: float) -> bool:
        """Whether to keep a step. Sets the span of the next."""
        shortest = SHORTEST_STEP * self.site.lags[0]
        if step.limited - self.limited.keys() and span > max(self.elapsed / 300, 1.2 * shortest):
            self.span = max(span / 4, shortest)  # closes in on the moment, which is reported
            return False
        if self.elapsed < 1.5 * self.opening:  # no step is short enough to follow the change itself
            self.span = self.opening
            return True
        # An error made long before the next output has decayed by then.
        error = step.error / min(next_output / (self.elapsed + span), 100.0)
        ideal = span * min(max(0.85 * max(error, 1e-9) ** -0.25, 0.2), 5.0)
        if error <= 1:  # diffusion slows down as the time since the change grows
            ideal = min(ideal * min(1 + span / self.elapsed, 1.6), 5 * span)
        # A step that was cut short to land on a time says little about the next.
        self.span = max(ideal, shortest, self.span if error < 0.3 else 0.0)
        return error <= 1 or span <= 1.2 * shortest

    def _step(self, span: float) -> _Step:
        shift, well_equations, change = 1 / (DIAGONAL * span), self.well_equations, self.change
        self.aquifer.begin_step(shift, well_equations, self.values[self.contents])
        changes = np.empty((len(_TABLEAU), len(self.values)))
        for number, row in enumerate(_TABLEAU):
            history = self.values + (span * np.array(row)) @ changes[:number]
            if number > 1:
                change = _PREDICTORS[number] @ changes[:number]
            guess = history[self.contents] + change[self.contents] / shift
            stage = self.aquifer.stage(history[self.contents], guess, well_equations, history[self.levels])
            casings = well_equations.storage * (stage.draw.level - history[self.levels])
            rates = np.concatenate([-stage.draw.pumped, stage.yields, casings])
            values = np.concatenate([stage.contents, stage.draw.level, history[self.volumes] + rates / shift])
            change = changes[number] = shift * (values - history)
            change[self.volumes] = rates
        errors = span * (_ERROR_WEIGHTS @ changes)
        drawdown, misses = self._watch(values), self._watch(errors)
        scale = np.maximum(drawdown, np.maximum(self.peaks / 10, self.site.reference_drawdown / 30 or 1.0))
        in_volume = np.abs(errors[self.volumes]).max() / (np.abs(values[self.volumes]).sum() or 1.0)
        error = max((misses / scale).max(), in_volume) / (_CAUTION * self.tolerance)
        return _Step(values, change, error, drawdown, set(np.flatnonzero(stage.draw.limited).tolist()))

    def _watch(self, values: Array) -> Array:
        """The size of the drawdown at the points, and in the wells whose level matters."""
        return np.abs(
            np.append(self.aquifer.gauge(values[self.contents]), values[self.levels][self.observed])
        )
