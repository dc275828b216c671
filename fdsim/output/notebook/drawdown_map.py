"""Drawdown in plan on a regular grid, with its estimated error."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import DTypeLike

from fdsim.errors import CaseError
from fdsim.model import Array, Model, Range
from fdsim.output.gis.pixels import covered_pixels
from fdsim.results.fields import solve_plan
from fdsim.results.geometry import cut_point, extent, near_site, well_screens
from fdsim.results.result import Result
from fdsim.results.slices import Slice, mapped_layers, plan
from fdsim.shapes.layered import Layered
from fdsim.spelling import suggestion

_MOST_CELLS = 2_000
_MARGIN = 0.05
_POINTS_ON_A_SCREEN = 50


@dataclass(frozen=True, eq=False, repr=False)
class DrawdownMap:
    """Drawdown in plan, in the case's x, y and units.

    Attributes:
        x: The centres of the square cells, increasing.
        y: Likewise.
        drawdown: [y, x], as Matplotlib takes it. NaN outside the aquifer.
        error: Like `drawdown`: the estimated absolute error, with that of interpolating from the mesh.
            Infinite beside a well, where the mesh cannot follow the cone. NaN if none was asked for.
        time: None if steady.
        z: The range over which drawdown is averaged. Its ends are equal for one level.
        layer: The name of the layer that `z` spans, or None.
    """

    x: Array
    y: Array
    drawdown: Array
    error: Array
    time: float | None
    z: Range
    layer: str | None
    _result: Result

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.drawdown, dtype)

    def __repr__(self) -> str:
        when = "steady" if self.time is None else f"at {self.time:g} {self._result.case.units.time}"
        return f"<DrawdownMap: {len(self.y)} × {len(self.x)} cells, {when}>"


def mapped_range(result: Result, layer: str | None, z: Range | None) -> tuple[Range, str | None]:
    """The range of z to map, and its layer. By default, the layer with most wells or the first screen."""
    model, aquifer = result.model, result.case.document.aquifer
    if layer is not None and z is not None:
        raise CaseError("z: cannot stand with layer; give one or the other")
    if z is not None:
        base, top = model.box[2]
        if not base <= z[0] <= z[1] <= top:
            raise CaseError(f"z: must be in the aquifer, in which z runs from {base:g} to {top:g}")
        return z, None
    if not isinstance(aquifer, Layered):
        if layer is not None:
            raise CaseError('layer: is only for shape = "layered"; give z instead')
        level = float(cut_point(model)[2])
        return (level, level), None
    screened = {one.name: one.z for one in mapped_layers(result)}
    layers = {region.name: region.box[2] for region in model.regions[: len(aquifer.layers)]} | screened
    layer = next(iter(screened or layers)) if layer is None else layer
    if layer not in layers:
        raise CaseError(f'layer: there is no "{layer}"; {suggestion(layer, layers)}')
    if not np.isfinite(layers[layer]).all():
        raise CaseError(f'layer: "{layer}" is infinite, and so has no mean; give z instead')
    return layers[layer], layer


def cell_centres(model: Model, limits: Sequence[float] | None, cells: int) -> tuple[Array, Array]:
    """Of square cells that cover `limits`, with `cells` along its longer side."""
    if not isinstance(cells, Integral) or not 2 <= cells <= _MOST_CELLS:
        raise CaseError(f"cells: must be a whole number from 2 to {_MOST_CELLS:,}")
    window = near_site(model)[:2] if limits is None else np.array(limits, float)
    if window.size != 4 or not (np.diff(window := window.reshape(2, 2)) > 0).all():
        raise CaseError("extent: must be (x_min, x_max, y_min, y_max), each minimum below its maximum")
    sides = np.ptp(window, axis=1)
    size = sides.max() / cells
    counts = np.maximum(np.ceil(sides / size - 1e-6), 2)
    x, y = (ends.mean() + size * (np.arange(n) - (n - 1) / 2) for ends, n in zip(window, counts, strict=True))
    return x, y


def sample(result: Result, column: int, z: Range, x: Array, y: Array) -> tuple[Array, Array]:
    """Drawdown and its error as [y, x], at one column of the result's series. It solves for the fields."""
    size, window = x[1] - x[0], np.array([x[[0, -1]], y[[0, -1]]])
    aquifer = extent(result.model)[:2]
    if (window[:, 0] >= aquifer[:, 1]).any() or (window[:, 1] <= aquifer[:, 0]).any():
        raise CaseError("extent: lies wholly outside the aquifer; give it in the case's x and y")
    # With a margin, as gradients are one-sided at the edge of the mesh.
    domain = solve_plan(result, column, window + _MARGIN * np.ptp(window, axis=1, keepdims=True) * (-1, 1))
    if domain is None:
        raise CaseError("time: the water table stops the map's grid before this time; give an earlier one")
    cut = plan(domain, z)
    if not len(cut.triangles):
        raise CaseError("z: the map's grid holds no saturated aquifer there; give another")
    nodes = (cut.points[:, :2] - window[:, 0]) / size  # as column and row
    triangle, rows, columns, weights = covered_pixels(nodes[cut.triangles], (len(y), len(x)))
    corners, (own, recovered) = cut.triangles[triangle], _gradients(cut, nodes)
    offsets = np.column_stack([columns, rows])[:, None] - nodes[corners]
    bends = recovered[corners] - own[triangle, None]
    drawdown, error = np.full((2, len(y), len(x)), np.nan)
    # With exact gradients at the corners, the second term would make this exact for a quadratic.
    drawdown[rows, columns] = np.einsum(
        "pc,pc->p", weights, cut.drawdown[0][corners] + (bends * offsets).sum(axis=2) / 2
    )
    if cut.error is not None:
        interpolation = np.linalg.norm(bends, axis=2) * np.linalg.norm(offsets, axis=2) / 2
        estimate = np.einsum("pc,pc->p", weights, cut.error[0][corners] + interpolation)
        error[rows, columns] = np.where(_beside_wells(cut, result.model, z)[triangle], np.inf, estimate)
    return drawdown, error


