"""The tables that change the bare aquifer: `[boundaries]` and `[[zones]]`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from fdsim import units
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
