"""The top level of a case file, and the checks that span its tables."""

import datetime
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from fdsim import limits
from fdsim.schema.aquifer import Aquifer
from fdsim.schema.design import Design
from fdsim.schema.features import Barrier, Excavation, Recharge, Stream
from fdsim.schema.problems import Key, Problem
from fdsim.schema.section import (
    Section,
    unique_names,
)
from fdsim.schema.settings import Fit, Grid, Numerics, Time
from fdsim.schema.site import ZONE_PROPERTIES, Boundaries, Zone
from fdsim.schema.sources import CoordinateSystem, GriddedSource, LengthUnit, TimeUnit
from fdsim.schema.sweep import Sweep
from fdsim.schema.wells import Observation, SteadyReading, Well
from fdsim.spelling import suggestion

FORMAT = 1
LAYERED_ONLY = 'is only for shape = "layered"; use that shape, or remove it'


def _date_as_text(given: object) -> object:
    return str(given) if isinstance(given, datetime.date) else given


class Units(Section):
    """What a bare number means, and the units of all results."""

    length: LengthUnit = Field(default="m", description="A unit's name.")
    time: TimeUnit = Field(default="d", description="A unit's name.")


class Document(Section):
    """The top level of a case file. `fdsim.case.checking.CaseFile` adds the choice of shape."""

    format: Literal[1] = Field(default=1, description="The format's version.")
    title: str = Field(default="", max_length=1000, description="Shown in the report.")
    project: str = Field(default="", max_length=1000, description="Shown in the report.")
    author: str = Field(default="", max_length=1000, description="Shown in the report.")
    date: Annotated[str, BeforeValidator(_date_as_text)] = Field(
        default="", max_length=100, description="Shown in the report. Default: the day of the run."
    )
    crs: CoordinateSystem | None = Field(
        default=None,
        description='The projected system of east and north, such as `"EPSG:32631"`, in the case\'s length '
        "unit. Files are projected to it, and maps are written in it.",
    )
    units: Units = Field(default_factory=Units)
    aquifer: Aquifer
    boundaries: Boundaries = Field(default_factory=Boundaries)
    zones: list[Zone] = Field([], max_length=limits.ZONES)
    streams: list[Stream] = Field([], max_length=limits.FEATURES)
    barriers: list[Barrier] = Field([], max_length=limits.FEATURES)
    recharge: list[Recharge] = Field([], max_length=limits.FEATURES)
    excavations: list[Excavation] = Field([], max_length=limits.FEATURES)
    wells: list[Well] = Field(
        [],
        max_length=limits.WELLS,
        description="Required without recharge or an excavation. See also [Point source](#point-source).",
    )
    observations: list[Observation] = Field([], max_length=limits.OBSERVATIONS)
    time: Time = Field(default_factory=Time)
    grid: Grid = Field(default_factory=Grid)
    numerics: Numerics = Field(default_factory=Numerics)
    fit: Fit | None = None
    sweep: Sweep | None = None
    design: Design | None = None

    def check(self) -> Iterator[Problem]:
        yield from unique_names("wells", self.wells, "well")
        yield from unique_names("zones", self.zones, "zone")
        yield from unique_names("observations", self.observations)
        yield from unique_names("streams", self.streams, "stream")
        yield from unique_names("barriers", self.barriers, "barrier")
        yield from unique_names("recharge", self.recharge, "recharge")
        yield from unique_names("excavations", self.excavations, "excavation")
        yield from self._check_mapped_features()
        if not (self.wells or self.recharge or self.excavations):
            yield ("wells",), "is missing; add it. Each starts with [[wells]]."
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
        if self.design:
            yield from self._check_design(self.design)
        measured = any(observation.data for observation in self.observations)
        if not (self.time.steady or self.time.outputs or measured):
            yield ("time",), "is missing; add [time] with outputs = [...] or steady = true"

    def _check_design(self, design: Design) -> Iterator[Problem]:
        yield from design.check_names(self.wells, self.observations, self.streams)
        for index, target in enumerate(design.targets):
            if target.outline and not self.aquifer.takes_maps:
                yield ("design", "targets", index, "outline"), LAYERED_ONLY

    def _check_mapped_features(self) -> Iterator[Problem]:
        """Lines and polygons need flat layers and a plan mesh, which cannot hold all that a grid can."""
        tables = "streams", "barriers", "recharge", "excavations"
        keys: list[Key] = [(name,) for name in tables if getattr(self, name)]
        keys += [("boundaries", "outline")] if self.boundaries.outline else []
        keys += [("zones", index, "outline") for index, zone in enumerate(self.zones) if zone.outline]
        if not self.aquifer.takes_maps:
            yield from ((key, LAYERED_ONLY) for key in ([("crs",), *keys] if self.crs else keys))
            return
        if keys:
            clash = f"cannot stand with {'an outline' if keys[0][-1] == 'outline' else f'[[{keys[0][0]}]]'}"
        elif getattr(self.aquifer, "water_table", None) == "dupuit":
            clash = 'cannot stand with water_table = "dupuit"'
        else:
            return
        if self.grid.x or self.grid.y or self.grid.z:
            yield ("grid",), f"{clash}, for which fdsim makes its own mesh of triangles; remove [grid]"
        for index, zone in enumerate(self.zones):
            gridded = [name for name in ZONE_PROPERTIES if isinstance(getattr(zone, name), GriddedSource)]
            for name in gridded[:1]:
                yield ("zones", index, name), f"a gridded file {clash}; give zones of one value each"
        for index, well in enumerate(self.wells):
            if well.path and len({(end.x, end.y, end.east, end.north) for end in well.path}) > 1:
                yield ("wells", index, "path"), f"an inclined well {clash}; give x, y and a vertical screen"
