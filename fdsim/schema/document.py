"""The top level of a case file, and the checks that span its tables."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from fdsim import limits
from fdsim.schema.aquifer import Aquifer
from fdsim.schema.problems import Problem
from fdsim.schema.section import (
    Section,
    unique_names,
)
from fdsim.schema.settings import Fit, Grid, Numerics, Time
from fdsim.schema.site import Boundaries, Zone
from fdsim.schema.sources import LengthUnit, TimeUnit
from fdsim.schema.sweep import Sweep
from fdsim.schema.wells import Observation, SteadyReading, Well
from fdsim.spelling import suggestion

FORMAT = 1


class Units(Section):
    """What a bare number means, and the units of all results."""

    length: LengthUnit = Field(default="m", description="A unit's name.")
    time: TimeUnit = Field(default="d", description="A unit's name.")


class Document(Section):
    """The top level of a case file. `fdsim.case.checking.CaseFile` adds the choice of shape."""

    format: Literal[1] = Field(default=1, description="The format's version.")
    title: str = Field(default="", max_length=1000, description="Shown in the report.")
    units: Units = Field(default_factory=Units)
    aquifer: Aquifer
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
            if isinstance(observation.data, SteadyReading) and not self.time.steady:
                message = "is one reading with no time; set steady = true in [time], or give a file"
                yield ("observations", index, "data"), message
        measured = any(observation.data for observation in self.observations)
        if not (self.time.steady or self.time.outputs or measured):
            yield ("time",), "is missing; add [time] with outputs = [...] or steady = true"
