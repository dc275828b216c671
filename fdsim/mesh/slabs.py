"""The extremes of the ground in a layer of blocks, which size its cells and the grid beyond it."""

from math import inf, sqrt
from typing import NamedTuple

from fdsim.compiled import kernel
from fdsim.mesh.blocks import Blocks
from fdsim.model import Array


class Slab(NamedTuple):
    """Each is for flow across the layer.

    Attributes:
        least_aspect: The length across it that is hydraulically equal to one in the best direction in plan.
        most_aspect: Likewise, to one along x.
        least_diffusivity: Infinite if nothing in it source_terms water.
        most_diffusivity: Of the ground that source_terms water; zero if none does.
    """

    least_conductivity: float
    least_aspect: float
    most_aspect: float
    least_diffusivity: float
    most_diffusivity: float

    @property
    def is_outside(self) -> bool:
        return self.least_conductivity == inf


def find_slab(blocks: Blocks, axis: int, number: int) -> Slab:
    """`number` counts the blocks along the axis."""
    return Slab(*_extremes(blocks.materials.properties.take(number, axis + 1), axis))


@kernel
def _extremes(properties: Array, axis: int) -> tuple[float, float, float, float, float]:
    conductivity = least_ratio = least_diffusivity = inf
    most_ratio = most_diffusivity = 0.0
    for row in range(properties.shape[1]):
        for column in range(properties.shape[2]):
            block = properties[:, row, column]
            across, storage = block[axis], block[3]
            if across > 0:
                conductivity = min(conductivity, across)
                least_ratio = min(least_ratio, across / max(block[0], block[1]))
                most_ratio = max(most_ratio, across / block[0])
            if storage > 0:
                least_diffusivity = min(least_diffusivity, across / storage)
                most_diffusivity = max(most_diffusivity, across / storage)
    return conductivity, sqrt(least_ratio), sqrt(most_ratio), least_diffusivity, most_diffusivity
