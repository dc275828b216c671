"""The extreme properties in a slab of blocks, which set its cell size and the distance to a far edge."""

from math import inf, sqrt
from typing import NamedTuple

from fdsim.compiled import kernel
from fdsim.mesh.blocks import Blocks
from fdsim.model import Array


class Slab(NamedTuple):
    """All the blocks at one index along an axis. Every value is for flow along that axis.

    Attributes:
        least_aspect: The least sqrt(conductivity / the larger of Kx and Ky).
        most_aspect: The greatest sqrt(conductivity / Kx).
        least_diffusivity: With the storage of any matrix. Infinite if no block has storage.
        most_diffusivity: Among the blocks with storage; zero if there are none.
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
    """`number` is the index of the slab along the axis."""
    slab = Slab(*_extremes(blocks.materials.properties.take(number, axis + 1), axis))
    if not blocks.matrices:
        return slab
    return slab._replace(least_diffusivity=find_slab(blocks.at_equilibrium, axis, number).least_diffusivity)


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
