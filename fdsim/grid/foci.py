"""The places where drawdown varies fastest, and over what length."""

from collections.abc import Iterator
from itertools import permutations
from math import inf, sqrt

import numpy as np

from fdsim.grid.grading import Focus
from fdsim.grid.site import Intake, Site
from fdsim.grid.symmetry import Symmetry
from fdsim.model import Array

Placed = tuple[int, Focus]  # an axis, and a focus on it in model coordinates

NEAR_FIELD = 0.6  # of the distance to the nearest observation, within which cells stop shrinking
MOST_FEATURES = 12  # along one axis; a gridded field has too many interfaces to grade towards each
MOST_ROOF_KINKS = 40
CORNER_HASTE = 1.4  # a corner's error is small once the cells shrink towards it at all


def find_foci(site: Site, symmetry: Symmetry, tolerance: float) -> Iterator[Placed]:
    for intake in site.intakes:
        yield from _at_well(site, symmetry, intake, tolerance)
    yield from _along_fronts(site)
    yield from _at_interfaces(site, symmetry, tolerance)
    yield from _at_corners(site)
    yield from _at_roof_kinks(site)


def bore_matters(site: Site, intake: Intake, tolerance: float) -> bool:
    """Whether the grid has to resolve the well's radius. If not, a line sink is as good."""
    spread = max(intake.diffusivity * site.lags[0], intake.clearance**2 / 20)
    return intake.level_matters or intake.radius**2 > tolerance / 100 * spread


def sleeve_radius(site: Site, intake: Intake) -> float:
    """The smallest radius that a grid can resolve along an oblique well, with the anisotropy scaled out."""
    path = np.subtract(intake.well.top, intake.well.bottom) / intake.aspect
    (base, top), middle = site.model.box[2], (intake.well.bottom[2] + intake.well.top[2]) / 2
    headroom = min(middle - base, top - middle) / intake.aspect[2]
    return max(min(float(np.linalg.norm(path)) / 10, headroom / 5), intake.radius)


def _near_field(site: Site, intake: Intake, tolerance: float) -> float:
    """The distance along x from a well within which nothing needs resolving."""
    extents = np.diff(site.model.box).ravel()[:2] / intake.aspect[:2]
    lengths = [NEAR_FIELD * intake.clearance, sqrt(intake.diffusivity * site.lags[1]), extents.min() / 4]
    if site.swelling:
        lengths.append(1 / abs(site.swelling))
    if site.moving_side:
        lengths.append((min(intake.well.bottom[0], intake.well.top[0]) - site.model.box[0][0]) / 4 or inf)
    if intake.is_oblique and intake.level_matters:
        lengths.append(sleeve_radius(site, intake))
    elif not intake.is_oblique and bore_matters(site, intake, tolerance):
        lengths.append(intake.radius)
    return min(lengths) if min(lengths) < inf else 1.0


def _at_well(site: Site, symmetry: Symmetry, intake: Intake, tolerance: float) -> Iterator[Placed]:
    well, scales = intake.well, _near_field(site, intake, tolerance) * intake.aspect
    low, high = site.screen(well)
    if intake.is_oblique:
        for axis, (first, last) in enumerate([*zip(well.bottom[:2], well.top[:2], strict=True), (low, high)]):
            yield axis, Focus(min(first, last), scales[axis], length=abs(last - first))
        return
    if symmetry.revolution and intake.radius:
        yield 0, Focus(well.top[0], intake.radius / 10)
        if (depth := sqrt(intake.diffusivity * site.lags[0])) < intake.radius:
            yield 0, Focus(well.top[0] + intake.radius, depth)
    else:
        # The level is read on the bore's wall, which has to lie several cells from the line sink.
        inside = intake.radius / 3 / intake.aspect[:2].max() if bore_matters(site, intake, tolerance) else inf
        for axis in range(2):
            yield axis, Focus(well.top[axis], min(scales[axis], inside * intake.aspect[axis]))
    open_ends = {site.model.box[2][side.end] for side in site.model.sides if side.axis == 2}
    for end in {low, high}:
        if end not in site.model.box[2] or end in open_ends or low == high or site.model.roof:
            yield 2, Focus(end, scales[2], singular=well.uniform_head and symmetry.revolution is not None)
    if well.uniform_head and symmetry.revolution and not symmetry.flat:
        yield 0, Focus(well.top[0] + intake.radius, intake.radius, singular=True)


def _along_fronts(site: Site) -> Iterator[Placed]:
    """Between a well and an observation that only the foot of the cone reaches, or that drift acts on."""
    intake = site.intakes[0]
    spread = sqrt(intake.diffusivity * site.lags[1])
    scale = min(2 * spread, 2 / abs(site.swelling) if site.swelling else inf)
    for axis in range(2):
        wells = [well.top[axis] for well in site.model.wells]
        length = scale * intake.aspect[axis]
        low = max(site.watched[:, axis].min(initial=min(wells)), min(wells) - 4 * length)
        high = min(site.watched[:, axis].max(initial=max(wells)), max(wells) + 4 * length)
        for start, end in ((low, min(wells)), (max(wells), high)):
            if end - start > length:
                yield axis, Focus(start, length, length=end - start)


