"""A design as a function: from the wells' rates to the value of each demand."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from math import exp, inf

import numpy as np

from fdsim.analysis.designing.demands import NEARLY_DRY, Demand, Outcome
from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.mesh.site import Site
from fdsim.model import Array, Excavation, Model, Observation, Range, Recharge, Schedule, Well
from fdsim.results.targets.sampling import Patches, Reading, Samples
from fdsim.results.targets.series import TargetSeries, sampled_targets, target_time
from fdsim.schema.design import DepletionLimit
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.dewatering.screens import under_water_table
from fdsim.solve.refinement import default_discretisation, solve
from fdsim.solve.solution import Discretisation, Solution

_STEP = 0.5  # of the mean rate. It is large, so that the noise of a solve does not decide between wells.
_NEAR_LEVEL = 0.02  # relative, in potential, as the level itself falls steeply in a well that is nearly dry
_MOST_CHANGES = 200  # of other wells' rates, at which the demands are checked as well as at the outputs


@dataclass(frozen=True, eq=False)
class Trial:
    """A solve at some rates. Each list is by demand, and each series has the demand's own times.

    Attributes:
        values: [point, time].
        errors: [time]; NaN unless the solve was to the tolerance.
        readings: Of a polygon, at every time.
        delivered: [well, time], at every time.
    """

    rates: Array
    values: list[Array]
    errors: list[Array]
    readings: list[Reading | None]
    delivered: Array
    solution: Solution

    @property
    def is_delivered(self) -> bool:
        """Whether no well cuts back."""
        return bool((self.rates[:, None] - self.delivered <= 1e-6 * self.rates.max()).all())


class StoppedError(Exception):
    """At these rates the model cannot go on to its last output time, or an observation falls dry."""


class Problem:
    """A case, with the further observations and times that its demands need.

    Attributes:
        case: With an output at the time of each target.
        groups: [well, variable]: 1 where the well's rate is that variable of the programme.
        guess: Rates of the right size.
    """

    def __init__(self, case: Case, progress: Callable[[str, float], None] | None) -> None:
        if (design := case.document.design) is None:
            raise CaseError("design: is missing; add a [design] table, with targets or limits.")
        if problems := list(design.check_question(case.document.wells)):
            raise case.error(problems)
        self.design, self.case = design, _with_target_times(case)
        self.model, self.numerics = _with_assumed_radii(build_model(self.case)), build_numerics(case)
        self.names = design.chosen_wells(case.document.wells)
        self._numbers = {well.name: number for number, well in enumerate(self.model.wells)}
        self.capacities = np.array([case.document.wells[self._numbers[name]].capacity for name in self.names])
        self.groups = np.ones((len(self.names), 1)) if design.equal_rates else np.eye(len(self.names))
        self.times = _checked_times(self.model)
        self._observations = list(self.model.observations)
        self.demands = [*self._targets(), *self._limits(), *self._deliveries()]
        self.guess = self._guess()
        self._grid = default_discretisation(self._model_at(self.guess), self.numerics)
        self._progress, self._solves = progress, 0

    @cached_property
    def is_linear(self) -> bool:
        """Whether one response matrix holds at all rates."""
        model = self._model_at(self.guess)
        wells = any(
            well.quadratic_loss or min(well.max_drawdown, well.max_rise) < inf for well in model.wells
        )
        return not (wells or model.dupuit_layer or Site(model).is_nonlinear)

    def grid(self, *refinements: int) -> Discretisation:
        """Meshes that stay the same at all rates. A grid of the user's own is not refined."""
        is_own = any(nodes is not None for nodes in self.numerics.nodes)
        return self._grid if is_own else replace(self._grid, refinements=refinements)

    def report_progress(self, stage: str, _: float) -> None:
        """Report on the design as a whole. How many solves it will take is not known."""
        if self._progress:
            stage = stage if stage.startswith("Compiling") else f"Designing: solve {self._solves}"
            self._progress(stage, self._solves / (self._solves + self.groups.shape[1] + 4))

    def trial(self, rates: Array, grid: Discretisation | None, expected: Sequence[Array] = ()) -> Trial:
        """With no `grid`, to the tolerance. Polygons are searched closely where `expected` values are low."""
        self._solves += 1
        patches = {
            index: demand.samples.patches(expected[index] if expected else None, self.numerics.tolerance)
            for index, demand in enumerate(self.demands)
            if demand.samples
        }
        model = self._model_at(rates, patches)
        solution = solve(model, self.numerics, progress=self.report_progress, discretisation=grid)
        if solution.stop:
            raise StoppedError(solution.stop.reason)
        budget, stations = solution.budget, solution.surface_drawdown[len(self.model.surface_stations) :]
        values, errors, readings = [], [], []
        for index, demand in enumerate(self.demands):
            reading = None
            if demand.kind == "stream":
                row = budget.terms.index(f"stream:{demand.name}")
                value, error = budget.rate[[row]], budget.rate_error[row]
            elif demand.samples:
                count = len(demand.samples.points) + patches[index].points[..., 0].size
                reading, stations = demand.samples.read(stations[:count], patches[index]), stations[count:]
                value, error = reading.drawdown, np.fmax.reduce(solution.error[demand.rows]) + reading.dip
            else:
                value, error = solution.drawdown[demand.rows], solution.error[demand.rows[0]]
            if np.isnan(value[:, demand.columns]).any():
                raise StoppedError(f"{demand.name} falls dry")
            values.append(value[:, demand.columns])
            errors.append(error[demand.columns] * (np.nan if grid else 1.0))
            readings.append(reading)
        delivered = -budget.rate[[budget.terms.index(f"well:{name}") for name in self.names]]
        return Trial(rates, values, errors, readings, delivered, solution)

    def response(self, base: Trial, grid: Discretisation, groups: Array) -> list[Array]:
        """For each demand, d potential / d rate as [point, time, variable], from one solve per variable."""
        size, columns = _STEP * (base.rates if base.rates.any() else 10 * self.guess).mean(), []
        for group in groups.T:
            # Less pumping is the safer way, as it makes no well cut back.
            step = -size if base.rates[group > 0].min() >= size else size
            nearby = self.trial(base.rates + step * group, grid)
            moved = (nearby.delivered - base.delivered)[group > 0].mean(axis=0) / step
            columns.append(
                [
                    (demand.potential(after) - demand.potential(before))
                    / (step * np.maximum(moved[demand.columns], 0.1))
                    for demand, after, before in zip(self.demands, nearby.values, base.values, strict=True)
                ]
            )
        return [np.stack(by_variable, axis=-1) for by_variable in zip(*columns, strict=True)]

    def outcome(self, trial: Trial, index: int) -> Outcome:
        """Where and when a demand is nearest to failing, its error counted."""
        demand, values, errors = self.demands[index], trial.values[index], trial.errors[index]
        misses = demand.sign * values + np.nan_to_num(errors)
        point, time = np.unravel_index(misses.argmax(), misses.shape)
        column, reading = demand.columns[time], trial.readings[index]
        return Outcome(
            demand.kind,
            demand.name,
            demand.bound,
            float(values[point, time]),
            float(errors[time]),
            None if self.times is None else float(self.times[column]),
            tuple(reading.places[point, column].tolist()) if reading else None,
        )

    def drained_wells(self, trial: Trial) -> list[str]:
        """Those that pump and are about at the level at which they would cut back."""
        share = 1 - _NEAR_LEVEL - 2 * self.numerics.tolerance
        return [
            demand.name
            for demand, levels in zip(self.demands, trial.values, strict=True)
            if demand.well is not None
            and trial.rates[demand.well]
            and demand.potential(levels.max()) >= share * demand.potential(demand.bound)
        ]

    def exhausted_wells(self, trial: Trial) -> list[str]:
        """Sentences on which wells can give no more, and why."""
        is_full = trial.rates > (1 - 1e-6) * self.capacities
        reasons = {
            "At their capacity": list(compress(self.names, is_full)),
            "At the level at which they cut back": self.drained_wells(trial),
        }
        return [f"{reason}: {', '.join(names)}." for reason, names in reasons.items() if names]

    def target_series(self, trial: Trial) -> list[TargetSeries]:
        series, solution = [], trial.solution
        for target, demand, reading in zip(self.design.targets, self.demands, trial.readings, strict=False):
            least = (reading.drawdown if reading else solution.drawdown[demand.rows]).min(axis=0)
            error = np.fmax.reduce(solution.error[demand.rows])
            series.append(TargetSeries(target, self.times, least, error))
        return series

    def _model_at(self, rates: Array, patches: dict[int, Patches] | None = None) -> Model:
        """The wells have no `max_drawdown`: that is a demand, and the response stays linear past it."""
        wells, stations = list(self.model.wells), self.model.surface_stations
        for name, rate in zip(self.names, rates, strict=True):
            number, schedule = self._numbers[name], Schedule(np.zeros(1), np.array([rate]), np.zeros(1, bool))
            wells[number] = replace(wells[number], schedule=schedule, max_drawdown=inf, max_rise=inf)
        for index, some in (patches or {}).items():
            if samples := self.demands[index].samples:
                stations += samples.as_observations(samples.points) + samples.as_observations(some.points)
        return replace(
            self.model,
            wells=tuple(wells),
            observations=tuple(self._observations),
            surface_stations=stations,
            times=self.times,
        )

    def _targets(self) -> Iterator[Demand]:
        areas: dict[int, Samples] = sampled_targets(self.case, self.model)
        for index, target in enumerate(self.design.targets):
            columns = self._columns_from(target_time(target, self.model.times))
            if samples := areas.get(index):
                rows, z = self._added(*samples.as_observations(samples.observed)), samples.z
            else:
                rows = self._named(target.observation)
                z = self._observations[rows[0]].z
            yield Demand(
                "target", target.name, target.at_least, columns, rows, samples, None, self._thickness(z)
            )

    def _limits(self) -> Iterator[Demand]:
        always = self._columns_from(0.0)
        for limit in self.design.limits:
            if isinstance(limit, DepletionLimit):
                yield Demand("stream", limit.stream, limit.at_most, always)
                continue
            rows = self._level_in(limit.well) if limit.well else self._named(limit.observation)
            point = self._observations[rows[0]]
            yield Demand(
                "well" if limit.well else "observation",
                limit.well or point.name,
                limit.at_most,
                always,
                rows,
                thickness=self._thickness(point.z),
            )

    def _deliveries(self) -> Iterator[Demand]:
        for index, name in enumerate(self.names):
            well = self.model.wells[self._numbers[name]]
            if well.radius and (level := min(well.max_drawdown, NEARLY_DRY * self._dry_level(well))) < inf:
                thickness = self._thickness((well.bottom[2], well.top[2]))
                rows = self._level_in(name)
                yield Demand("delivery", name, level, self._columns_from(0.0), rows, None, index, thickness)

    def _dry_level(self, well: Well) -> float:
        """The drawdown at which a well under a falling water table has no more to give."""
        layer = _thinning_layer(self.model)
        return layer[1] - well.bottom[2] if layer else inf

    def _thickness(self, z: Range) -> float:
        layer = _thinning_layer(self.model)
        return layer[1] - layer[0] if layer and z[0] >= layer[0] else inf

    def _columns_from(self, time: float) -> Array:
        return (
            np.zeros(1, int)
            if self.times is None
            else np.flatnonzero((self.times >= time) & (self.times > 0))
        )

    def _added(self, *points: Observation) -> range:
        self._observations += points
        return range(len(self._observations) - len(points), len(self._observations))

    def _named(self, name: str | None) -> range:
        row = [point.name for point in self._observations].index(name or "")
        return range(row, row + 1)

    def _level_in(self, name: str) -> range:
        number, numbers = self._numbers[name], [point.well for point in self._observations]
        if number in numbers:
            return range(numbers.index(number), numbers.index(number) + 1)
        bottom, top = self.model.wells[number].bottom, self.model.wells[number].top
        x, y = (bottom[0] + top[0]) / 2, (bottom[1] + top[1]) / 2
        return self._added(Observation(name, x, y, (bottom[2], top[2]), number))

    def _guess(self) -> Array:
        """Equal rates that give about the drawdown in question, taken to be 5 times Q / 4πT of them all."""
        model = self._model_at(np.ones(len(self.names)))
        wells = tuple(model.wells[self._numbers[name]] for name in self.names)
        observations = tuple(point for point in model.observations if point.well is None)
        alone = replace(model, wells=wells, observations=observations, recharge=(), excavations=())
        per_rate = 5 * Site(alone).reference_drawdown
        targets, limits = (
            [abs(d.bound) / (1.0 if d.kind == "stream" else per_rate) for d in self.demands if d.sign == sign]
            for sign in (-1, 1)
        )
        total = max(targets, default=0.0) or min(filter(None, limits), default=inf)
        return np.full(len(wells), min(total / len(wells), self.capacities.min()))


