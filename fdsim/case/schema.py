"""The tables of a case file, other than the aquifer's, the wells' and the observations'."""

from collections.abc import Iterator
from math import ceil, log10
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from fdsim import limits, units
from fdsim.case.aquifer import Aquifer, pick_shape
from fdsim.case.problems import Problem
from fdsim.case.section import (
    Conductivity,
    Count,
    Duration,
    Edge,
    Either,
    Flag,
    Instant,
    Name,
    Position,
    Quantity,
    Section,
    Span,
    SpecificStorage,
    Storativity,
    Transmissivity,
    increasing,
    one_of,
    unique_names,
)
from fdsim.case.sources import GriddedSource, LengthUnit, TimeUnit
from fdsim.case.sweep import Sweep
from fdsim.case.wells import Observation, Well
from fdsim.model import Array
from fdsim.spelling import suggestion

FORMAT = 1


class Units(Section):
    """What a bare number means, and the units of all results."""

    length: LengthUnit = Field(default="m", description="Unit of length.")
    time: TimeUnit = Field(default="d", description="Unit of time.")


class Boundary(Section):
    """A condition on one side."""

    at: Edge | None = Field(default=None, description="Its position. Default: the shape's own edge.")
    type: Literal["no-flow", "fixed-head"] | None = Field(
        default=None, description="A barrier, or open water."
    )
    resistance: Duration | None = Field(
        default=None,
        description="In place of `type`, a leaky side: inflow per area is drawdown / resistance.",
    )

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "type", "resistance")


class Boundaries(Section):
    """Changes to the sides of the aquifer."""

    x_min: Boundary | None = Field(
        default=None, description="In a fault, this takes the water table's place."
    )
    x_max: Boundary | None = Field(default=None, description="The side of greatest x.")
    y_min: Boundary | None = Field(default=None, description="The side of least y.")
    y_max: Boundary | None = Field(default=None, description="The side of greatest y.")


ZoneConductivity = Annotated[
    Conductivity | GriddedSource,
    Either(lambda given: GriddedSource if isinstance(given, dict) else Conductivity),
]
ZoneStorage = Annotated[
    SpecificStorage | GriddedSource,
    Either(lambda given: GriddedSource if isinstance(given, dict) else SpecificStorage),
]
ZONE_PROPERTIES = {
    "conductivity": units.CONDUCTIVITY,
    "conductivity_y": units.CONDUCTIVITY,
    "conductivity_z": units.CONDUCTIVITY,
    "specific_storage": units.SPECIFIC_STORAGE,
}


class Zone(Section):
    """Other material inside a box. Later zones cover earlier ones; what a zone leaves out stays."""

    name: Name = Field(default="", description="Its name in paths. Default: zone-1, zone-2, ...")
    x: Span | None = Field(default=None, description="`[from, to]`. Default: the whole extent.")
    y: Span | None = Field(default=None, description="Likewise.")
    z: Span | None = Field(default=None, description="Likewise.")
    conductivity: ZoneConductivity | None = Field(
        default=None, description="Along x: a value, or a gridded file."
    )
    conductivity_y: ZoneConductivity | None = Field(
        default=None, description="Default: the zone's `conductivity`."
    )
    conductivity_z: ZoneConductivity | None = Field(
        default=None, description="Default: the zone's `conductivity`."
    )
    specific_storage: ZoneStorage | None = Field(default=None, description="A value, or a gridded file.")
    transmissivity: Transmissivity | None = Field(
        default=None, description="Over the zone's own thickness, in place of `conductivity`."
    )
    storativity: Storativity | None = Field(
        default=None, description="Likewise, in place of `specific_storage`."
    )

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "conductivity", "transmissivity", required=False)
        yield from one_of(self, "specific_storage", "storativity", required=False)
        if all(getattr(self, key) is None for key in (*ZONE_PROPERTIES, "transmissivity", "storativity")):
            yield ("conductivity",), "is missing: the zone changes nothing; give it a material property"
        self.fill(conductivity_y=self.conductivity_y or self.conductivity)
        self.fill(conductivity_z=self.conductivity_z or self.conductivity)


