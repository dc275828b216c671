"""The series of a result as DataFrames, with the columns of the CSV files."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fdsim.model import Array
from fdsim.output.tables import column_times
from fdsim.results.result import Result


def observations(result: Result, rows: slice = slice(None)) -> pd.DataFrame:
    series = {"drawdown": result.drawdown, "error": result.error, "log_derivative": result.log_derivative}
    if result.band:
        series |= {"low": result.band.low, "high": result.band.high}
    return _tidy(result, "observation", result.names[rows], {key: one[rows] for key, one in series.items()})


def budget(result: Result) -> pd.DataFrame:
    series = {"rate": result.budget.rate, "volume": result.budget.volume, "error": result.budget.rate_error}
    if result.band:
        series |= {"low": result.band.rate_low, "high": result.band.rate_high}
    frame = _tidy(result, "term", result.budget.terms, series)
    return frame.sort_values("time", kind="stable", ignore_index=True)[["time", "term", *series]]


def _tidy(result: Result, heading: str, names: Sequence[str], series: Mapping[str, Array]) -> pd.DataFrame:
    """A row for each name and time."""
    times = column_times(result)
    labels = {heading: [name for name in names for _ in times], "time": np.tile(times, len(names))}
    return pd.DataFrame(labels | {key: one.ravel() for key, one in series.items()})
