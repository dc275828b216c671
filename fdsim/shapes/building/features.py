"""The streams, barriers, recharge and excavations of a case, as the Model holds them."""

from dataclasses import replace
from math import inf, isinf

import numpy as np

from fdsim.model import Barrier, Excavation, Model, Range, Recharge, Schedule, Stream
from fdsim.schema import features
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Key, Problem, refusal
from fdsim.shapes.building.boundaries import span
from fdsim.shapes.building.geometry import Geometry, layer_range
from fdsim.shapes.building.plan import area_inside, check_line_inside, drawn
from fdsim.shapes.building.wells import schedule_of, steady_schedule


def with_features(
    model: Model, bare: Model, document: Document, files: Files, problems: list[Problem]
) -> Model:
    geometry = Geometry(model)
    streams, barriers, recharge, excavations = [], [], [], []
    for index, stream in enumerate(document.streams):
        with Invalid.gathered(problems):
            streams.append(_stream(("streams", index), stream, geometry, bare, files))
    for index, barrier in enumerate(document.barriers):
        with Invalid.gathered(problems):
            barriers.append(_barrier(("barriers", index), barrier, geometry, bare, files))
    for index, area in enumerate(document.recharge):
        with Invalid.gathered(problems):
            recharge.append(_recharge(("recharge", index), area, model, document.time.steady, files))
    for index, pit in enumerate(document.excavations):
        with Invalid.gathered(problems):
            key = "excavations", index
            excavations.append(_excavation(key, pit, geometry, bare, document.time.steady, files))
    return replace(
        model,
        streams=tuple(streams),
        barriers=tuple(barriers),
        recharge=tuple(recharge),
        excavations=tuple(excavations),
    )


def _stream(key: Key, given: features.Stream, geometry: Geometry, bare: Model, files: Files) -> Stream:
    line = drawn((*key, "line"), given.line, bare, files)
    check_line_inside((*key, "line"), line, geometry.model)
    z = _levels((*key, "z"), given.z or bare.regions[0].name, geometry, bare)
    if isinf(z[0]):
        raise refusal((*key, "z"), "a stream cannot span an infinite layer; give a finite z = [from, to]")
    return Stream(given.name, line, z, given.conductance or inf)


def _barrier(key: Key, given: features.Barrier, geometry: Geometry, bare: Model, files: Files) -> Barrier:
    line = drawn((*key, "line"), given.line, bare, files)
    check_line_inside((*key, "line"), line, geometry.model)
    z = _levels((*key, "z"), given.z or [-inf, inf], geometry, bare)
    if z[0] == z[1]:
        raise refusal((*key, "z"), "has no height, so it bars nothing; give two different ends")
    return Barrier(given.name, line, z, given.resistance or inf)


def _recharge(key: Key, given: features.Recharge, model: Model, steady: bool, files: Files) -> Recharge:
    outline = area_inside((*key, "outline"), drawn((*key, "outline"), given.outline, model, files), model)
    schedule = schedule_of(key, given, files)
    return Recharge(given.name, outline, steady_schedule(key, schedule) if steady else schedule)


def _excavation(
    key: Key, given: features.Excavation, geometry: Geometry, bare: Model, steady: bool, files: Files
) -> Excavation:
    outline = drawn((*key, "outline"), given.outline, bare, files)
    outline = area_inside((*key, "outline"), outline, geometry.model)
    z = _levels((*key, "z"), given.z or bare.regions[0].name, geometry, bare)
    if isinf(z[0]):
        raise refusal((*key, "z"), "a pit cannot span an infinite layer; give a finite z = [from, to]")
    stages = [(stage.start, stage.drawdown) for stage in given.schedule or ()] or [(0.0, given.drawdown)]
    schedule = Schedule(
        np.array([start for start, _ in stages]),
        np.array([level or 0.0 for _, level in stages]),
        np.array([level is not None for _, level in stages]),
    )
    return Excavation(given.name, outline, z, steady_schedule(key, schedule) if steady else schedule)


def _levels(key: Key, given: list[float] | str, geometry: Geometry, bare: Model) -> Range:
    """The part of a range of z, or of a named layer, that is in the aquifer."""
    if isinstance(given, str):
        return layer_range(key, given, bare.regions)
    base, top = bare.box[2]
    first, last = (geometry.snap(2, end) for end in given)
    low, high = max(first, base), min(last, top)
    if low > high or (low == high and first < last):
        message = f"holds none of the aquifer, in which z runs {span((base, top))}"
        raise refusal(key, f"{message}; z is up, so a depth below the top is negative")
    geometry.add_edges(2, low, high)
    return low, high
