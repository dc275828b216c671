"""Choosing the method for a model."""

from fdsim.mesh.site import Site
from fdsim.mesh.tensor.symmetry import find_symmetry
from fdsim.model import FixedHead, Leaky, Numerics, Raster, Wall
from fdsim.solve.method import Method
from fdsim.solve.solution import Discretisation
from fdsim.solve.tensor.method import TensorMethod
from fdsim.solve.well_field.layout import is_uniform_in_plan
from fdsim.solve.well_field.method import WellFieldMethod

_MANY_WELLS = 3  # a tensor grid has cells for every pair of wells


def choose_method(site: Site, numerics: Numerics, earlier: Discretisation | None = None) -> Method:
    """With the far edge of an `earlier` run, and with its topology as far as that still fits."""
    if site.model.dupuit_layer or site.model.excavations:
        from fdsim.solve.dewatering.method import DewateringMethod  # loads the triangulator

        return DewateringMethod.like(site, numerics, earlier)
    if superposition := WellFieldMethod.like(site, numerics, earlier):
        return superposition
    if site.model.has_mapped_features or (_gains_from_plan(site, numerics) and _suits_plan(site, numerics)):
        from fdsim.solve.plan.method import PlanMethod  # loads the triangulator

        return PlanMethod.like(site, numerics, earlier)
    return TensorMethod.like(site, numerics, earlier)


def _gains_from_plan(site: Site, numerics: Numerics) -> bool:
    """Whether a plan mesh is faster or more accurate than a tensor grid, where superposition is neither."""
    positions, has_slug = len({well.top[:2] for well in site.model.wells}), site.largest_slugs.any()
    # One bore deflects the pulse from a slug in another, and only a plan mesh holds both as cylinders.
    if positions >= (2 if has_slug else _MANY_WELLS):
        return True
    # In uniform layers its vertical separates, where a tensor grid has to resolve each bore in 3-D.
    has_bore = any(intake.radius for intake in site.intakes)
    return has_bore and is_uniform_in_plan(site, numerics) and not find_symmetry(site, numerics).flat


def _suits_plan(site: Site, numerics: Numerics) -> bool:
    """Whether it has level layers, vertical wells and plain sides, and leaves the grid to the program."""
    model = site.model
    properties = [value for each in model.regions for value in (*each.conductivity, each.specific_storage)]
    radii = {well.top[:2]: intake.radius for well, intake in zip(model.wells, site.intakes, strict=True)}
    return not (
        model.roof
        or model.voids
        or site.section_growth
        or model.slope
        or any(nodes is not None for nodes in numerics.nodes)
        or any(isinstance(value, Raster) for value in properties)
        or any(intake.is_oblique or intake.radius != radii[intake.well.top[:2]] for intake in site.intakes)
        or any(isinstance(side.condition, Wall) for side in model.sides)
        or any(side.axis < 2 and not isinstance(side.condition, FixedHead | Leaky) for side in model.sides)
    )
