"""Taking the nodes at a fixed head out of a system. What is left is a box of free nodes."""

import numpy as np

from fdsim.assembly.boundaries import plane
from fdsim.linalg.system import SourceTerm, System, steady
from fdsim.mesh.tensor.grid import Grid
from fdsim.model import Array, FixedHead, Side


class FixedHeads:
    """The sides at a fixed head. They share the nodes where they meet equally.

    Attributes:
        free: The box of nodes whose drawdown is unknown.
        planes: The axis of each side, and the index of its nodes along that axis.
    """

    def __init__(self, grid: Grid, sides: list[Side]) -> None:
        self.grid, self.sides = grid, [side for side in sides if isinstance(side.condition, FixedHead)]
        limits, self.planes = [[0, size] for size in grid.shape], []
        for side in self.sides:
            end = plane(grid, side)[-1].start
            limits[side.axis][end] = 1 if end == 0 else grid.shape[side.axis] - 1
            self.planes.append((side.axis, end % grid.shape[side.axis]))
        self.free = tuple(slice(*pair) for pair in limits)

    def shares(self) -> Array:
        """[side, node]: the share of each node that is that side's."""
        masks = np.zeros((len(self.sides), *self.grid.shape))
        for mask, side in zip(masks, self.sides, strict=True):
            mask[plane(self.grid, side)] = 1.0
        return (masks / np.maximum(masks.sum(axis=0), 1.0)).reshape(len(masks), np.prod(self.grid.shape))

    def restrict(self, whole: System) -> System:
        """To the free nodes. The links to each side become a source term, after the others."""
        if not self.sides:
            return whole
        inactive = whole.inactive[self.free].copy()
        conductances = {}
        for offset, values in whole.conductances.items():
            if all(abs(step) < size for step, size in zip(offset, inactive.shape, strict=True)):
                kept = conductances[offset] = values[self.free].copy()
                for axis, step in enumerate(offset):
                    if step:  # these links leave the box
                        kept.swapaxes(0, axis)[-1 if step > 0 else 0] = 0.0
        terms = [term.on_nodes(self.free) for term in whole.source_terms]
        sharing = np.zeros(whole.shape, np.int8)  # how many sides each node is on
        for axis, index in self.planes:
            sharing.swapaxes(0, axis)[index] += 1
        for side, (axis, index) in zip(self.sides, self.planes, strict=True):
            terms.append(SourceTerm(side.name, self._links_to(whole, axis, index, sharing), steady))
        return System(inactive.shape, conductances, tuple(terms), inactive)

    def _links_to(self, whole: System, axis: int, index: int, sharing: Array) -> Array:
        """The conductance from each free node to the plane of nodes at `index` along an axis."""
        links, towards = np.zeros([free.stop - free.start for free in self.free]), 1 if index else -1
        for offset, values in whole.conductances.items():
            if not (sign := towards * offset[axis]):
                continue
            # The free nodes beside the plane, the fixed nodes that they reach, and their place in `links`.
            beside, fixed, place = [], [], []
            for along, (free, size) in enumerate(zip(self.free, whole.shape, strict=True)):
                step = sign * offset[along]
                start, stop = max(free.start, -step), min(free.stop, size - step)
                if along == axis:
                    start, stop = max(start, index - step), min(stop, index - step + 1)
                beside.append(slice(start, stop))
                fixed.append(slice(start + step, stop + step))
                place.append(slice(start - free.start, stop - free.start))
            links[*place] += (values[*beside] if sign > 0 else values[*fixed]) / sharing[*fixed]
        return links
