"""The warning for a screen that spans unlike materials and is left to draw evenly from all of them."""

from collections.abc import Iterator

import numpy as np

from fdsim.model import Array, Model, Well
from fdsim.schema.document import Document
from fdsim.schema.problems import Problem
from fdsim.shapes.building.materials import Materials

_PROPERTIES = ("conductivity", "conductivity_y", "conductivity_z", "specific_storage")


def screen_warnings(document: Document, model: Model) -> Iterator[Problem]:
    if len(model.regions) == 1:
        return
    materials = Materials(model)
    for index, (given, well) in enumerate(zip(document.wells, model.wells, strict=True)):
        has_one_level = model.dupuit_layer and well.top[2] > model.dupuit_layer[0]
        if has_one_level or "inflow" in given.model_fields_set:
            continue
        _, properties = materials.along(well.bottom, well.top)
        # Storage has no effect on a steady state.
        if contrast := _contrast(properties[:, :3] if model.times is None else properties):
            fault = "but by default it draws evenly along its length, which a real well does not"
            silence = 'To keep the even inflow, write inflow = "uniform-flux"'
            message = f"its screen spans unlike materials ({contrast}), {fault}; {_remedy(well)}. {silence}"
            yield ("wells", index), message


def _contrast(properties: Array) -> str:
    """The range of the first property that varies by more than rounding; empty if none does."""
    if len(properties) == 1:
        return ""
    for name, values in zip(_PROPERTIES, properties.T, strict=False):
        if np.ptp(values) > 1e-9 * values.max():
            return f"{name} from {values.min():.4g} to {values.max():.4g}"
    return ""


def _remedy(well: Well) -> str:
    if well.bottom[:2] != well.top[:2]:
        return (
            'an oblique screen cannot take inflow = "uniform-head", so give each material a well of its own, '
            "with rates in proportion to conductivity × length"
        )
    needs = "" if well.radius else "a radius and "
    return f'for one level all along the screen, give it {needs}inflow = "uniform-head"'
