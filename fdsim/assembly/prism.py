"""Assembling only one section of a grid along whose y axis nothing varies, as in most 3-D cases."""

import numpy as np

from fdsim.assembly.fixed_heads import FixedHeads
from fdsim.linalg.direct.prism import Prism
from fdsim.linalg.system import SourceTerm, System, steady
from fdsim.mesh.tensor.grid import Grid
from fdsim.mesh.tensor.segments import displacing_bores
from fdsim.model import Array, FixedHead


def is_prism(grid: Grid) -> bool:
    """Not if y is the longest axis, because the solver separates the shorter axes first."""
    site, (x, y, z) = grid.site, grid.shape
    return (
        min(x, y, z) > 3
        and y <= max(x, z)
        and site.model.roof is None
        and not len(site.blocks.interfaces[1])
        and all(isinstance(side.condition, FixedHead) for side in site.model.sides if side.axis == 1)
        and not displacing_bores(grid)
    )


def extrude(section: System, along: Array, held: FixedHeads) -> Prism:
    """From the system of a unit width and its conductances along y. Each fixed head on y adds a term."""
    axis, free = held.grid.axes[1], held.free[1]
    widths, terms, ends = axis.lump(1.0)[free], list(section.source_terms), {}
    first = len(terms) - sum(side.axis != 1 for side in held.sides)
    for number, (side, plane) in enumerate(zip(held.sides, held.planes, strict=True), first):
        if side.axis == 1:
            terms.insert(number, SourceTerm(side.name, along, steady))
            end = -1 if plane[1] else 0
            ends[number] = np.zeros(len(widths))
            ends[number][end] = axis.link[end] / held.planes.count(plane)  # mirror images share a plane
    return Prism(section, along, widths, axis.link[free.start : free.stop - 1], tuple(terms), ends)