def _gradients(cut: Slice, nodes: Array) -> tuple[Array, Array]:
    """Of each triangle; and at each node their mean, in which smaller triangles count for more."""
    edges = nodes[cut.triangles[:, 1:]] - nodes[cut.triangles[:, :1]]
    changes = cut.drawdown[0][cut.triangles[:, 1:]] - cut.drawdown[0][cut.triangles[:, :1]]
    areas = np.abs(np.linalg.det(edges))
    real = areas > 0  # a revolved grid has triangles with no area on its axis
    own, sums = np.zeros((len(edges), 2)), np.zeros((len(nodes), 3))
    own[real] = np.linalg.solve(edges[real], changes[real][..., None])[..., 0]
    weighted = np.column_stack([own[real], np.ones(real.sum())]) / np.sqrt(areas[real, None])
    np.add.at(sums, cut.triangles[real], weighted[:, None])
    return own, sums[:, :2] / np.maximum(sums[:, 2:], np.finfo(float).tiny)


def _beside_wells(cut: Slice, model: Model, z: Range) -> Array:
    """Whether each triangle is larger than its distance from a screen, and so cannot follow the cone."""
    from scipy.spatial import KDTree  # slow to load, and a run that draws no map may not need it

    screens = well_screens(model)
    if not len(screens):
        return np.zeros(len(cut.triangles), bool)
    low, high = screens[..., 2].min(axis=1), screens[..., 2].max(axis=1)
    # The part of each screen that is nearest to the mapped range, which an inclined one crosses in plan.
    ends = np.clip(np.array(z)[:, None], low, high)
    rise = screens[:, 1, 2] - screens[:, 0, 2]
    shares = np.where(rise != 0, (ends - screens[:, 0, 2]) / np.where(rise != 0, rise, 1), [[0], [1]])
    shares = np.linspace(shares[0], shares[1], _POINTS_ON_A_SCREEN)[..., None]
    points = screens[:, 0] + shares * (screens[:, 1] - screens[:, 0])
    points[..., 2] -= np.clip(points[..., 2], *z)
    corners = cut.points[cut.triangles] * (1, 1, 0)
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    return KDTree(np.unique(points.reshape(-1, 3), axis=0)).query(corners.mean(axis=1))[0] < longest
