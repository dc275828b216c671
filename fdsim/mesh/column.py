"""The layers at one well, as a model that is uniform and unbounded in plan."""

from itertools import pairwise, product
from math import sqrt

import numpy as np

from fdsim.mesh.site import Site
from fdsim.model import EVERYWHERE, Model, Range, Region, Well


def column_model(site: Site, well: Well) -> Model:
    """It has the site's top and bottom conditions, is isotropic in plan, and has no wells or times yet."""
    model, edges, (x, y, _) = site.model, site.blocks.edges[2].tolist(), well.top
    roof = edges[-1] if model.roof is None else float(np.interp(x, model.roof.x, model.roof.z))
    base, top, regions = edges[0], roof, []
    for low, high in pairwise(edges):
        if region := _layer(site, x, y, (low, high)):
            regions.append(region)
        elif high <= well.bottom[2]:
            base = high
        else:
            top = min(top, low)
    reached = {0: base == edges[0], -1: top == roof}
    sides = tuple(side for side in model.sides if side.axis == 2 and reached[side.end])
    return Model((*EVERYWHERE[:2], (base, top)), tuple(regions), (), (), None, sides)


def _layer(site: Site, x: float, y: float, z: Range) -> Region | None:
    """The mean of the four quadrants around (x, y), which may lie on an interface. None in a void."""
    nudge = 1e-9 * max(abs(x), abs(y), 1.0)
    quadrants = product((x - nudge, x + nudge), (y - nudge, y + nudge), z[:1])
    samples = [sample for sample in map(site.blocks.properties_at, quadrants) if sample]
    if not samples:
        return None
    along_x, along_y, vertical, storage = np.mean(samples, axis=0).tolist()
    horizontal = sqrt(along_x * along_y)
    matrix = next((each for each, found in site.blocks.matrices_at(x, y, z[0]).items() if found), None)
    return Region("", (*EVERYWHERE[:2], z), (horizontal, horizontal, vertical), storage, matrix=matrix)
