"""From a checked case to a Model, step by step."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol

from fdsim.errors import CaseError
from fdsim.model import Model, Numerics
from fdsim.readers.series import Measurements
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Problem
from fdsim.shapes.building.aquifer_tests import unsupported_combinations, with_tests
from fdsim.shapes.building.boundaries import grid_nodes, has_water_source, with_boundaries
from fdsim.shapes.building.dewatering import dewatering_problems
from fdsim.shapes.building.features import with_features
from fdsim.shapes.building.observations import build_observations, output_times
from fdsim.shapes.building.placing import Placer
from fdsim.shapes.building.plan import check_distortion, with_outline
from fdsim.shapes.building.stations import surface_stations
from fdsim.shapes.building.targets import target_areas
from fdsim.shapes.building.wells import build_wells
from fdsim.shapes.building.zones import with_zones


class CheckedCase(Protocol):
    """What is needed of a `fdsim.Case`. That class imports this package, to check positions as it reads."""

    document: Document
    files: Files
    measurements: dict[str, Measurements]

    def error(self, problems: Iterable[Problem]) -> CaseError: ...


def build_model(case: CheckedCase) -> Model:
    """The physics of a case. Raises CaseError for whatever does not fit in the aquifer."""
    document, files = case.document, case.files
    problems = list(unsupported_combinations(document))
    with Invalid.gathered(problems):
        bare = document.aquifer.build(files)
        model = with_outline(with_boundaries(bare, document), document, files)
        model = with_zones(model, document, files, problems)
        model = with_features(model, bare, document, files, problems)
        target_areas(document, model, files, problems)
        if not problems:
            problems += dewatering_problems(model, len(bare.regions))
        with Invalid.gathered(problems):
            grid_nodes(model, document)
        if not (document.time.steady or document.streams or document.excavations or has_water_source(model)):
            problems.append((("aquifer",), "stores no water and receives none; give it a specific_storage"))
        placer = Placer(document, bare, model, files)
        wells = build_wells(document, files, placer, problems)
        observations = build_observations(document, placer, wells, problems)
        schedules = [well.schedule for well in wells.values()] + [area.schedule for area in model.recharge]
        schedules += [pit.schedule for pit in model.excavations]
        if document.crs and observations:
            check_distortion(document.crs, observations, model, files)
        times = output_times(document, case.measurements, schedules)
    if not problems:
        model = replace(model, wells=tuple(wells.values()), observations=tuple(observations), times=times)
        model = with_tests(model, document, problems)
    if problems:
        raise case.error(problems)
    return replace(model, surface_stations=surface_stations(model))


def build_numerics(case: CheckedCase) -> Numerics:
    """What the case asks of the solver."""
    document, asked = case.document, case.document.numerics
    try:
        nodes = grid_nodes(with_boundaries(document.aquifer.build(case.files), document), document)
    except Invalid as invalid:
        raise case.error(invalid.problems) from None
    return Numerics(asked.tolerance, nodes, asked.estimate_error, asked.max_unknowns, asked.threads)
