"""Flat layers, confined, leaky or under a water table (Neuman 1972; Malama et al. 2007)."""

from collections.abc import Iterator
from dataclasses import replace
from math import fsum, inf, isinf
from typing import Annotated, Literal

from pydantic import Field

from fdsim import limits
from fdsim.model import Box, FixedHead, Leaky, Matrix, Model, Region, Side, WaterTable
from fdsim.schema.aquifer import DRAINAGE_RATES, DrainageRates, Material, bare_model
from fdsim.schema.files import Files
from fdsim.schema.problems import Problem
from fdsim.schema.section import (
    Conductivity,
    Duration,
    Either,
    Extent,
    Instant,
    Name,
    Position,
    Section,
    Size,
    SpecificStorage,
    SpecificYield,
    unique_names,
)
from fdsim.shapes.frames import LevelAquifer


class RockMatrix(Section):
    """Slabs of rock between a layer's fractures, which store water and pass it only to them."""

    conductivity: Conductivity = Field(description="Across a slab.")
    specific_storage: SpecificStorage | None = Field(None, description="Required unless steady.")
    block_thickness: Size = Field(description="From one fracture to the next.")
    resistance: Instant = Field(0.0, description="Of the fracture skin: its thickness over its conductivity.")


class Layer(Material):
    """One layer."""

    misplaced = dict.fromkeys(
        ("specific_yield", "drainage_rates", "top", "bottom", "top_elevation"), "[aquifer]"
    )

    name: Name = Field("", description="Default: layer-1, ...")
    thickness: Extent = Field(description="Only the last may be inf.")
    matrix: RockMatrix | None = Field(
        None, description="Double porosity. The layer's own values are then those of the fractures."
    )

    def check(self) -> Iterator[Problem]:
        yield from self.complete(self.thickness)

    def region(self, name: str, box: Box) -> Region:
        region, rock = super().region(name, box), self.matrix
        if rock is None or not rock.specific_storage:
            return region
        matrix = Matrix(name, rock.conductivity, rock.specific_storage, rock.block_thickness, rock.resistance)
        return replace(region, matrix=matrix)


class Cover(Section):
    """A leaky bed with no storage, behind which the head is fixed."""

    resistance: Duration = Field(description="Its thickness over its vertical conductivity.")


BottomKind = Literal["no-flow", "fixed-head"]
TopKind = Literal["no-flow", "fixed-head", "water-table"]
Bottom = Annotated[BottomKind | Cover, Either(lambda given: Cover if isinstance(given, dict) else BottomKind)]
Top = Annotated[TopKind | Cover, Either(lambda given: Cover if isinstance(given, dict) else TopKind)]


class Layered(LevelAquifer):
    """x and y are in plan, and z is up. The layers are unbounded."""

    misplaced = dict.fromkeys(("thickness", "matrix", *Material.model_fields), "[[aquifer.layers]]")
    takes_maps = True

    top_elevation: Position = Field(0.0, description="z of the top. Depths start here.")
    layers: list[Layer] = Field(
        min_length=1, max_length=limits.LAYERS, description="From the top down, each as [[aquifer.layers]]."
    )
    top: Top = Field("no-flow", description="Over the first layer.")
    water_table: Literal["fixed", "dupuit"] = Field(
        "fixed",
        description='`"fixed"` is linearised, with vertical flow. With `"dupuit"` the top layer is '
        "depth-integrated, and its thickness falls with drawdown.",
    )
    bottom: Bottom = Field("no-flow", description="Under the last layer.")
    specific_yield: SpecificYield | None = Field(None, description="Of the water table.")
    drainage_rates: DrainageRates | None = Field(None, description=DRAINAGE_RATES)

    @property
    def has_water_table(self) -> bool:
        return self.top == "water-table"

    def check(self) -> Iterator[Problem]:
        yield from unique_names("layers", self.layers, "layer")
        for index, layer in enumerate(self.layers):
            if isinf(layer.thickness) and layer is not self.layers[-1]:
                yield ("layers", index, "thickness"), "must be finite: only the last layer may be inf"
        if isinf(self.layers[-1].thickness) and self.bottom != "no-flow":
            yield ("bottom",), "has no place under an infinite layer; remove it, or end the layer"
        for key in ("specific_yield", "drainage_rates"):
            if getattr(self, key) is not None and not self.has_water_table:
                yield (key,), 'has no effect without top = "water-table"; set that, or remove it'
        if self.water_table == "dupuit" and not self.has_water_table:
            yield ("water_table",), 'needs top = "water-table"; set that, or remove it'
        if self.water_table == "dupuit" and isinf(self.layers[0].thickness):
            yield ("layers", 0, "thickness"), 'must be finite with water_table = "dupuit"'

    def build(self, files: Files) -> Model:
        offsets = [self.top_elevation, *(-layer.thickness for layer in self.layers)]
        levels = [fsum(offsets[: count + 1]) for count in range(len(offsets))]
        plan = (-inf, inf), (-inf, inf)
        regions = tuple(
            layer.region(layer.name, (*plan, (levels[index + 1], levels[index])))
            for index, layer in enumerate(self.layers)
        )
        return bare_model(
            box=(*plan, (levels[-1], levels[0])),
            regions=regions,
            sides=(*self._side("top", self.top, -1), *self._side("bottom", self.bottom, 0)),
            frame=self.frame(),
            dupuit_layer=(levels[1], levels[0]) if self.water_table == "dupuit" else None,
        )

    def _side(self, name: str, kind: str | Cover, end: Literal[0, -1]) -> Iterator[Side]:
        if isinstance(kind, Cover):
            yield Side(name, 2, end, Leaky(kind.resistance))
        elif kind == "fixed-head":
            yield Side(name, 2, end, FixedHead())
        elif kind == "water-table":
            surface = WaterTable(self.specific_yield or 0.0, drainage_rates=tuple(self.drainage_rates or ()))
            yield Side("water-table", 2, end, surface)
