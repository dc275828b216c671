"""What a fit gives back: a run of the fitted case, and the estimates behind it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fdsim.analysis.fitting import tables
from fdsim.analysis.fitting.estimates import ON_BOUND, Assessment
from fdsim.analysis.fitting.global_search import Exploration
from fdsim.analysis.fitting.local_search import root_mean_square
from fdsim.analysis.fitting.problem import Readings
from fdsim.case import Case
from fdsim.model import Array
from fdsim.output.properties import properties_table
from fdsim.output.sections import Estimates, Section
from fdsim.output.summary import FORMAT, strict_json
from fdsim.output.text import Table, number
from fdsim.output.writing import (
    FIT_SUMMARY,
    FITTED_CASE,
    Supplement,
    checked_destination,
    issue_warnings,
    write_results,
)
from fdsim.simulation import Result

if TYPE_CHECKING:
    from pandas import DataFrame


class FitResult(Result):
    """A Result whose `case` holds the fitted values.

    Attributes:
        parameters: By path, each one's `value`, `low`, `high` (95%), `determined`, `unit` and `note`.
        correlation: Between the estimates, in the order of `parameters`.
        inseparable: Groups of paths that the readings cannot tell apart.
        rivals: Other optima, best first: each one's `values` by path, `rmse`, and whether it `fits_as_well`.
        residuals: By observation, simulated minus measured drawdown at each reading.
        rmse: The root mean square of the residuals, unweighted.
        aic: Akaike's criterion, n ln(weighted sum of squares / n) + 2 (parameters). Lower is better.
        optimal: Whether a run at full tolerance confirmed that the search had reached the optimum.
    """

    def __init__(
        self,
        run: Result,
        assessment: Assessment,
        exploration: Exploration,
        readings: Readings,
        residuals: Array,
        *,
        initial_case: Case,
        optimal: bool,
        search_seconds: float,
    ) -> None:
        super().__init__(run.case, run.model, run.numerics, run.solution, run.solve_seconds)
        self.parameters = assessment.estimates
        self.correlation = assessment.uncertainty.correlation
        self.inseparable = assessment.inseparable
        self.rivals = assessment.rivals
        self.residuals = {
            self.names[row]: residuals[readings.rows == row] for row in np.unique(readings.rows)
        }
        self.rmse = root_mean_square(residuals)
        variance = max(np.mean((readings.weight * residuals) ** 2), np.finfo(float).tiny)
        self.aic = float(residuals.size * np.log(variance) + 2 * len(self.parameters))
        self.optimal = optimal
        self._initial_case = initial_case
        self._assessment, self._exploration, self._search_seconds = assessment, exploration, search_seconds
        self._readings, self._residuals = readings, residuals
        self.warnings += tuple(self._fit_warnings())

    def __repr__(self) -> str:
        values = ", ".join(f"{path} = {estimate.value:.4g}" for path, estimate in self.parameters.items())
        return f"<FitResult: {values}, rmse = {self.rmse:.4g}>"

    def write(
        self,
        directory: str | PathLike[str],
        *,
        fields: bool = True,
        report: bool = True,
        force: bool = False,
        whole_domain: bool = False,
    ) -> None:
        """As `Result.write`, with fit.json and the fitted case in fitted/case.toml."""
        destination = checked_destination(Path(directory), "fit", self._initial_case, fields, report, force)
        extra = self._supplement(destination.directory)
        write_results(
            self, destination, fields=fields, report=report, whole_domain=whole_domain, supplement=extra
        )
        issue_warnings(destination)

    def _leading_tables(self) -> Sequence[Table]:
        rivals = [self._rival_table()] if self.rivals else []
        return [properties_table(self, self._estimates()), self._parameter_table(), *rivals]

    def _estimates(self) -> Estimates:
        return Estimates(
            {path: (estimate.low, estimate.high) for path, estimate in self.parameters.items()},
            self._assessment.covariance,
            [path for path, estimate in self.parameters.items() if estimate.note == ON_BOUND],
        )

    def _dataframes(self) -> dict[str, Callable[[], "DataFrame"]]:
        from pandas import DataFrame

        readings = self._readings
        parameters = [{"parameter": path, **asdict(one)} for path, one in self.parameters.items()]
        residuals = {
            "observation": [self.names[row] for row in readings.rows],
            "time": np.nan if self.times is None else readings.times,
            "measured": readings.drawdown,
            "residual": self._residuals,
        }
        frames = {"parameters": partial(DataFrame, parameters), "residuals": partial(DataFrame, residuals)}
        return super()._dataframes() | frames

    def _parameter_table(self) -> Table:
        misfit = f"RMSE {number(self.rmse)} {self.case.units.length} over {self._residuals.size} readings"
        return tables.parameter_table(
            self._assessment, f"{misfit}; AIC {self.aic:.1f}. {self._search_notice()}"
        )

    def _rival_table(self) -> Table:
        return tables.rival_table(self._assessment, self.rmse, self.case)

    def _search_notice(self) -> str:
        return tables.search_notice(self._exploration, self._assessment)

    def _fit_warnings(self) -> Iterator[str]:
        yield from tables.identifiability_notices(self._assessment)
        if count := sum(rival.fits_as_well for rival in self.rivals):
            others = "Another optimum fits" if count == 1 else f"{count} other optima fit"
            yield f"{others} about as well. The intervals allow for that, but a run's 95% band does not."
        if not self._exploration.complete:
            starts = self._exploration.starts
            yield (
                f"The search for other optima was cut short after {starts} start{'s' * (starts > 1)}, so a "
                "better fit may exist. To search for longer, raise fit.search_seconds."
            )
        if not self.optimal:
            yield "The search did not converge. Fit again from the fitted case, or with fewer parameters."
        if self.rmse > 0.5 * root_mean_square(self._readings.drawdown):
            yield (
                "The fit explains little of the measured drawdown. Check the units and sign of the "
                "readings (`reads`), the rate, and the first guesses."
            )

    def _supplement(self, directory: Path) -> Supplement:
        """The files, tables and figures that a fit adds to the results in `directory`."""
        found, exploration = self._assessment, self._exploration
        series = {
            name: {"readings": residuals.size, "rmse": root_mean_square(residuals)}
            for name, residuals in self.residuals.items()
        }
        summary = {
            "format": FORMAT,
            "rmse": self.rmse,
            "aic": self.aic,
            "readings": self._readings.rows.size,
            "optimal": self.optimal,
            "residual_correlation": found.uncertainty.autocorrelation,
            "parameters": {path: asdict(estimate) for path, estimate in self.parameters.items()},
            "correlation": self.correlation,
            "inseparable": self.inseparable,
            "rivals": [asdict(rival) for rival in self.rivals],
            "search": {"starts": exploration.starts, "complete": exploration.complete},
            "series": series,
        }
        files = {FIT_SUMMARY: strict_json(summary), FITTED_CASE: self.case.to_toml(directory / "fitted")}
        rivals = [self._rival_table()] if self.rivals else []
        certainty = Section("What the readings determine", [self._search_notice(), *rivals])
        correlations = [tables.correlation_table(found)] * (len(self.parameters) > 1)
        shown = [*self._leading_tables(), *correlations]
        return Supplement(files, shown, self._search_seconds, [certainty], self._estimates())
