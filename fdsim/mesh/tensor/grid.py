"""One grid: three axes, and the material of each cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdsim.mesh.axis import Axis
from fdsim.mesh.blocks import Materials
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.symmetry import Symmetry
from fdsim.model import Array, Numerics


@dataclass(frozen=True, eq=False)
class Grid:
    site: Site
    symmetry: Symmetry
    axes: tuple[Axis, Axis, Axis]
    numerics: Numerics
    refinement: int

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        return self.axes[0].size, self.axes[1].size, self.axes[2].size

    @property
    def is_explicit(self) -> bool:
        """Whether the user gave the nodes of any axis."""
        return any(nodes is not None for nodes in self.numerics.nodes)

    @property
    def everywhere(self) -> tuple[slice, ...]:
        return tuple(slice(0, size) for size in self.shape)

    @cached_property
    def materials(self) -> Materials:
        x, y, z = np.ix_(*(axis.centres for axis in self.axes))
        return self.site.blocks.at(x, y, self.elevation(x, z))

    @property
    def elevations(self) -> Array:
        """The z of every node."""
        x, _, z = np.ix_(*(axis.nodes for axis in self.axes))
        return np.broadcast_to(self.elevation(x, z), self.shape)

    def elevation(self, x: Array, z: Array) -> Array:
        """The true elevation of a coordinate on the z axis: the inverse of `Site.grid_z`."""
        deformation_base = self.site.deformation_base
        return (
            z
            if self.site.model.roof is None
            else deformation_base + (z - deformation_base) * self.site.vertical_scale(x, z)
        )

    @cached_property
    def drawdown_factor(self) -> Array:
        """What multiplies the unknown to give drawdown, at each x: see `Site.section_growth`."""
        nodes = self.axes[0].nodes
        return np.exp(self.site.log_section(nodes)) if self.site.model.slope else np.ones(len(nodes))
