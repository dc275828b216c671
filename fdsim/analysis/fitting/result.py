"""What a fit gives back: a run of the fitted case, and the estimates behind it."""

from collections.abc import Iterator
from dataclasses import asdict
from os import PathLike
from pathlib import Path

import numpy as np

from fdsim.analysis.fitting.estimates import Estimate
from fdsim.analysis.fitting.intervals import Uncertainty
from fdsim.analysis.fitting.local_search import root_mean_square
from fdsim.analysis.fitting.problem import Readings
from fdsim.case import Case
from fdsim.model import Array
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


class FitResult(Result):
    """A Result whose `case` holds the fitted values.

    Attributes:
        parameters: By path, each one's `value`, `low`, `high` (95%), `determined`, `unit` and `note`.
        correlation: Between the estimates, in the order of `parameters`.
        residuals: By observation, simulated minus measured drawdown at each reading.
        rmse: The root mean square of the residuals, unweighted.
        aic: Akaike's criterion, n ln(weighted sum of squares / n) + 2 (parameters). Lower is better.
        optimal: Whether a run at full tolerance confirmed that the search had reached the optimum.
    """

    def __init__(
        self,
        run: Result,
        parameters: dict[str, Estimate],
        uncertainty: Uncertainty,
        readings: Readings,
        residuals: Array,
        *,
        initial_case: Case,
        optimal: bool,
        search_seconds: float,
    ) -> None:
        super().__init__(run.case, run.model, run.numerics, run.solution, run.solve_seconds)
        self.parameters = parameters
        self.correlation = uncertainty.correlation
        self.residuals = {
            self.names[row]: residuals[readings.rows == row] for row in np.unique(readings.rows)
        }
        self.rmse = root_mean_square(residuals)
        variance = max(np.mean((readings.weight * residuals) ** 2), np.finfo(float).tiny)
        self.aic = float(residuals.size * np.log(variance) + 2 * len(parameters))
        self.optimal = optimal
        self._initial_case = initial_case
        self._readings, self._autocorrelation, self._search_seconds = (
            readings,
            uncertainty.autocorrelation,
            search_seconds,
        )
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
        extra = supplement(self, destination.directory)
        write_results(
            self, destination, fields=fields, report=report, whole_domain=whole_domain, supplement=extra
        )
        issue_warnings(destination)

    def _fit_warnings(self) -> Iterator[str]:
        for path, estimate in self.parameters.items():
            if not estimate.determined:
                yield f"{path} is not determined: {estimate.note}. Its value is only one that fits."
        if not self.optimal:
            yield "The search did not converge. Fit again from the fitted case, or with fewer parameters."
        if self.rmse > 0.5 * root_mean_square(self._readings.drawdown):
            yield (
                "The fit explains little of the measured drawdown. Check the units and sign of the "
                "readings (`reads`), the rate, and the first guesses."
            )


def supplement(result: FitResult, directory: Path) -> Supplement:
    """The files and tables that a fit adds to the results in `directory`."""
    series = {
        name: {"readings": residuals.size, "rmse": root_mean_square(residuals)}
        for name, residuals in result.residuals.items()
    }
    summary = {
        "format": FORMAT,
        "rmse": result.rmse,
        "aic": result.aic,
        "readings": result._readings.rows.size,
        "optimal": result.optimal,
        "residual_correlation": result._autocorrelation,
        "parameters": {path: asdict(estimate) for path, estimate in result.parameters.items()},
        "correlation": result.correlation,
        "series": series,
    }
    files = {FIT_SUMMARY: strict_json(summary), FITTED_CASE: result.case.to_toml(directory / "fitted")}
    return Supplement(files, list(_tables(result)), result._search_seconds)


def _tables(result: FitResult) -> Iterator[Table]:
    yield Table(
        "Fitted parameters",
        ["Parameter", "Value", "95% interval", "Unit"],
        [
            [
                path,
                number(estimate.value, _digits(estimate)),
                _interval(estimate) if estimate.determined else "not determined",
                estimate.unit,
            ]
            for path, estimate in result.parameters.items()
        ],
        f"RMSE {number(result.rmse)} {result.case.units.length} over {result._readings.rows.size} readings; "
        f"AIC {result.aic:.1f}. The intervals allow for correlation between successive residuals "
        f"(about {result._autocorrelation:.2f}).",
    )
    if len(result.parameters) > 1:
        labels = [str(index + 1) for index in range(len(result.parameters))]
        rows = [
            [f"{label} {path}", *(f"{value:.2f}" for value in row)]
            for label, path, row in zip(labels, result.parameters, result.correlation, strict=True)
        ]
        yield Table("Correlation of the estimates", ["Parameter", *labels], rows)


def _interval(estimate: Estimate) -> str:
    return " to ".join(number(end, _digits(estimate) - 1) for end in (estimate.low, estimate.high))


def _digits(estimate: Estimate) -> int:
    """Enough to tell the ends of the interval apart, even in map coordinates."""
    width = estimate.high - estimate.low
    return max(4, 2 + int(np.log10(1 + abs(estimate.value) / width))) if width > 0 else 4
