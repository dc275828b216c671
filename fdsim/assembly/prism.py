"""A system that is the same in every section across y, as most 3-D ones are. One section is enough."""

from dataclasses import dataclass

import numpy as np

from fdsim.assembly.fixed_heads import FixedHeads
from fdsim.linalg.system import SourceTerm, System, steady
from fdsim.mesh.tensor.grid import Grid
from fdsim.mesh.tensor.segments import displacing_bores
from fdsim.model import Array, FixedHead


def is_prism(grid: Grid) -> bool:
    """Not if y is the longest axis, as the solver would rather keep that one than take it out."""
    site, (x, y, z) = grid.site, grid.shape
    return (
        min(x, y, z) > 3
        and y <= max(x, z)
        and site.model.roof is None
        and not len(site.blocks.interfaces[1])
        and all(isinstance(side.condition, FixedHead) for side in site.model.sides if side.axis == 1)
        and not displacing_bores(grid)
    )


@dataclass(frozen=True, eq=False)
class Prism:
    """Each array of the system is one of a section times a profile along y.

    Attributes:
        section: For a unit of width. Its profile is `widths`.
        along: The conductances along y over a unit of length. Their profile is `links`.
        source_terms: Those of the section, and one for each fixed head on y, in the whole system's order.
        ends: The profile of each store that is such a fixed head, by its place in `source_terms`.
    """

    section: System
    along: Array
    widths: Array
    links: Array
    source_terms: tuple[SourceTerm, ...]
    ends: dict[int, Array]

    @classmethod
    def extruded(cls, section: System, along: Array, held: FixedHeads) -> "Prism":
        axis, free = held.grid.axes[1], held.free[1]
        widths, source_terms, ends = axis.lump(1.0)[free], list(section.source_terms), {}
        first = len(source_terms) - sum(side.axis != 1 for side in held.sides)
        for number, (side, plane) in enumerate(zip(held.sides, held.planes, strict=True), first):
            if side.axis == 1:
                source_terms.insert(number, SourceTerm(side.name, along, steady))
                end = -1 if plane[1] else 0
                ends[number] = np.zeros(len(widths))
                ends[number][end] = axis.link[end] / held.planes.count(plane)  # twins across a mirror share
        return cls(section, along, widths, axis.link[free.start : free.stop - 1], tuple(source_terms), ends)

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.section.shape[0], len(self.widths), self.section.shape[2]

    @property
    def unknowns(self) -> int:
        return self.section.unknowns * len(self.widths)

    @property
    def profiles(self) -> Array:
        """[store, node along y]"""
        return np.array([self.ends.get(number, self.widths) for number in range(len(self.source_terms))])
