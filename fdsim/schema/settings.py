"""The tables that say what to compute, and how: `[grid]`, `[time]`, `[numerics]` and `[fit]`."""

from collections.abc import Iterator
from math import ceil, log10
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from fdsim import limits, units
from fdsim.model import Array
from fdsim.schema.problems import Problem
from fdsim.schema.section import (
    Count,
    Duration,
    Either,
    Flag,
    Instant,
    Number,
    Position,
    Quantity,
    Section,
    increasing,
    one_of,
)

Nodes = Annotated[
    list[Position], Field(min_length=2, max_length=limits.GRID_NODES), AfterValidator(increasing)
]


class Grid(Section):
    """Your own node positions. An omitted axis is gridded as usual."""

    x: Nodes | None = Field(default=None, description="Increasing, from side to side.")
    y: Nodes | None = Field(default=None, description="Increasing, from side to side.")
    z: Nodes | None = Field(default=None, description="Increasing, from side to side.")


class TimeRange(Section):
    """Output times, with both ends included."""

    first: Instant = Field(alias="from", description="An end of the range.")
    last: Instant = Field(alias="to", description="An end of the range.")
    per_decade: Count | None = Field(default=None, description="Default: 10.")
    step: Duration | None = Field(default=None, description="Replaces `per_decade`: even spacing.")

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "per_decade", "step", required=False)
        if self.step is None:
            self.fill(per_decade=self.per_decade or 10)
        if self.last < self.first:
            yield ("to",), f"must not be before from, which is {self.first:g}"
        elif self.step is None and self.first < limits.SMALLEST_POSITIVE_NUMBER:
            yield ("from",), "must be positive for times spaced by decade; raise it, or give step"
        elif (count := self._intervals() + 1) > limits.OUTPUT_TIMES:
            yield (), f"gives {count:,} times, past the limit of {limits.OUTPUT_TIMES:,}; space them wider"

    def _intervals(self) -> int:
        if self.step:
            return ceil((self.last - self.first) / self.step - 1e-9)
        return ceil(log10(self.last / self.first) * (self.per_decade or 0) - 1e-9)

    def times(self) -> Array:
        steps = np.arange(self._intervals())
        if self.step:
            return np.append(self.first + self.step * steps, self.last)
        return np.append(self.first * 10.0 ** (steps / (self.per_decade or 1)), self.last)


TimeList = Annotated[list[Instant], Field(min_length=1, max_length=limits.OUTPUT_TIMES)]
Outputs = Annotated[
    TimeList | TimeRange, Either(lambda given: TimeRange if isinstance(given, dict) else TimeList)
]


class Time(Section):
    """When drawdown is reported. Default: at the times of the measurements."""

    outputs: Outputs | None = Field(default=None)
    steady: Flag = Field(default=False, description="Replaces `outputs`.")

    def check(self) -> Iterator[Problem]:
        if self.steady and self.outputs is not None:
            yield ("outputs",), "cannot stand with steady = true; give one or the other"


class Numerics(Section):
    """What is asked of the solver."""

    tolerance: Annotated[float, Quantity(units.NUMBER, least=1e-10, most=0.5)] = Field(
        default=1e-3, description="The error allowed, relative to the scale of each drawdown and flow."
    )
    estimate_error: Flag = Field(default=True, description="If false, only one grid is solved.")
    max_unknowns: Count = Field(default=4_000_000, le=limits.UNKNOWNS, description="In the finest grid.")
    threads: Count | None = Field(default=None, le=1024, description="Default: every core.")


Bound = Annotated[float | str, Either(lambda given: str if isinstance(given, str) else AnyNumber)]
AnyNumber = Annotated[float, Quantity(units.NUMBER, infinite=True)]


class FitUncertainty(Section):
    """Written by `fdsim fit` in the fitted case. A run then gives each result a 95% band."""

    values: dict[str, Number] = Field(
        min_length=1, max_length=100, description="By path, as fitted. One that you change counts as exact."
    )
    covariance: list[list[Annotated[float, Field(allow_inf_nan=False)]]] = Field(
        description="Of those values, in their order, widened so that 1.96 deviations hold 95%."
    )
    undetermined: list[str] = Field([], description="The paths that the fit gave no interval.")

    def check(self) -> Iterator[Problem]:
        count, remedy = len(self.values), "fit again, or remove [fit.uncertainty]"
        if len(self.covariance) != count or any(len(row) != count for row in self.covariance):
            yield ("covariance",), f"must have {count} rows of {count}, one for each of the values; {remedy}"
        elif not _is_covariance(np.array(self.covariance)):
            yield ("covariance",), f"must be symmetric, with no negative eigenvalue; {remedy}"


def _is_covariance(matrix: Array) -> bool:
    deviations = np.sqrt(np.abs(np.diag(matrix))) + 1e-150
    if (np.abs(matrix) > 1.001 * np.outer(deviations, deviations)).any():
        return False
    correlation = matrix / np.outer(deviations, deviations)
    return np.allclose(correlation, correlation.T, atol=1e-6) and np.linalg.eigvalsh(correlation)[0] > -1e-6


class Fit(Section):
    """What `fdsim fit` estimates."""

    parameters: list[str] = Field(
        [], max_length=100, description="Dotted paths. A value in the case is a first guess, and optional."
    )
    bounds: dict[str, tuple[Bound, Bound]] = Field({}, description='`"path" = [low, high]`.')
    search_seconds: Annotated[float, Quantity(units.NUMBER, least=0, infinite=True)] = Field(
        60.0, description="The processor time after which no further start is tried."
    )
    uncertainty: FitUncertainty | None = None
