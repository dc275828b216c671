"""What the shapes' `[aquifer]` tables have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import partial
from math import isfinite
from typing import Annotated, ClassVar

from pydantic import Field

from fdsim import units
from fdsim.model import Box, Model, Region
from fdsim.schema.files import Files
from fdsim.schema.problems import Problem
from fdsim.schema.section import (
    Conductivity,
    Position,
    Quantity,
    Section,
    SpecificStorage,
    Storativity,
    Transmissivity,
    one_of,
)

MapPoint = Annotated[list[Position], Field(min_length=2, max_length=3)]
DrainageRate = Annotated[float, Quantity(units.INVERSE_TIME, positive=True)]
DrainageRates = Annotated[list[DrainageRate], Field(min_length=1, max_length=20)]
DRAINAGE_RATES = "An equal share of the specific yield drains at each. Default: it drains at once."

# A Model with no wells, observations or times yet.
bare_model = partial(Model, wells=(), observations=(), times=None)


class Aquifer(Section):
    """The keys of one shape, which builds a Model of the bare aquifer from them."""

    depth_integrated: ClassVar[bool] = False  # nothing varies along z
    dips: ClassVar[bool] = False  # z is not vertical
    takes_maps: ClassVar[bool] = False  # lines, polygons and GIS files may be laid on it

    shape: str = Field(description="The name of the shape.")

    @abstractmethod
    def build(self, files: Files) -> Model:
        """The aquifer with no wells, observations or times."""

    @property
    def has_water_table(self) -> bool:
        """Whether a `specific_yield` key, if the shape has one, is needed in a transient case."""
        return True

    def depth_datum(self, model: Model) -> float:
        """The site elevation from which depths are measured."""
        return float(model.frame.origin[2]) + model.box[2][1]

    def read_files(self, files: Files) -> None:
        """Read the data files that `build` will ask for."""

    def input_warnings(self) -> Iterator[Problem]:
        """Yield values that are valid but outside what the shape's equations assume."""
        yield from ()


class Material(Section):
    """How a rock conducts and stores water."""

    conductivity: Conductivity | None = Field(None, description="Along x.")
    conductivity_y: Conductivity | None = Field(None, description="Default: `conductivity`.")
    conductivity_z: Conductivity | None = Field(None, description="Default: `conductivity`.")
    specific_storage: SpecificStorage | None = Field(None, description="Required unless steady.")
    transmissivity: Transmissivity | None = Field(
        None, description="Replaces `conductivity`, if the thickness is one number."
    )
    storativity: Storativity | None = Field(None, description="Likewise replaces `specific_storage`.")

    def complete(self, thickness: float | None) -> Iterator[Problem]:
        """Derive conductivity and specific storage from transmissivity and storativity, or the reverse."""
        yield from one_of(self, "conductivity", "transmissivity")
        yield from one_of(self, "specific_storage", "storativity", required=False)
        for local, total in DEPTH_INTEGRALS.items():
            if thickness is None or not isfinite(thickness):
                if getattr(self, total) is not None:
                    yield (total,), f"needs one finite thickness; give {local} instead"
            elif getattr(self, total) is not None:
                self.fill(**{local: getattr(self, total) / thickness})
            elif getattr(self, local) is not None:
                self.fill(**{total: getattr(self, local) * thickness})
        self.fill(conductivity_y=self.conductivity_y or self.conductivity)
        self.fill(conductivity_z=self.conductivity_z or self.conductivity)

    def region(self, name: str, box: Box) -> Region:
        conductivity = (self.conductivity, self.conductivity_y, self.conductivity_z)
        return Region(name, box, conductivity, self.specific_storage or 0.0)


# Each property, and the key for its product with the thickness.
DEPTH_INTEGRALS = {"conductivity": "transmissivity", "specific_storage": "storativity"}