Nodes = Annotated[
    list[Position], Field(min_length=2, max_length=limits.GRID_NODES), AfterValidator(increasing)
]


class Grid(Section):
    """Your own node positions. An axis that is left out is gridded as usual."""

    x: Nodes | None = Field(
        default=None, description="Increasing, from one side of the aquifer to the other."
    )
    y: Nodes | None = Field(default=None, description="Likewise.")
    z: Nodes | None = Field(default=None, description="Likewise.")


class TimeRange(Section):
    """Output times from one time to another, both included."""

    first: Instant = Field(alias="from", description="The first time.")
    last: Instant = Field(alias="to", description="The last time.")
    per_decade: Count | None = Field(default=None, description="Times to each factor of ten. Default: 10.")
    step: Duration | None = Field(default=None, description="In place of `per_decade`, an even spacing.")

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
    """When drawdown is reported. Without this table, at the times of the measurements."""

    outputs: Outputs | None = Field(default=None, description="A list of times, or a range.")
    steady: Flag = Field(default=False, description="In place of `outputs`, the steady state.")

    def check(self) -> Iterator[Problem]:
        if self.steady and self.outputs is not None:
            yield ("outputs",), "cannot stand with steady = true; give one or the other"


class Numerics(Section):
    """What is asked of the solver."""

    tolerance: Annotated[float, Quantity(units.NUMBER, least=1e-10, most=0.5)] = Field(
        default=1e-3, description="The error allowed, relative to each drawdown's scale."
    )
    estimate_error: Flag = Field(
        default=True, description="With false, one grid is solved and no error is given."
    )
    max_unknowns: Count = Field(
        default=4_000_000, le=limits.UNKNOWNS, description="Refinement stops short of a larger grid."
    )
    threads: Count | None = Field(default=None, le=1024, description="Default: every core.")


Bound = Annotated[float | str, Either(lambda given: str if isinstance(given, str) else AnyNumber)]
AnyNumber = Annotated[float, Quantity(units.NUMBER, infinite=True)]


class Fit(Section):
    """What `fdsim fit` estimates."""

    parameters: list[str] = Field(
        [], max_length=100, description="Dotted paths. The case's own values are the first guess."
    )
    bounds: dict[str, tuple[Bound, Bound]] = Field({}, description='`"path" = [low, high]`, for any of them.')


class Document(Section):
    """The top level of a case file."""

    format: Literal[1] = Field(default=1, description="The version of the case format.")
    title: str = Field(default="", max_length=1000, description="Shown in the report.")
    units: Units = Field(default_factory=Units)
    aquifer: Annotated[Aquifer, Either(pick_shape)] = Field(
        description="The table [aquifer], with the keys of one shape."
    )
    boundaries: Boundaries = Field(default_factory=Boundaries)
    zones: list[Zone] = Field([], max_length=limits.ZONES)
    wells: list[Well] = Field(
        min_length=1, max_length=limits.WELLS, description="Each starts with [[wells]]."
    )
    observations: list[Observation] = Field([], max_length=limits.OBSERVATIONS)
    time: Time = Field(default_factory=Time)
    grid: Grid = Field(default_factory=Grid)
    numerics: Numerics = Field(default_factory=Numerics)
    fit: Fit | None = None
    sweep: Sweep | None = None

    def check(self) -> Iterator[Problem]:
        yield from unique_names("wells", self.wells, "well")
        yield from unique_names("zones", self.zones, "zone")
        yield from unique_names("observations", self.observations)
        if not self.observations:
            yield ("observations",), "is missing; add an [[observations]] entry: accuracy is judged there"
        radii = {well.name: well.radius for well in self.wells}
        for index, observation in enumerate(self.observations):
            key, well = ("observations", index, "well"), observation.well
            if well is not None and well not in radii:
                yield key, f'there is no well "{well}"; {suggestion(well, radii)}'
            elif well is not None and not radii[well]:
                yield key, f'"{well}" is a line sink, in which drawdown is infinite; give it a radius'
        measured = any(observation.data for observation in self.observations)
        if not (self.time.steady or self.time.outputs or measured):
            yield ("time",), "is missing; add [time] with outputs = [...] or steady = true"