def _thinning_layer(model: Model) -> Range | None:
    return model.box[2] if model.slope and model.slope.moving else model.dupuit_layer


def _with_assumed_radii(model: Model) -> Model:
    """The solver gives a line sink in a Dupuit layer a radius, so that it too can run dry."""
    if not model.dupuit_layer:
        return model
    wells = list(model.wells)
    for number, well in enumerate(wells):
        if not well.radius:
            solved = under_water_table(model, well)
            wells[number] = replace(well, radius=solved.radius * exp(well.skin - solved.skin))
    return replace(model, wells=tuple(wells))


def _with_target_times(case: Case) -> Case:
    times = build_model(case).times
    assert case.document.design is not None
    if times is None:
        return case
    wanted = {target_time(target, times) for target in case.document.design.targets}
    if not (times[-1] > 0 or any(wanted)):
        raise case.error([(("time", "outputs"), "a design needs a time after the start; add one")])
    return case.with_values({"time": {"outputs": sorted({*times, *wanted})}}) if wanted - {*times} else case


def _checked_times(model: Model) -> Array | None:
    """The outputs, and the changes of other sources between them, where a drawdown can peak."""
    if model.times is None:
        return None
    sources: tuple[Well | Recharge | Excavation, ...] = *model.wells, *model.recharge, *model.excavations
    changes = np.unique(np.concatenate([source.schedule.starts for source in sources]))
    changes = changes[(changes > 0) & (changes < model.times[-1])]
    return np.union1d(model.times, changes) if len(changes) <= _MOST_CHANGES else model.times
