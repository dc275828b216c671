"""Where the targets of [design] that have an outline lie in a Model."""

from dataclasses import dataclass
from math import isinf

from shapely.geometry.base import BaseGeometry

from fdsim.model import Model, Range
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Key, Problem, refusal
from fdsim.shapes.building.boundaries import span
from fdsim.shapes.building.geometry import Geometry, layer_range
from fdsim.shapes.building.plan import area_inside, drawn


@dataclass(frozen=True)
class TargetArea:
    """The part of an outline that is in the aquifer. Drawdown counts as its mean over `z`."""

    outline: BaseGeometry
    z: Range


def target_areas(
    document: Document, model: Model, files: Files, problems: list[Problem]
) -> dict[int, TargetArea]:
    """Those that could be placed, by the index of the target."""
    areas = {}
    for index, target in enumerate(document.design.targets if document.design else ()):
        if target.outline is not None:
            with Invalid.gathered(problems):
                key = "design", "targets", index
                outline = drawn((*key, "outline"), target.outline, model, files)
                z = _levels((*key, "z"), target.z, document, model, files)
                areas[index] = TargetArea(area_inside((*key, "outline"), outline, model), z)
    return areas


def _levels(
    key: Key, given: list[float] | str | None, document: Document, model: Model, files: Files
) -> Range:
    (base, top), layers = model.box[2], document.aquifer.build(files).regions
    if isinstance(given, list):
        low, high = (Geometry(model).snap(2, end) for end in given)
        if low < base or high > top:
            message = f"reaches outside the aquifer, in which z runs {span((base, top))}"
            raise refusal(key, f"{message}; z is up, so a depth below the top is negative")
    elif given is None and document.aquifer.has_water_table and not model.dupuit_layer:
        low = high = top
    else:
        low, high = layer_range(key, given or layers[0].name, layers)
    if isinf(low):
        raise refusal(key, "a target cannot span an infinite layer; give a finite z = [from, to]")
    return low, high