def _at_interfaces(site: Site, symmetry: Symmetry, tolerance: float) -> Iterator[Placed]:
    """Drawdown that arrives along an interface soaks into each side of it in a thin layer."""
    blocks, model = site.blocks, site.model
    near_fields = [_near_field(site, intake, tolerance) for intake in site.intakes]
    for axis in range(3):
        interfaces, edges = blocks.interfaces[axis], blocks.edges[axis]
        faces = [(edges[i], i - 1, -1) for i in interfaces] + [(edges[i], i, 1) for i in interfaces]
        if len(interfaces) > MOST_FEATURES:
            faces = []
        faces += [(edges[side.end], side.end, 1 + 2 * side.end) for side in model.sides if side.axis == axis]
        for position, layer, side in faces:
            properties = blocks.materials.properties.take(layer, axis + 1).reshape(4, -1)
            properties = properties[:, properties[0] > 0]
            if not properties.size:
                continue
            scale = inf
            for intake, near_field in zip(site.intakes, near_fields, strict=True):
                ends = sorted((intake.well.bottom[axis], intake.well.top[axis]))
                gap = max(ends[0] - position, position - ends[1], 0.0) / intake.aspect[axis]
                length = max(near_field, gap)
                scale = min(scale, length * np.sqrt(properties[axis] / properties[:2].max(axis=0)).min())
                if model.times is not None:
                    arrival = max(site.lags[0], length**2 / intake.diffusivity / 4)
                    slowest = (properties[3] / properties[axis]).max()
                    scale = min(scale, sqrt(arrival / slowest) if slowest else inf)
            yield axis, Focus(position, float(scale), side=side, haste=_haste(site, axis, properties))


def _haste(site: Site, axis: int, properties: Array) -> float:
    """Tight rock takes little water, so unless it is observed its cells can grow faster.

    The extrapolated error goes as the fourth power of the growth, and the water as the root of conductivity.
    """
    ground = site.blocks.at(site.watched[:, 0], site.watched[:, 1], site.watched[:, 2:].mean(axis=1))
    tightest = properties[axis].min()
    seen = min(
        ground.conductivity[axis][ground.region >= 0].min(initial=inf),
        *(i.conductivity[axis] for i in site.intakes),
    )
    return float(np.clip((seen / tightest / 100) ** (1 / 8), 1.0, 4.0))


def _at_corners(site: Site) -> Iterator[Placed]:
    """Flow round a step, or round the edge of a zone, has an unbounded gradient."""
    blocks, aspect = site.blocks, site.intakes[0].aspect
    counts = sorted(len(interfaces) for interfaces in blocks.interfaces)
    if not counts[1] or counts[2] > MOST_FEATURES:
        return
    scales: list[dict[float, float]] = [{}, {}, {}]
    for axis, other in permutations(range(3), 2):
        field = np.moveaxis(blocks.materials.conductivity, (axis + 1, other + 1), (0, 1))
        # Flow crosses an interface smoothly where the ratio across it is the same on both sides of the edge.
        straight = np.isclose(
            field[1:, 1:] * field[:-1, :-1], field[1:, :-1] * field[:-1, 1:], rtol=0.05, atol=0
        )
        for i, j in np.argwhere(~straight.all(axis=(2, 3))):
            position = blocks.edges[axis][i + 1]
            corner = {axis: position, other: blocks.edges[other][j + 1]}
            sizes = [
                np.diff(blocks.edges[a][n : n + 3]).min() / aspect[a] for a, n in ((axis, i), (other, j))
            ]
            scale = min(*sizes, _distance_to_features(site, corner)) * aspect[axis]
            scales[axis][position] = min(scale, scales[axis].get(position, inf))
    for axis, found in enumerate(scales):
        yield from (
            (axis, Focus(position, scale, singular=True, haste=CORNER_HASTE))
            for position, scale in found.items()
        )


def _distance_to_features(site: Site, corner: dict[int, float]) -> float:
    """From an edge to the nearest well or observation that is not on it."""
    points = np.vstack([site.watched[:, :3], *((well.bottom, well.top) for well in site.model.wells)])
    aspect = site.intakes[0].aspect
    distances = np.hypot(*((points[:, axis] - position) / aspect[axis] for axis, position in corner.items()))
    return float(distances[distances > 0].min(initial=1 / np.finfo(float).eps))


def roof_kinks(site: Site) -> tuple[Array, Array]:
    """The x of the roof's sharpest bends, and the angles by which it turns upwards there."""
    roof, (low, high) = site.model.roof, site.model.box[0]
    if roof is None:
        return np.zeros(0), np.zeros(0)
    x = roof.x[1:-1]
    turns = np.diff(np.arctan(np.diff(roof.z) / np.diff(roof.x) / site.intakes[0].aspect[2]))
    sharpness = np.abs(turns) * ((x > low) & (x < high))
    # The points of a finely sampled curve bend too little to be worth a node each.
    kept = sharpness > max(np.sort(sharpness)[:-MOST_ROOF_KINKS].max(initial=0.0) * 2, 1e-9)
    return x[kept], turns[kept]


def _at_roof_kinks(site: Site) -> Iterator[Placed]:
    if site.model.roof is None:
        return
    aspect, (low, high) = site.intakes[0].aspect[2], site.model.box[0]
    yield 0, Focus(low, (high - low) / 4, length=high - low)
    kinks, turns = roof_kinks(site)
    for x, turn in zip(kinks, turns, strict=True):
        if abs(turn) > 0.3:
            scale = site.thickness * float(site.squeeze(x, inf)) / aspect
            yield 0, Focus(x, scale, singular=True)
            yield 2, Focus(site.model.box[2][1], site.thickness, singular=True)
