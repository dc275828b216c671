"""The [sweep] table: which values a case is run over."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictFloat, StrictInt, StrictStr, model_validator

MAX_MEMBERS = 100_000
DISTRIBUTIONS = ("uniform", "log_uniform", "normal", "log_normal")

# What dimension a quantity has depends on the path, so units are converted when members are drawn.
Quantity = StrictFloat | StrictStr


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Normal(_Table):
    """A normal distribution."""

    mean: Quantity = Field(description="The mean.")
    standard_deviation: Quantity = Field(description="The standard deviation.")


class LogNormal(_Table):
    """A distribution whose logarithm is normal."""

    median: Quantity = Field(description="The median, or geometric mean.")
    sigma: StrictFloat = Field(gt=0, le=20, description="The standard deviation of the natural logarithm.")


class SweptParameter(_Table):
    """One key of the case, with a list of values or a distribution to draw them from."""

    path: StrictStr = Field(description="The dotted path of the key, such as `wells.PW.rate`.")
    values: Annotated[list[Any], Field(min_length=1)] | None = Field(
        None, description="The values to run: anything that the key itself accepts."
    )
    uniform: tuple[Quantity, Quantity] | None = Field(None, description="Draw evenly from `[low, high]`.")
    log_uniform: tuple[Quantity, Quantity] | None = Field(
        None, description="Draw from `[low, high]`, evenly in the logarithm."
    )
    normal: Normal | None = Field(None, description="Draw from a normal distribution.")
    log_normal: LogNormal | None = Field(None, description="Draw from a log-normal distribution.")

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = ("values", *DISTRIBUTIONS)
        if sum(getattr(self, source) is not None for source in sources) != 1:
            raise ValueError(f"give {self.path} exactly one of {', '.join(sources)}")
        return self


class Sweep(_Table):
    """The members that `fdsim sweep` runs: every combination of the lists, with every random draw."""

    parameters: list[SweptParameter] = Field(min_length=1, description="What varies between members.")
    combine: Literal["grid", "list"] = Field(
        "grid",
        description="`grid` runs every combination of the `values`; `list` takes them side by side.",
    )
    draws: StrictInt = Field(100, ge=1, description="How many random draws, if there are distributions.")
    seed: StrictInt = Field(0, ge=0, description="The same seed gives the same draws.")
    percentiles: list[Annotated[StrictFloat, Field(ge=0, le=100)]] = Field(
        [5.0, 50.0, 95.0], min_length=1, description="The bands to report."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        paths = [parameter.path for parameter in self.parameters]
        if repeated := sorted({path for path in paths if paths.count(path) > 1}):
            raise ValueError(f"{', '.join(repeated)} is swept twice; keep one entry")
        lengths = [len(parameter.values) for parameter in self.parameters if parameter.values]
        if self.combine == "list" and len(set(lengths)) > 1:
            raise ValueError(
                f'combine = "list" takes the values side by side, but the lists have lengths {lengths}; '
                'make them equal, or use combine = "grid"'
            )
        members = self.draws if len(lengths) < len(paths) else 1
        for length in lengths if self.combine == "grid" else lengths[:1]:
            members *= length
        if members > MAX_MEMBERS:
            raise ValueError(
                f"{members:,} members is over the limit of {MAX_MEMBERS:,}; use fewer values or draws"
            )
        return self
