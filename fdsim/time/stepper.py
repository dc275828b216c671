"""Error-controlled time steps, for a moving water table and for nonlinear wells.

The method is Hairer and Wanner's L-stable SDIRK of order 4, with its embedded estimate of order 3. The
budget's volumes are integrated by the same stages as the state, so the budget closes whatever the step.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil, isfinite

import numpy as np

from fdsim.mesh.site import Site
from fdsim.model import Array
from fdsim.time.exponentials import Exponentials, exponentials_for
from fdsim.time.forcing import Forcing
from fdsim.time.grid_solution import Cutback, GridSolution, Stop
from fdsim.time.stage import StageFailure, TransientModel
from fdsim.time.wells import WellEquations

_DIAGONAL = 1 / 4
_TABLEAU = [
    [],
    [1 / 2],
    [17 / 50, -1 / 25],
    [371 / 1360, -137 / 2720, 15 / 544],
    [25 / 24, -49 / 48, 125 / 16, -85 / 12],
]
_ERROR_WEIGHTS = np.array([-3 / 16, -27 / 32, 25 / 32, 0, 1 / 4])
_OVERESTIMATE = 10.0  # about how much the embedded estimate, being of lower order, overstates the error
# The first guess at a stage's derivative lies on the line through those of two earlier stages.
_PREDICTORS = {2: np.array([0.4, 0.6]), 3: np.array([1 / 6, 0, 5 / 6]), 4: np.array([0, 2.0, 0, -1.0])}
SHORTEST_STEP = 1 / 400  # of the shortest lag from a change of pumping to an output
_INSTANT = 1e-5  # of that lag; the grid cannot resolve a well's level over so short a period


def exponentials_for_steps(site: Site, tolerance: float, shortest_step: float = 0.0) -> Exponentials:
    """Accurate up to the largest shift of any stage: that of the shortest step, or of the shortest period."""
    assert site.model.times is not None
    periods = np.diff(site.changes[site.changes < site.model.times[-1]])
    shortest = min(max(SHORTEST_STEP * site.lags[0], shortest_step), periods.min(initial=np.inf) / 3)
    return exponentials_for(10 * _DIAGONAL * shortest, site.lags[1], tolerance)


@dataclass(frozen=True, eq=False)
class _Step:
    """`error` is relative to that allowed. `drawdown` is its size where the error is controlled."""

    values: Array
    derivative: Array
    error: float
    drawdown: Array
    limited: set[int]


class Stepper:
    """Integrates one vector of values: the model's state, the wells' levels, and the budget's volumes.

    Time is counted from the last change of pumping, so that a short step loses no digits after years.
    """

    def __init__(self, forcing: Forcing, model: TransientModel, tolerance: float) -> None:
        site = self.site = forcing.site
        # A slug's flow is the derivative of its level, and the error control sees only the level.
        self.tolerance = tolerance / 10 if site.largest_slugs.any() else tolerance
        self.forcing, self.model = forcing, model
        self.wells = WellEquations(forcing)
        count = len(self.wells.wells)
        ends = np.cumsum([0, model.size, count, 2 * count + model.source_count]).tolist()
        self.state, self.levels, self.volumes = (slice(*pair) for pair in pairwise(ends))
        self.values, self.derivative = np.zeros((2, ends[-1]))
        self.values[self.levels] -= [well.slug for well in forcing.wells]
        self.peaks = np.zeros(1)
        self.level_matters = np.array([site.intakes[number].level_matters for number in forcing.numbers])
        self.cutbacks: dict[int, Cutback] = {}
        self.last_change = float(site.changes[0])
        self.elapsed = self.next_length = self.first_length = 0.0
        self.least_length = max(SHORTEST_STEP * site.lags[0], forcing.shortest_step)

    def run(self, field_times: Array | None) -> GridSolution:
        """`field_times` indexes the outputs at which to keep the whole field. The run ends at the last."""
        times, changes = self.site.model.times, self.site.changes
        assert times is not None
        times = times if field_times is None else times[: field_times[-1] + 1]
        events = np.union1d(changes[changes < times[-1]], times)
        # The first row gives each series its shape even if no output is reached.
        rows, fields, stop = [self._output()], [], None
        for event, is_output, is_change in zip(
            events, np.isin(events, times), np.isin(events, changes), strict=True
        ):
            reached = len(rows) - 1
            end, horizon = event - self.last_change, times[reached] - self.last_change
            if self.elapsed == 0 and 0 < end < _INSTANT * self.site.lags[0]:
                self.wells.suspend_controls(self._pumped(self.derivative))
            if self.wells.is_controlled:  # an error in the volume pumped does not decay after the period
                horizon = max(end, self.site.lags[0])
            if stop := self._advance(end, horizon):
                break
            if is_output:
                rows.append(self._output())
                if field_times is not None and reached in field_times:
                    fields.append(self.model.field(self.values[self.state]))
            if is_change:
                self.wells.follow_schedules(event)
                self.last_change, self.elapsed = float(event), 0.0
        drawdown, derivative, rate, volume, dry = (np.array(row)[1:].T for row in zip(*rows, strict=True))
        return GridSolution(
            drawdown, derivative, rate, volume, dry, stop, self.cutbacks, np.array(fields) if fields else None
        )

    def _output(self) -> tuple[Array, ...]:
        points, dry = self.model.read(self.values[self.state])
        instant = 1e-6 * (self.elapsed or 1.0)
        later = self.model.read(self.values[self.state] + instant * self.derivative[self.state])[0]
        return (
            self.forcing.with_well_levels(points, self.values[self.levels]),
            self.forcing.with_well_levels((later - points) / instant, self.derivative[self.levels]),
            self.derivative[self.volumes].copy(),
            self.values[self.volumes].copy(),
            dry,
        )

    def _advance(self, end: float, horizon: float) -> Stop | None:
        """Step to `end`, so as to be accurate at `horizon`. Both count from the last change of pumping."""
        if self.elapsed == 0:
            # The first steps cannot follow the change itself, but their error has decayed by the horizon.
            fraction = max(self.tolerance ** (1 / 3) / 2, SHORTEST_STEP)
            self.first_length = min(max(fraction * horizon, self.least_length), end / 3)
            self.next_length = self.first_length
        while self.elapsed < end:
            remaining = end - self.elapsed
            length = remaining / max(ceil(remaining / self.next_length - 0.1), 1)
            try:
                step = self._step(length)
            except StageFailure as failure:
                self.next_length = length / 4
                if self.next_length < 1e-9 * horizon:
                    return Stop(self.last_change + self.elapsed, str(failure))
                continue
            if not self._accept(step, length, horizon):
                continue
            self.elapsed = end if length == remaining else self.elapsed + length
            self.values, self.derivative = step.values, step.derivative
            self.peaks = np.maximum(self.peaks, step.drawdown)
            time = self.last_change + self.elapsed
            for well in step.limited:
                injecting = bool(self.wells.settings[well] < 0)
                self.cutbacks.setdefault(well, Cutback(time - length / 2, injecting))
            if stop := self.model.stop(time, self.values[self.state], self.derivative[self.state]):
                return stop
        return None

    def _accept(self, step: _Step, length: float, horizon: float) -> bool:
        """Whether to keep a step. Sets the length of the next."""
        shortest = self.least_length
        if step.limited - self.cutbacks.keys() and length > max(self.elapsed / 300, 1.2 * shortest):
            self.next_length = max(length / 4, shortest)  # to locate the cutback, whose time is reported
            return False
        if self.elapsed < 1.5 * self.first_length:
            self.next_length = self.first_length
            return True
        # An error made long before the horizon has decayed by then.
        error = step.error / min(horizon / (self.elapsed + length), 100.0)
        ideal = length * min(max(0.85 * max(error, 1e-9) ** -0.25, 0.2), 5.0)
        if error <= 1:  # diffusion slows down as the time since the change grows
            ideal = min(ideal * min(1 + length / self.elapsed, 1.6), 5 * length)
        # A step that was cut short to land on an event says little about the next.
        self.next_length = max(ideal, shortest, self.next_length if error < 0.3 else 0.0)
        return error <= 1 or length <= 1.2 * shortest

    def _pumped(self, derivative: Array) -> Array:
        return -derivative[self.volumes][: len(self.wells.wells)]

    def _step(self, length: float) -> _Step:
        shift, wells, derivative = 1 / (_DIAGONAL * length), self.wells, self.derivative
        self.model.begin_step(shift, wells, self.values[self.state])
        derivatives = np.empty((len(_TABLEAU), len(self.values)))
        for number, row in enumerate(_TABLEAU):
            history = self.values + (length * np.array(row)) @ derivatives[:number]
            if number > 1:
                derivative = _PREDICTORS[number] @ derivatives[:number]
            guess = history[self.state] + derivative[self.state] / shift
            stage = self.model.solve_stage(history[self.state], guess, wells, history[self.levels])
            from_casings = wells.storage * (stage.wells.level - history[self.levels])
            rates = np.concatenate([-stage.wells.pumped, stage.source_rates, from_casings])
            values = np.concatenate([stage.state, stage.wells.level, history[self.volumes] + rates / shift])
            derivative = derivatives[number] = shift * (values - history)
            derivative[self.volumes] = rates
        errors = length * (_ERROR_WEIGHTS @ derivatives)
        drawdown = self._controlled(values)
        scale = np.maximum(drawdown, np.maximum(self.peaks / 10, self.site.reference_drawdown / 30 or 1.0))
        in_volume = np.abs(errors[self.volumes]).max() / (np.abs(values[self.volumes]).sum() or 1.0)
        error = max((self._controlled(errors) / scale).max(), in_volume) / (_OVERESTIMATE * self.tolerance)
        if not isfinite(error):
            raise StageFailure("The time step gave no finite drawdown.")
        return _Step(values, derivative, error, drawdown, set(np.flatnonzero(stage.wells.limited).tolist()))

    def _controlled(self, values: Array) -> Array:
        """The size of the drawdown at the points, and in the wells whose level matters."""
        points = self.model.read_linearised(values[self.state])
        return np.abs(np.append(points, values[self.levels][self.level_matters]))
