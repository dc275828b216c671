"""The [sweep] table: which values a case is run over."""

from collections.abc import Iterator
from math import prod
from typing import Annotated, Any, Literal

from pydantic import Field

from fdsim import units
from fdsim.schema.problems import Problem
from fdsim.schema.section import Count, Either, Number, Quantity, Section, one_of

MAX_MEMBERS = 100_000

# What dimension an amount has depends on the path, so its unit is converted when members are drawn.
Amount = Annotated[float | str, Either(lambda given: str if isinstance(given, str) else Number)]


class Normal(Section):
    """A normal distribution."""

    mean: Amount = Field(description="The mean.")
    standard_deviation: Amount = Field(description="The standard deviation.")


class LogNormal(Section):
    """A distribution whose logarithm is normal."""

    median: Amount = Field(description="The median, or geometric mean.")
    sigma: Annotated[float, Quantity(units.NUMBER, positive=True, most=20)] = Field(
        description="The standard deviation of the natural logarithm."
    )


class SweptParameter(Section):
    """One key of the case, with a list of values or a distribution to draw them from."""

    path: str = Field(description="The dotted path of the key, such as `wells.PW.rate`.")
    values: Annotated[list[Any], Field(min_length=1)] | None = Field(
        None, description="The values to run: anything that the key itself accepts."
    )
    uniform: tuple[Amount, Amount] | None = Field(None, description="WellFlows evenly from `[low, high]`.")
    log_uniform: tuple[Amount, Amount] | None = Field(
        None, description="WellFlows from `[low, high]`, evenly in the logarithm."
    )
    normal: Normal | None = Field(None, description="WellFlows from a normal distribution.")
    log_normal: LogNormal | None = Field(None, description="WellFlows from a log-normal distribution.")

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "values", "uniform", "log_uniform", "normal", "log_normal")
        if self.path.split(".")[0] == "units":
            yield ("path",), "the members share one table, and so one set of units; sweep another key"


class Sweep(Section):
    """The members that `fdsim sweep` runs: every combination of the lists, with every random draw."""

    parameters: list[SweptParameter] = Field(
        min_length=1, max_length=100, description="What varies between members."
    )
    combine: Literal["grid", "list"] = Field(
        "grid",
        description="`grid` runs every combination of the `values`; `list` takes them side by side.",
    )
    draws: Count = Field(100, description="How many random draws, if there are distributions.")
    seed: int = Field(0, strict=True, ge=0, description="The same seed gives the same draws.")
    percentiles: list[Annotated[float, Quantity(units.NUMBER, least=0, most=100)]] = Field(
        [5.0, 50.0, 95.0], min_length=1, description="The bands to report."
    )

    def check(self) -> Iterator[Problem]:
        paths = [parameter.path for parameter in self.parameters]
        for index, path in enumerate(paths):
            if path in paths[:index]:
                yield ("parameters", index, "path"), f"{path} is swept twice; keep one entry"
        lengths = [len(parameter.values) for parameter in self.parameters if parameter.values]
        if self.combine == "list" and len(set(lengths)) > 1:
            yield ("combine",), f'the lists have lengths {lengths}; make them equal, or use "grid"'
        draws = self.draws if len(lengths) < len(paths) else 1
        if draws * prod(lengths if self.combine == "grid" else lengths[:1]) > MAX_MEMBERS:
            yield ("parameters",), f"past the limit of {MAX_MEMBERS:,} members; use fewer values or draws"
