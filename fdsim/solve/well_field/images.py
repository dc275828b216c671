"""The image wells that stand for straight no-flow and fixed-head sides."""

from dataclasses import dataclass
from math import ceil, inf, isfinite, log, sqrt

import numpy as np

from fdsim.mesh.site import Site
from fdsim.model import Array, FixedHead, Leaky, Range


@dataclass(frozen=True, eq=False)
class Images:
    """An image of a well at (x, y) lies at `flips * (x, y) + offsets` and pumps `signs` times as much.

    The first is the well itself. `flips` and `offsets` are [image, axis].
    """

    flips: Array
    offsets: Array
    signs: Array

    @classmethod
    def of(cls, box: list[Range], signs: list[Range], cutoff: float) -> "Images":
        """All within `cutoff` of a box in plan. `signs` is -1 for a fixed-head side and otherwise 1."""
        x, y = (_along_axis(*each, cutoff) for each in zip(box, signs, strict=True))
        both = np.stack([x.repeat(len(y), axis=0), np.tile(y, (len(x), 1))], axis=-1)
        return cls(both[:, 0], both[:, 1], both[:, 2].prod(axis=1))

    def positions(self, wells: Array) -> Array:
        """[well, image, axis]"""
        return wells[:, None] * self.flips + self.offsets

    def distances(self, wells: Array, points: Array) -> Array:
        """[well, point, image]"""
        x, y = np.moveaxis(self.positions(wells), -1, 0)[:, :, None]
        return np.sqrt((x - points[:, :1]) ** 2 + (y - points[:, 1:]) ** 2)


def image_count(box: list[Range], cutoff: float) -> float:
    """Infinite if a series does not die away."""
    count = 1.0
    for low, high in box:
        if not isfinite(high - low):
            count *= 1 + (isfinite(low) or isfinite(high))
        else:
            count *= 2 * ceil(cutoff / (high - low)) + 1 if cutoff < inf else inf
    return count


def cutoff_distance(site: Site, tolerance: float) -> float:
    """Beyond this, with horizontal anisotropy scaled out, a well has no effect on any output.

    Drawdown falls at least as fast as exp(-r² / 4Dt) with the greatest diffusivity, and as exp(-r / B) with
    the leakage factor of the whole transmissivity behind the whole resistance.
    """
    along_x, along_y, vertical, storage = site.blocks.materials.properties[:, 0, 0]
    horizontal, thickness = np.sqrt(along_x * along_y), np.diff(site.blocks.edges[2])
    exponent, cutoff = log(1e4 / tolerance), inf
    if storage.all():
        cutoff = 2 * sqrt(exponent * (horizontal / storage).max() * site.lags[1])
    for side in site.model.sides:
        if side.axis == 2 and isinstance(side.condition, FixedHead | Leaky):
            resistance = (thickness / vertical).sum() + getattr(side.condition, "resistance", 0.0)
            cutoff = min(cutoff, exponent * sqrt(horizontal @ thickness * resistance))
    return cutoff


def _along_axis(ends: Range, signs: Range, cutoff: float) -> Array:
    """Rows of flip, offset and sign: the well, and then its repeated reflections beyond each side."""
    rows, width = [(1.0, 0.0, 1.0)], ends[1] - ends[0]
    for first, outwards in ((0, -1), (1, 1)):
        flip, offset, sign = rows[0]
        for number in range(ceil(cutoff / width) if isfinite(width) else isfinite(ends[first])):
            mirror = ends[first] + (outwards * number * width if number else 0.0)
            flip, offset, sign = -flip, 2 * mirror - offset, sign * signs[(first + number) % 2]
            rows.append((flip, offset, sign))
    return np.array(rows)
