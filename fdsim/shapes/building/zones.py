"""The `[[zones]]` of a case, as regions that override the material of its aquifer."""

from dataclasses import replace
from math import isfinite

from shapely.geometry.base import BaseGeometry

from fdsim.model import (
    Box,
    Model,
    Property,
    Raster,
    Region,
)
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Key, Problem
from fdsim.schema.site import ZONE_PROPERTIES, Zone
from fdsim.schema.sources import GriddedSource
from fdsim.shapes.building.boundaries import grid_nodes, span
from fdsim.shapes.building.geometry import Geometry, layer_range
from fdsim.shapes.building.plan import area_inside, drawn, overlaps_box


def with_zones(model: Model, document: Document, files: Files, problems: list[Problem]) -> Model:
    if not document.zones:
        return model
    if model.slope:
        message = "cannot be used in a sloping aquifer, whose undisturbed flow must be uniform; remove them"
        problems.append((("zones",), message))
        return model
    geometry, regions = Geometry(model), list(model.regions)
    for index, zone in enumerate(document.zones):
        with Invalid.gathered(problems):
            regions.append(_region(("zones", index), zone, geometry, document, files))
    return replace(model, regions=tuple(regions))


def _region(key: Key, zone: Zone, geometry: Geometry, document: Document, files: Files) -> Region:
    model, ranges = geometry.model, []
    if zone.z and document.aquifer.depth_integrated:
        raise Invalid([((*key, "z"), "has no use: flow in this shape is integrated over z; remove it")])
    for axis, name in enumerate("xyz"):
        extent = model.box[axis]
        given = getattr(zone, name) or extent
        ends = layer_range((*key, name), given, model.regions) if isinstance(given, str) else given
        low, high = (geometry.snap(axis, end) for end in ends)
        if max(low, extent[0]) >= min(high, extent[1]):
            message = f"holds none of the aquifer, in which {name} runs {span(extent)}; move or widen it"
            raise Invalid([((*key, name), message)])
        geometry.add_edges(axis, low, high)
        ranges.append((low, high))
    box: Box = ranges[0], ranges[1], ranges[2]
    values: dict[str, Property] = {}
    for name in ZONE_PROPERTIES:
        value = getattr(zone, name)
        if name != "conductivity" and value is zone.conductivity:
            value = values["conductivity"]
        elif isinstance(value, GriddedSource):
            value = files.raster((*key, name), value, box, grid_nodes(model, document))
            if document.aquifer.depth_integrated and value.values.shape[2] > 1:
                raise Invalid([((*key, name), "varies along z, over which this shape's flow is integrated")])
        values[name] = value
    if zone.transmissivity is not None or zone.storativity is not None:
        thickness = min(box[2][1], model.box[2][1]) - max(box[2][0], model.box[2][0])
        if not isfinite(thickness) or model.roof or model.voids:
            message = "needs one finite thickness; give conductivity and specific_storage instead"
            raise Invalid([((*key, "transmissivity" if zone.transmissivity else "storativity"), message)])
        if zone.storativity is not None:
            values["specific_storage"] = zone.storativity / thickness
        if zone.transmissivity is not None:
            values |= {name: values[name] or zone.transmissivity / thickness for name in list(values)[:3]}
    along_x, along_y, along_z, storage = values.values()
    for value in values.values():
        if isinstance(value, Raster):
            box = _covered(key, box, value)
    return Region(
        zone.name, box, (along_x, along_y, along_z), storage, _outline(key, zone, box, model, files)
    )


def _outline(key: Key, zone: Zone, box: Box, model: Model, files: Files) -> BaseGeometry | None:
    """The zone's polygon, if it has one. Either that or its box must hold some of the aquifer."""
    if zone.outline is not None:
        outline = drawn((*key, "outline"), zone.outline, model, files)
        area_inside((*key, "outline"), outline, model)
        return outline
    if model.outline is not None and not overlaps_box(model.outline, box):
        raise Invalid([(key, "lies wholly outside the outline of the aquifer; move or widen it")])
    return None


def _covered(key: Key, box: Box, values: Raster) -> Box:
    """The part of a zone's box that a gridded file has values for."""
    ranges = []
    for name, (low, high), edges in zip("xyz", box, values.edges, strict=True):
        first, last = float(edges[0]), float(edges[-1])
        if max(low, first) >= min(high, last):
            message = f"its mesh runs {span((first, last))} in {name}, and the zone {span((low, high))}"
            raise Invalid(
                [(key, f"{message}; give the mesh in the shape's coordinates and the case's units")]
            )
        ranges.append((max(low, first), min(high, last)))
    return ranges[0], ranges[1], ranges[2]
