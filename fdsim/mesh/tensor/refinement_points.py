"""Where cells must be small: at wells, diffusion fronts, interfaces and corners."""

from collections.abc import Iterator, Sequence
from math import inf, sqrt

import numpy as np

from fdsim.mesh.site import Intake, Site
from fdsim.mesh.slabs import Slab, find_slab
from fdsim.mesh.spacing import AxisPoint, RefinementPoint
from fdsim.mesh.tensor.corners import MOST_FEATURES, find_corners
from fdsim.mesh.tensor.symmetry import Symmetry

NEAR_FIELD = 0.6  # cells stop shrinking within this fraction of the distance to the nearest observation


def find_refinement_points(site: Site, symmetry: Symmetry, tolerance: float) -> Iterator[AxisPoint]:
    near_fields = [_near_field(site, intake, tolerance) for intake in site.intakes]
    for intake, near_field in zip(site.intakes, near_fields, strict=True):
        yield from _at_well(site, symmetry, intake, near_field, tolerance)
    yield from _along_fronts(site)
    yield from _at_interfaces(site, near_fields)
    yield from find_corners(site)


def bore_matters(site: Site, intake: Intake, tolerance: float) -> bool:
    """Whether the grid has to resolve the well's radius. If not, a line sink is as good."""
    spread = max(intake.diffusivity * site.lags[0], intake.clearance**2 / 20)
    return intake.level_matters or intake.radius**2 > tolerance / 100 * spread


def probe_radius(site: Site, intake: Intake) -> float:
    """The smallest radius that a grid can resolve along an oblique well, in isotropic lengths."""
    path = np.subtract(intake.well.top, intake.well.bottom) / intake.aspect
    (base, top), middle = site.model.box[2], (intake.well.bottom[2] + intake.well.top[2]) / 2
    headroom = min(middle - base, top - middle) / intake.aspect[2]
    return max(min(float(np.linalg.norm(path)) / 10, headroom / 5), intake.radius)


def _near_field(site: Site, intake: Intake, tolerance: float) -> float:
    """The distance along x from a well within which nothing needs resolving."""
    extent = min((high - low) / intake.aspect[axis] for axis, (low, high) in enumerate(site.model.box[:2]))
    lengths = [NEAR_FIELD * intake.clearance, sqrt(intake.diffusivity * site.lags[1]), extent / 4]
    if site.section_growth:
        lengths.append(1 / abs(site.section_growth))
    if site.moving_side:
        lengths.append((min(intake.well.bottom[0], intake.well.top[0]) - site.model.box[0][0]) / 4 or inf)
    if intake.is_oblique and intake.level_matters:
        lengths.append(probe_radius(site, intake))
    elif not intake.is_oblique and bore_matters(site, intake, tolerance):
        lengths.append(intake.radius)
    return min(lengths) if min(lengths) < inf else 1.0


def _at_well(
    site: Site, symmetry: Symmetry, intake: Intake, near_field: float, tolerance: float
) -> Iterator[AxisPoint]:
    well, scales = intake.well, [near_field * aspect for aspect in intake.aspect]
    low, high = site.screen(well)
    if intake.is_oblique:
        for axis, (first, last) in enumerate([*zip(well.bottom[:2], well.top[:2], strict=True), (low, high)]):
            yield axis, RefinementPoint(min(first, last), scales[axis], length=abs(last - first))
        return
    if symmetry.revolution and intake.radius:
        yield 0, RefinementPoint(well.top[0], intake.radius / 10)
        if (depth := sqrt(intake.diffusivity * site.lags[0])) < intake.radius:
            yield 0, RefinementPoint(well.top[0] + intake.radius, depth)
    else:
        # The level is read on the bore's wall, which has to lie several cells from the line sink.
        inside = intake.radius / 3 / max(intake.aspect[:2]) if bore_matters(site, intake, tolerance) else inf
        for axis in range(2):
            yield axis, RefinementPoint(well.top[axis], min(scales[axis], inside * intake.aspect[axis]))
    open_ends = {site.model.box[2][side.end] for side in site.model.sides if side.axis == 2}
    for end in {low, high}:
        if end not in site.model.box[2] or end in open_ends or low == high or site.model.roof:
            yield (
                2,
                RefinementPoint(
                    end, scales[2], singular=well.uniform_head and symmetry.revolution is not None
                ),
            )
    if well.uniform_head and symmetry.revolution and not symmetry.flat:
        yield 0, RefinementPoint(well.top[0] + intake.radius, intake.radius, singular=True)


