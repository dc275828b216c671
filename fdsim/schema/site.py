"""The tables that change the bare aquifer: `[boundaries]` and `[[zones]]`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from fdsim import units
from fdsim.schema.features import Levels, Outline
from fdsim.schema.problems import Problem
from fdsim.schema.section import (
    Conductivity,
    Duration,
    Edge,
    Either,
    Name,
    Section,
    Span,
    SpecificStorage,
    Storativity,
    Transmissivity,
    one_of,
)
from fdsim.schema.sources import GriddedSource


class Boundary(Section):
    """A condition on one side."""

    at: Edge | None = Field(default=None, description="Default: the shape's own edge.")
    type: Literal["no-flow", "fixed-head"] | None = Field(
        default=None, description="A barrier, or open water."
    )
    resistance: Duration | None = Field(
        default=None,
        description="Replaces `type`: inflow per area is drawdown / resistance.",
    )

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "type", "resistance")


class Boundaries(Section):
    """Changes to the sides of the aquifer."""

    x_min: Boundary | None = Field(default=None, description="In a fault, replaces the water table.")
    x_max: Boundary | None = Field(default=None)
    y_min: Boundary | None = Field(default=None)
    y_max: Boundary | None = Field(default=None)
    outline: Outline | None = Field(
        default=None, description="`[[x, y], ...]`, or a file: the aquifer ends here, with no flow across."
    )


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
    """Other material in a box or a polygon. Later zones cover earlier ones; omitted properties are kept."""

    name: Name = Field(default="", description="Default: zone-1, ...")
    x: Span | None = Field(default=None, description="`[from, to]`. Default: the whole extent.")
    y: Span | None = Field(default=None, description="`[from, to]`. Default: the whole extent.")
    outline: Outline | None = Field(default=None, description="Replaces x and y: `[[x, y], ...]`, or a file.")
    z: Levels | None = Field(
        default=None, description="`[from, to]`, or a layer's name. Default: the whole extent."
    )
    conductivity: ZoneConductivity | None = Field(default=None, description="Along x.")
    conductivity_y: ZoneConductivity | None = Field(
        default=None, description="Default: the zone's `conductivity`."
    )
    conductivity_z: ZoneConductivity | None = Field(
        default=None, description="Default: the zone's `conductivity`."
    )
    specific_storage: ZoneStorage | None = Field(default=None)
    transmissivity: Transmissivity | None = Field(
        default=None, description="Replaces `conductivity`, over the zone's thickness."
    )
    storativity: Storativity | None = Field(default=None, description="Likewise replaces `specific_storage`.")

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "outline", "x", required=False)
        yield from one_of(self, "outline", "y", required=False)
        yield from one_of(self, "conductivity", "transmissivity", required=False)
        yield from one_of(self, "specific_storage", "storativity", required=False)
        if all(getattr(self, key) is None for key in (*ZONE_PROPERTIES, "transmissivity", "storativity")):
            yield ("conductivity",), "is missing: the zone changes nothing; give it a material property"
        self.fill(conductivity_y=self.conductivity_y or self.conductivity)
        self.fill(conductivity_z=self.conductivity_z or self.conductivity)
