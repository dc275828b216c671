"""Flat layers, confined, leaky or under a water table (Neuman 1972; Malama et al. 2007)."""

from collections.abc import Iterator
from math import fsum, inf, isinf
from typing import Annotated, Literal

from pydantic import Field

from fdsim import limits
from fdsim.model import FixedHead, Leaky, Model, Side, WaterTable
from fdsim.schema.aquifer import Material, bare_model
from fdsim.schema.files import Files
from fdsim.schema.problems import Problem
from fdsim.schema.section import (
    Duration,
    Either,
    Extent,
    Name,
    Position,
    Section,
    SpecificYield,
    unique_names,
)
from fdsim.shapes.frames import LevelAquifer


class Layer(Material):
    """One layer."""

    misplaced = dict.fromkeys(("specific_yield", "top", "bottom", "top_elevation"), "[aquifer]")

    name: Name = Field("", description="Default: layer-1, ...")
    thickness: Extent = Field(description="Only the last may be inf.")

    def check(self) -> Iterator[Problem]:
        yield from self.complete(self.thickness)


class Cover(Section):
    """A leaky bed with no storage, behind which the head is fixed."""

    resistance: Duration = Field(description="Its thickness over its vertical conductivity.")


BottomKind = Literal["no-flow", "fixed-head"]
TopKind = Literal["no-flow", "fixed-head", "water-table"]
Bottom = Annotated[BottomKind | Cover, Either(lambda given: Cover if isinstance(given, dict) else BottomKind)]
Top = Annotated[TopKind | Cover, Either(lambda given: Cover if isinstance(given, dict) else TopKind)]


class Layered(LevelAquifer):
    """x and y are in plan, and z is up. The layers are unbounded."""

    misplaced = dict.fromkeys(("thickness", *Material.model_fields), "[[aquifer.layers]]")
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
        if self.specific_yield is not None and not self.has_water_table:
            yield ("specific_yield",), 'has no effect without top = "water-table"; set that, or remove it'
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
            yield Side("water-table", 2, end, WaterTable(self.specific_yield or 0.0))