def _along_fronts(site: Site) -> Iterator[AxisPoint]:
    """Limit the cell size between the wells and any distant observation.

    Drawdown falls exponentially beyond the diffusion length, or the decay length of a wedge or a slope.
    """
    intake = site.intakes[0]
    spread = sqrt(intake.diffusivity * site.lags[1])
    scale = min(2 * spread, 2 / abs(site.section_growth) if site.section_growth else inf)
    for axis in range(2):
        wells = [well.top[axis] for well in site.model.wells]
        length = scale * intake.aspect[axis]
        positions = site.observed[:, axis].tolist() + wells
        low, high = max(min(positions), min(wells) - 4 * length), min(max(positions), max(wells) + 4 * length)
        for start, end in ((low, min(wells)), (max(wells), high)):
            if end - start > length:
                yield axis, RefinementPoint(start, length, length=end - start)


def _at_interfaces(site: Site, near_fields: list[float]) -> Iterator[AxisPoint]:
    """Drawdown that travels along an interface makes a thin boundary layer on each side of it."""
    blocks, model = site.blocks, site.model
    observed = _least_observed_conductivity(site)
    for axis in range(3):
        interfaces, edges = blocks.interfaces[axis].tolist(), blocks.edges[axis].tolist()
        faces = [(edges[i], i - 1, -1) for i in interfaces] + [(edges[i], i, 1) for i in interfaces]
        if len(interfaces) > MOST_FEATURES:
            faces = []
        faces += [(edges[side.end], side.end, 1 + 2 * side.end) for side in model.sides if side.axis == axis]
        for position, number, side in faces:
            if not (slab := find_slab(blocks, axis, number)).is_outside:
                wells = zip(site.intakes, near_fields, strict=True)
                scale = min(_penetration_depth(site, *well, axis, position, slab) for well in wells)
                coarsening = _coarsening(observed[axis] / slab.least_conductivity)
                yield axis, RefinementPoint(position, scale, side=side, coarsening=coarsening)


def _penetration_depth(
    site: Site, intake: Intake, near_field: float, axis: int, position: float, slab: Slab
) -> float:
    """How far one well's drawdown has diffused into a slab when it arrives, or at the first output."""
    low, high = sorted((intake.well.bottom[axis], intake.well.top[axis]))
    length = max(near_field, (low - position) / intake.aspect[axis], (position - high) / intake.aspect[axis])
    arrival = max(site.lags[0], length**2 / intake.early_diffusivity / 4)
    return min(length * slab.least_aspect, sqrt(arrival * slab.least_diffusivity))


def _least_observed_conductivity(site: Site) -> list[float]:
    """For each axis, the least conductivity at any observation or well."""
    conductivities: list[Sequence[float]] = [intake.conductivity for intake in site.intakes]
    if any(map(len, site.blocks.interfaces)):
        middles = [(x, y, (low + high) / 2) for x, y, low, high in site.observed.tolist()]
        conductivities += [found[:3] for found in map(site.blocks.properties_at, middles) if found]
    return [min(along) for along in zip(*conductivities, strict=True)]


def _coarsening(contrast: float) -> float:
    """Cells may be larger in material `contrast` times less conductive than any that is observed.

    Its flow goes as sqrt(conductivity) and the extrapolated error as cell size⁴, hence the eighth root.
    """
    return min(max((contrast / 100) ** (1 / 8), 1.0), 4.0)
