"""Drawdown on a plan or a section through a domain, as triangles that can be contoured."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fdsim.model import Array, Range
from fdsim.results.domain import Domain
from fdsim.results.geometry import is_well_field
from fdsim.results.result import Result
from fdsim.shapes.layered import Layered


@dataclass(frozen=True, eq=False)
class Slice:
    """Triangles, of which none joins the two sides of a barrier or lies outside the aquifer.

    Attributes:
        points: [node, 3] in model coordinates, at the domain's last time.
        triangles: [triangle, 3].
        drawdown: [time, node].
        error: Like `drawdown`; None if no estimate was asked for.
    """

    points: Array
    triangles: Array
    drawdown: Array
    error: Array | None

    def within(self, window: Array) -> "Slice":
        """The triangles that reach into a window in plan, [x or y, end]."""
        corners = self.points[self.triangles, :2]
        kept = ((corners.max(axis=1) >= window[:2, 0]) & (corners.min(axis=1) <= window[:2, 1])).all(axis=1)
        used, triangles = np.unique(self.triangles[kept], return_inverse=True)
        error = None if self.error is None else self.error[:, used]
        return Slice(self.points[used], triangles.reshape(-1, 3), self.drawdown[:, used], error)


@dataclass(frozen=True)
class Layer:
    """A layer to be mapped. `number` counts from 1 at the top, and drawdown is averaged over `z`."""

    number: int
    name: str
    z: Range


def has_maps(result: Result) -> bool:
    """Whether the site is better shown by maps of its layers than by a plan and a section of one cone."""
    is_layered = isinstance(result.case.document.aquifer, Layered)
    return is_layered and (result.model.has_mapped_features or is_well_field(result.model))


def mapped_layers(result: Result) -> list[Layer]:
    """The layers of a layered site that hold a screen, an excavation or an observation.

    The layer with the most wells comes first. An infinite layer is averaged down to its deepest screen.
    """
    model, aquifer = result.model, result.case.document.aquifer
    assert isinstance(aquifer, Layered)
    count = len(aquifer.layers)  # they are the first regions
    wells = [(well.bottom[2], well.top[2]) for well in model.wells] + [pit.z for pit in model.excavations]
    low, high = np.reshape(wells + [point.z for point in model.observations if point.well is None], (-1, 2)).T
    found = []
    for number, region in enumerate(model.regions[:count], 1):
        base, top = region.box[2]
        at_point = (low == high) & (low <= top) & ((low > base) | ((low == base) & (number == count)))
        inside = at_point | ((low < top) & (high > base))
        if inside.any():
            layer = Layer(number, region.name, (base if np.isfinite(base) else float(low.min()), top))
            found.append((-inside[: len(wells)].sum(), number, layer))
    return [layer for *_, layer in sorted(found)]


def plan(domain: Domain, z: Range) -> Slice:
    """The mean over a range of z, or the value at one level if its ends are equal."""
    points = domain.points_at(-1)
    below, above = points[:, :-1, 2], points[:, 1:, 2]
    low, high = np.clip(z[0], below, above), np.clip(z[1], below, above)
    if z[0] < z[1]:
        shares = high - low
    else:  # the lowest cell that holds the level, to within rounding
        holds = np.abs(low - z[0]) <= 1e-9 * (above - below)
        shares = (holds & (holds.cumsum(axis=1) == 1)).astype(float)
    is_cut = (shares[domain.polygons] > 0).any(axis=1)
    inside = (shares.any(axis=1)[domain.polygons]).all(axis=1) & (is_cut & (domain.region >= 0)).any(axis=1)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    upper = shares * ((low + high) / 2 - below) / (above - below)
    weights = np.pad(shares - upper, ((0, 0), (0, 1))) + np.pad(upper, ((0, 0), (1, 0)))
    return _slice(domain, domain.polygons[inside], lambda nodal: np.einsum("tcl,cl->tc", nodal, weights))


def section(domain: Domain, y: float) -> Slice:
    """The vertical plane at one y."""
    across = domain.points_at(-1)[:, 0, 1] - y
    is_beyond = across > 0 if (across > 0).any() else across < 0
    edges = np.stack([domain.polygons, np.roll(domain.polygons, -1, axis=1)], axis=-1)
    is_crossed = is_beyond[edges[..., 0]] != is_beyond[edges[..., 1]]
    cut = is_crossed.sum(axis=1) == 2
    # Each crossed edge gives a column of nodes, and each polygon that is cut joins two such columns.
    crossed, ends = np.unique(np.sort(edges[cut][is_crossed[cut]], axis=1), axis=0, return_inverse=True)
    first, second = crossed.T
    share = (across[first] / (across[first] - across[second]))[:, None]
    polygon, level = np.nonzero(domain.region[cut] >= 0)
    lower = ends.reshape(-1, 2)[polygon] * domain.drawdown.shape[2] + level[:, None]

    def on_plane(nodal: Array) -> Array:
        return (nodal[:, first] + share * (nodal[:, second] - nodal[:, first])).reshape(len(nodal), -1)

    return _slice(domain, np.concatenate([lower, lower[:, ::-1] + 1], axis=1), on_plane)


def _slice(domain: Domain, polygons: Array, sample: Callable[[Array], Array]) -> Slice:
    """`sample` turns values by [any, column, level] into values by [any, node]."""
    if polygons.shape[1] == 4:
        polygons = np.concatenate([polygons[:, :3], polygons[:, [0, 2, 3]]])
    used, triangles = np.unique(polygons, return_inverse=True)
    return Slice(
        sample(np.moveaxis(domain.points_at(-1), -1, 0))[:, used].T,
        triangles.reshape(-1, 3),
        sample(domain.drawdown)[:, used],
        None if domain.error is None else sample(domain.error)[:, used],
    )
