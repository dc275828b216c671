"""A fit as a function: from a point in the search's coordinates to the drawdown at each reading."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import process_time

import numpy as np

from fdsim.analysis.fitting.parameters import parameters_of
from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.model import Array, Model
from fdsim.schema.settings import Fit
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.refinement import default_discretisation, solve
from fdsim.solve.solution import Discretisation, Solution

SPARE_READINGS = 2  # beyond one for each parameter, to tell how large the errors are
STEP = 2e-3  # of a finite difference: well above a solve's noise, and small enough for an accurate gradient


def search_seconds(case: Case) -> float:
    return (case.fit or Fit.model_validate({})).search_seconds


@dataclass(frozen=True, eq=False)
class Readings:
    """Every measurement that counts, by observation and then by time. `rows` index the observations."""

    rows: Array
    times: Array
    drawdown: Array
    weight: Array

    @classmethod
    def of(cls, case: Case, model: Model) -> "Readings":
        if not case.measurements:
            raise CaseError(
                'observations: a fit needs measurements. Attach some, as in data = { file = "levels.csv" }.'
            )
        names = [observation.name for observation in model.observations]
        table = np.hstack(
            [
                np.broadcast_arrays(names.index(name), series.times, series.drawdown, series.weight)
                for name, series in case.measurements.items()
            ]
        )
        table = table[:, table[3] > 0]
        rows, times, drawdown, weight = table[:, np.lexsort(table[1::-1])]
        return cls(rows.astype(int), times, drawdown, weight)

    def pick(self, solution: Solution, series: Array) -> Array:
        """From one of a solution's series, the value at each reading; NaN after a stop."""
        if solution.times is None:
            return series[self.rows, 0]
        padded = np.column_stack([series, np.full(len(series), np.nan)])
        return padded[self.rows, np.searchsorted(solution.times, self.times * (1 - 1e-9))]


@dataclass(frozen=True, eq=False)
class Trial:
    """The drawdown at each reading, and the discretisation behind it. If the solve fails, all is NaN."""

    point: Array
    drawdown: Array
    discretisation: Discretisation
    failure: str = ""


class Problem:
    """A case, with outputs at the times of its readings, and the parameters to vary in it.

    `seconds` is the processor time of its trials so far, but for those that had to compile code.
    """

    def __init__(
        self, case: Case, progress: Callable[[str, float], None] | None, seconds: float | None = None
    ) -> None:
        model, numerics = build_model(case), build_numerics(case)
        self.parameters = parameters_of(case, model)
        self.readings = Readings.of(case, model)
        self.lower, self.upper = np.transpose([parameter.bounds for parameter in self.parameters])
        self._check_readings(steady=model.times is None)
        # Which readings survive thinning depends on the schedules.
        moves_times = any(".schedule" in parameter.path for parameter in self.parameters)
        if model.times is not None and (moves_times or not np.isin(self.readings.times, model.times).all()):
            case = case.with_values({"time": {"outputs": np.unique(self.readings.times)}})
        self.case, self.tolerance = case, numerics.tolerance
        self._has_own_grid = any(nodes is not None for nodes in numerics.nodes)
        # With no topology, each solve plans a grid of its own.
        first = default_discretisation(model, numerics)
        self.coarse_grid = replace(first, topology=None, refinements=first.refinements[:1])
        self._progress, self._solves, self._has_compiled = progress, 0, False
        self.seconds, self.seconds_allowed = (
            0.0,
            search_seconds(case) if seconds is None else seconds,
        )

    def _check_readings(self, steady: bool) -> None:
        count = np.count_nonzero(steady | (self.readings.times > 0))
        if count < (needed := len(self.parameters) + SPARE_READINGS):
            raise CaseError(
                f"fit.parameters: too few readings. The parameters need at least {needed} after the start, "
                f"and there are {count}. Give more readings, widen their window, or fit fewer parameters."
            )
        if not self.readings.drawdown.any():
            raise CaseError("observations: every reading is zero. Check the column that is read.")

    def values(self, point: Array) -> dict[str, float]:
        return {
            parameter.path: parameter.value(at) for parameter, at in zip(self.parameters, point, strict=True)
        }

    def on_grids(self, discretisation: Discretisation, refinements: tuple[int, ...]) -> Discretisation:
        """The same base grid at other refinements, unless the grid is the user's own."""
        return discretisation if self._has_own_grid else replace(discretisation, refinements=refinements)

    def report_progress(self, stage: str, _: float) -> None:
        """Report on the fit as a whole. How many solves it will take is not known."""
        self._has_compiled |= stage.startswith("Compiling")
        if self._progress:
            stage = stage if stage.startswith("Compiling") else f"Fitting: solve {self._solves}"
            self._progress(stage, self._solves / (self._solves + 10 * len(self.parameters) ** 2))

    def trial(self, point: Array, discretisation: Discretisation) -> Trial:
        self._solves += 1
        started, self._has_compiled = process_time(), self._solves == 1  # the first loads the libraries
        trial = self._solve(point, discretisation)
        self.seconds += 0.0 if self._has_compiled else process_time() - started
        return trial

    def _solve(self, point: Array, discretisation: Discretisation) -> Trial:
        try:
            case = self.case.with_values({**self.values(point), "fit": None})  # one table less to check
            solution = solve(
                build_model(case),
                build_numerics(case),
                progress=self.report_progress,
                discretisation=discretisation,
            )
        except CaseError as error:
            failure = str(error)
        else:
            drawdown = self.readings.pick(solution, solution.drawdown)
            if np.isfinite(drawdown).all():
                return Trial(point, drawdown, solution.discretisation)
            failure = solution.stop.reason if solution.stop else "an observation falls dry"
        return Trial(point, np.full(self.readings.rows.size, np.nan), discretisation, failure)

    def sensitivity(self, trial: Trial, *, central: bool = False) -> Array:
        """d drawdown / d coordinate as [reading, parameter], by finite differences on the same grids."""
        columns = []
        for index, unit in enumerate(np.eye(len(self.parameters))):
            slopes = []
            for step in (STEP, -STEP):
                if self.lower[index] <= trial.point[index] + step <= self.upper[index]:
                    nearby = self.trial(trial.point + step * unit, trial.discretisation)
                    slopes += [] if nearby.failure else [(nearby.drawdown - trial.drawdown) / step]
                if slopes and not central:
                    break
            columns.append(np.mean(slopes, axis=0) if slopes else np.zeros_like(trial.drawdown))
        return np.transpose(columns)
