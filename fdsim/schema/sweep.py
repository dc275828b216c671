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

    mean: Amount = Field(description="In the key's units, or with a unit.")
    standard_deviation: Amount = Field(description="In the key's units, or with a unit.")


class LogNormal(Section):
    """A distribution whose logarithm is normal."""

    median: Amount = Field(description="The geometric mean.")
    sigma: Annotated[float, Quantity(units.NUMBER, positive=True, most=20)] = Field(
        description="Standard deviation of the natural logarithm."
    )


class SweptParameter(Section):
    """One key, with `values` or one distribution."""

    path: str = Field(description="As in `wells.PW.rate`.")
    values: Annotated[list[Any], Field(min_length=1)] | None = Field(
        None, description="Anything that the key accepts."
    )
    uniform: tuple[Amount, Amount] | None = Field(None, description="`[low, high]`.")
    log_uniform: tuple[Amount, Amount] | None = Field(None, description="`[low, high]`.")
    normal: Normal | None = Field(None)
    log_normal: LogNormal | None = Field(None)

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "values", "uniform", "log_uniform", "normal", "log_normal")
        if self.path.split(".")[0] == "units":
            yield ("path",), "the members share one table, and so one set of units; sweep another key"


class Sweep(Section):
    """What `fdsim sweep` runs: each combination of the lists, with each random draw."""

    parameters: list[SweptParameter] = Field(min_length=1, max_length=100, description="What varies.")
    combine: Literal["grid", "list"] = Field(
        "grid",
        description="Every combination of the `values`, or the lists side by side.",
    )
    draws: Count = Field(100, description="Number of random draws.")
    seed: int = Field(0, strict=True, ge=0, description="Fixes the draws.")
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
