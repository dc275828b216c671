"""Where the nodes of one axis go.

Cells are small at each focus and grow in proportion to the distance from it. Nodes are evenly spaced in
the stretched coordinate that this size function defines, so every refinement samples one smooth map, and
the error has an expansion in even powers of the spacing.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fdsim.model import Array

GROWTH = 0.6  # cell size over distance from a focus, at refinement 1
_MOST_WATCHED = 12
_TABLE_STEP = 0.01


@dataclass(frozen=True)
class Focus:
    """Cells of size GROWTH * scale from `position` over `length`, and larger away from there.

    Attributes:
        singular: The gradient is unbounded here, so within `scale` cells shrink on, as the root of distance.
        side: 1 or -1 to act only above or below the position.
        haste: Makes the cells this many times larger.
    """

    position: float
    scale: float
    length: float = 0.0
    singular: bool = False
    side: int = 0
    haste: float = 1.0

    def size(self, positions: Array) -> Array:
        offset = positions - self.position
        distance = np.maximum(np.maximum(-offset, offset - self.length), 0.0)
        spread = distance * (distance + self.scale) if self.singular else distance**2 + self.scale**2
        return np.where(offset * self.side < 0, np.inf, GROWTH * self.haste * np.sqrt(spread))

    def stretch(self, positions: Array) -> Array:
        """A coordinate in which the drawdown near this focus is close to a polynomial."""
        offset = (positions - self.position) / self.scale
        if self.length:
            return offset
        return np.arcsinh(np.sign(offset) * np.sqrt(np.abs(offset)) if self.singular else offset)

    def samples(self, extent: float) -> Array:
        """Positions close enough together to integrate 1 / size over."""
        steps = np.sinh(np.arange(0.0, np.arcsinh(extent / self.scale) + 1, _TABLE_STEP))
        distances = self.scale * (steps**2 if self.singular else steps)
        return np.concatenate([self.position - distances, self.position + self.length + distances])


Placed = tuple[int, Focus]  # an axis, and a focus on it in model coordinates


@dataclass(frozen=True, eq=False)
class Grading:
    """An axis with a node on each of its `marks`, the first and last of which are its ends.

    Attributes:
        kinks: The marks across which drawdown is not smooth.
        watched: Where drawdown is read. These get nodes too, as interpolation errors do not extrapolate.
        explicit: The marks are the user's own nodes, one cell apart.
    """

    marks: Array
    kinks: Array
    foci: tuple[Focus, ...]
    watched: Array
    explicit: bool = False

    @property
    def interpolates(self) -> bool:
        return self.explicit or len(self.watched) > _MOST_WATCHED

    @cached_property
    def breaks(self) -> Array:
        """The marks, and those watched positions that are not as good as on a node already."""
        breaks = self.marks
        for position in [] if self.interpolates else self.watched:
            stretched = np.interp(np.append(breaks, position), *self._table)
            if np.abs(stretched[:-1] - stretched[-1]).min() > 0.03:
                breaks = np.append(breaks, position)
        return np.sort(breaks)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Positions, and the number of cells up to each at refinement 1."""
        if self.explicit:
            return self.marks, np.arange(len(self.marks), dtype=float)
        low, high = self.marks[0], self.marks[-1]
        samples = [self.marks, *(focus.samples(high - low) for focus in self.foci)]
        positions = np.unique(np.clip(np.concatenate(samples), low, high))
        middles = (positions[1:] + positions[:-1]) / 2
        # A smooth minimum of the sizes, none larger than the axis itself would ask for.
        crowding = np.ones(len(middles))
        for focus in self.foci:
            crowding += (GROWTH * (high - low) / np.maximum(focus.size(middles), 1e-30 * (high - low))) ** 8
        density = crowding ** (1 / 8) / (GROWTH * (high - low))
        return positions, np.concatenate([[0.0], np.cumsum(density * np.diff(positions))])

    def cell_counts(self, coarseness: float) -> tuple[int, ...]:
        """Between each pair of breaks, at refinement 1."""
        wanted = np.diff(np.interp(self.breaks, *self._table)) / coarseness
        return tuple(np.maximum(np.ceil(wanted - 0.25), 1).astype(int).tolist())

    def nodes(self, cell_counts: tuple[int, ...], refinement: int) -> Array:
        positions, stretched = self._table
        at_breaks = refinement * np.concatenate([[0], np.cumsum(cell_counts)])
        nodes = np.interp(
            _smooth_steps(at_breaks, np.interp(self.breaks, *self._table)), stretched, positions
        )
        nodes[at_breaks] = self.breaks
        for first, last in pairwise(at_breaks):
            if (np.diff(nodes[first : last + 1]) <= 0).any():  # a sliver, lost in the table's rounding
                nodes[first : last + 1] = np.linspace(nodes[first], nodes[last], last - first + 1)
        return nodes


def _smooth_steps(indices: Array, values: Array) -> Array:
    """A monotone cubic through the points, at every index.

    Whole numbers of cells leave each piece with a spacing of its own, and a jump in spacing at a well would
    put odd powers into the error.
    """
    lengths = np.diff(indices)
    secants = np.maximum(np.diff(values) / lengths, 1e-100)
    slopes = np.concatenate([secants[:1], 2 / (1 / secants[:-1] + 1 / secants[1:]), secants[-1:]])
    piece = np.append(np.repeat(np.arange(len(lengths)), lengths), len(lengths) - 1)
    steps = np.arange(indices[-1] + 1) - indices[piece]
    done, secant = steps / lengths[piece], secants[piece]
    bend = (slopes[piece] - secant) * (1 - done) - (slopes[piece + 1] - secant) * done
    return values[piece] + steps * (secant + (1 - done) * bend)
