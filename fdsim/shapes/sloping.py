"""An unconfined aquifer on a sloping base (Hantush 1964; Boussinesq's equation)."""

from collections.abc import Iterator
from math import inf
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from fdsim.model import EVERYWHERE, Model, Region, Slope
from fdsim.schema.aquifer import bare_model
from fdsim.schema.files import Files
from fdsim.schema.problems import Problem
from fdsim.schema.section import Conductivity, Quantity, Size, Transmissivity, one_of
from fdsim.shapes.frames import LevelAquifer
from fdsim.units import NUMBER


class Sloping(LevelAquifer):
    """x runs down the slope and y across it. The aquifer is unbounded, and flow is integrated over its
    saturated thickness."""

    depth_integrated: ClassVar[bool] = True

    slope: Annotated[float, Quantity(NUMBER, least=0, most=1)] = Field(
        description='Of the base and static water table: 0.05 or `"5 %"`.'
    )
    thickness: Size = Field(description="Saturated, before pumping.")
    conductivity: Conductivity | None = Field(None, description="Along x.")
    conductivity_y: Conductivity | None = Field(None, description="Default: `conductivity`.")
    transmissivity: Transmissivity | None = Field(
        None, description="Replaces `conductivity`; before pumping."
    )
    specific_yield: Annotated[float, Quantity(NUMBER, positive=True, most=1)] | None = Field(
        None, description="Required unless steady."
    )
    water_table: Literal["moving", "fixed"] = Field(
        "moving",
        description="Nonlinear, with a radius for each well; or linear, giving Hantush's corrected "
        "drawdown s - s²/2D.",
    )

    def check(self) -> Iterator[Problem]:
        yield from one_of(self, "conductivity", "transmissivity")
        if self.transmissivity:
            self.fill(conductivity=self.transmissivity / self.thickness)
        elif self.conductivity:
            self.fill(transmissivity=self.conductivity * self.thickness)
        self.fill(conductivity_y=self.conductivity_y or self.conductivity)

    def input_warnings(self) -> Iterator[Problem]:
        if self.slope > 0.2:
            yield ("slope",), f"{self.slope:g} is past the 0.2 that the equations assume; is it a percentage?"

    def build(self, files: Files) -> Model:
        conductivity = (self.conductivity, self.conductivity_y, self.conductivity)
        return bare_model(
            box=((-inf, inf), (-inf, inf), (0.0, self.thickness)),
            regions=(
                Region("aquifer", EVERYWHERE, conductivity, (self.specific_yield or 0.0) / self.thickness),
            ),
            slope=Slope(self.slope, self.water_table == "moving"),
            frame=self.frame(),
        )
