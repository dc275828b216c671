"""From a Case to a Model.

Each shape is one file that holds its keys and builds the bare aquifer; `fdsim.case.aquifer.SHAPES` lists
them. Boundaries, zones, wells and observations are then added here, in the same way for all.
"""

from dataclasses import replace

from fdsim.case import Case
from fdsim.case.problems import Invalid, Problem
from fdsim.model import Model, Numerics
from fdsim.shapes.extent import grid_nodes, holds_water, with_boundaries
from fdsim.shapes.placing import Placer
from fdsim.shapes.stations import surface_stations
from fdsim.shapes.wells import build_observations, build_wells, output_times
from fdsim.shapes.zones import with_zones

__all__ = ["build_model", "build_numerics"]


def build_model(case: Case) -> Model:
    """The physics of a case. Raises CaseError for whatever does not fit in the aquifer."""
    problems: list[Problem] = []
    with Invalid.gathered(problems):
        bare = case.document.aquifer.build(case.files)
        model = with_zones(with_boundaries(bare, case), case, problems)
        with Invalid.gathered(problems):
            grid_nodes(model, case)
        if not (case.document.time.steady or holds_water(model)):
            problems.append((("aquifer",), "stores no water and receives none; give it a specific_storage"))
        placer = Placer(case, bare, model)
        wells = build_wells(case, placer, problems)
        observations = build_observations(case, placer, wells, problems)
        times = output_times(case, wells)
    if problems:
        raise case.error(problems)
    model = replace(model, wells=tuple(wells.values()), observations=tuple(observations), times=times)
    return replace(model, surface_stations=surface_stations(model))


def build_numerics(case: Case) -> Numerics:
    """What the case asks of the solver."""
    asked = case.document.numerics
    try:
        nodes = grid_nodes(with_boundaries(case.document.aquifer.build(case.files), case), case)
    except Invalid as invalid:
        raise case.error(invalid.problems) from None
    return Numerics(asked.tolerance, nodes, asked.estimate_error, asked.max_unknowns, asked.threads)
