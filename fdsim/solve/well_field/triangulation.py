"""The triangles and levels on which drawdown is mapped. No equation is solved on them."""

from math import ceil, isinf, sqrt

import numpy as np
from scipy.spatial import Delaunay, KDTree

from fdsim.mesh.site import Site
from fdsim.model import Array, Range

_LATTICE_NODES = 2500
_RING_NODES = 4000  # shared among the wells, if that leaves each of them two rings
_MOST_RINGS, _RING_RATIO = 5, 2.0
_MOST_SCREEN_ENDS = 6


def triangulate(site: Site, window: tuple[Range, Range]) -> tuple[Array, Array, float]:
    """A lattice on the aquifer's part of a window, with rings round the wells.

    Returns the points, the anticlockwise triangles, and the least distance from any point to a well.
    """
    low, high = np.clip(window, *np.transpose(site.model.box[:2])[:, :, None]).T
    spacing = sqrt(np.prod(high - low) / _LATTICE_NODES)
    counts = np.clip(np.ceil((high - low) / spacing), 4, _LATTICE_NODES / 4).astype(int) + 1
    lattice = np.stack(np.meshgrid(*map(np.linspace, low, high, counts)), axis=-1).reshape(-1, 2)
    wells = np.array([well.top[:2] for well in site.model.wells])
    around = 12 if len(wells) <= 50 else 8 if len(wells) <= 200 else 6
    rings = min(max(ceil(_RING_NODES / (around * len(wells))), 2), _MOST_RINGS)
    # Rings wider than the gaps between the wells would all be left out, and a dense field would have no node.
    distinct = np.unique(wells, axis=0)
    gap = np.median(KDTree(distinct).query(distinct, 2)[0][:, 1])
    outermost = min(spacing, gap / 4 * _RING_RATIO ** (rings - 1))
    radii = outermost * _RING_RATIO ** -np.arange(rings)
    angles = 2 * np.pi * (np.arange(around) + np.arange(rings)[:, None] / 2) / around
    offsets = (radii[:, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)).reshape(-1, 2)
    on_rings, tree = (wells[:, None] + offsets).reshape(-1, 2), KDTree(wells)
    # A ring is left out where another well is nearer, and so is the lattice inside a ring.
    is_kept = tree.query(on_rings)[0] > 0.999 * np.tile(radii.repeat(around), len(wells))
    is_kept &= ((low + radii[-1] / 4 < on_rings) & (on_rings < high - radii[-1] / 4)).all(axis=1)
    to_wells, on_edge = tree.query(lattice)[0], (lattice == low) | (lattice == high)
    room = np.where(on_edge.any(axis=1), radii[-1], 0.7 * outermost)
    is_clear = (to_wells > room) | on_edge.all(axis=1)
    points = np.unique(np.concatenate([lattice[is_clear], on_rings[is_kept]]), axis=0)
    triangles = Delaunay(points - low).simplices  # at map coordinates Qhull would lose digits
    return points, triangles, 0.99 * radii[-1]


def field_levels(site: Site) -> Array:
    """The interfaces, and the ends of the screens if they are few. An infinite layer is cut short."""
    edges = site.blocks.edges[2]
    ends = {end for well in site.model.wells for end in site.screen(well)}
    levels = {*edges[np.isfinite(edges)].tolist()}
    if isinf(edges[0]):
        lowest = min(*levels, *ends, *site.observed[:, 2].tolist())
        levels.add(lowest - (edges[-1] - lowest or 1.0))
    if len(ends - levels) <= _MOST_SCREEN_ENDS:
        levels |= ends
    found = np.array(sorted(levels))
    varies = len(found) > 2 or any(side.axis == 2 for side in site.model.sides) or ends - levels
    if varies and len(found) <= 4:
        found = np.union1d(found, (found[1:] + found[:-1]) / 2)
    return found
