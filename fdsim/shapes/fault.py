"""A dipping fault zone with a water table at its outcrop (Huang et al. 2014; Zhao et al. 2016)."""

from collections.abc import Iterator
from math import inf
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from fdsim.model import EVERYWHERE, Frame, Model, Side, Wall, WaterTable
from fdsim.schema.aquifer import DRAINAGE_RATES, Aquifer, DrainageRates, MapPoint, Material, bare_model
from fdsim.schema.files import Files
from fdsim.schema.problems import Problem
from fdsim.schema.section import (
    Bearing,
    Conductivity,
    Extent,
    Quantity,
    Section,
    Size,
    SpecificStorage,
    SpecificYield,
)
from fdsim.shapes.frames import rotation, sine_and_cosine, site_point
from fdsim.units import ANGLE


class WallRock(Section):
    """Rock beside the zone, in which water flows only normal to the fault."""

    conductivity: Conductivity = Field(description="Normal to the fault.")
    specific_storage: SpecificStorage | None = Field(None, description="Required unless steady.")
    thickness: Extent = Field(inf, description="Sealed beyond.")

    def condition(self) -> Wall:
        return Wall(self.conductivity, self.specific_storage or 0.0, self.thickness)


class Fault(Material, Aquifer):
    """x runs down the dip from the static water table, y along strike from the middle, and z across the
    zone from the footwall. Edges other than the water table pass no water."""

    dips: ClassVar[bool] = True

    dip: Annotated[float, Quantity(ANGLE, least=1e-3, most=90)] = Field(description="From the horizontal.")
    length: Extent = Field(description="Down the dip.")
    width: Extent = Field(description="Along strike.")
    thickness: Size = Field(description="Across the zone.")
    specific_yield: SpecificYield | None = Field(None, description="Required unless steady.")
    drainage_rates: DrainageRates | None = Field(None, description=DRAINAGE_RATES)
    water_table: Literal["moving", "fixed"] = Field(
        "moving", description="It retreats down the dip, or is linearised."
    )
    hanging_wall: WallRock | None = Field(None, description="Above the zone. Default: sealed.")
    footwall: WallRock | None = Field(None, description="Below the zone. Default: sealed.")
    strike: Bearing = Field(0.0, description="Compass bearing of the y axis. The zone dips to its right.")
    outcrop: MapPoint = Field(
        [0.0, 0.0],
        description="East, north and optional elevation of mid-zone on the static water table at y = 0. "
        "Depths start here.",
    )

    def check(self) -> Iterator[Problem]:
        yield from self.complete(self.thickness)
        if self.drainage_rates and self.water_table == "moving":
            message = 'needs a water table that stays in place; set water_table = "fixed", or remove it'
            yield ("drainage_rates",), message

    def input_warnings(self) -> Iterator[Problem]:
        if self.dip < 1.6:
            yield ("dip",), f'{self.dip:g}° is nearly flat; if it is in radians, write "{self.dip:g} rad"'

    def depth_datum(self, model: Model) -> float:
        return float(site_point(self.outcrop)[2])

    def build(self, files: Files) -> Model:
        retreat = 1 / sine_and_cosine(self.dip)[0]
        rates = tuple(self.drainage_rates or ())
        surface = WaterTable(self.specific_yield or 0.0, retreat, self.water_table == "moving", rates)
        sides = [Side("water-table", 0, 0, surface)]
        if self.footwall:
            sides.append(Side("footwall", 2, 0, self.footwall.condition()))
        if self.hanging_wall:
            sides.append(Side("hanging-wall", 2, -1, self.hanging_wall.condition()))
        turn = rotation(self.strike + 90, self.dip)
        return bare_model(
            box=((0.0, self.length), (-self.width / 2, self.width / 2), (0.0, self.thickness)),
            regions=(self.region("fault", EVERYWHERE),),
            sides=tuple(sides),
            surface_fall=(retreat, 0.0, 0.0),
            frame=Frame(site_point(self.outcrop) - turn[:, 2] * self.thickness / 2, turn),
        )
