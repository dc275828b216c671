"""The dimensions and halves of a model that need not be solved."""

from dataclasses import dataclass
from math import isclose

import numpy as np

from fdsim.mesh.site import Site
from fdsim.model import Array, Numerics, Wall, WaterTable


@dataclass(frozen=True)
class Symmetry:
    """What the grid leaves out.

    Attributes:
        flat: Nothing varies with z.
        revolution: If axisymmetric, the x and y of the axis, and sqrt(Ky / Kx), which stretches the rings.
        mirrors: The x and y of mirror planes. The half with the larger coordinate is solved.
    """

    flat: bool
    revolution: tuple[float, float, float] | None
    mirrors: tuple[float | None, float | None]

    def fold(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Map points in plan to the points on the grid that have the same drawdown."""
        if self.revolution:
            east, north, stretch = self.revolution
            return np.hypot(x - east, (y - north) / stretch), np.zeros_like(y)
        return self.reflect(0, x), self.reflect(1, y)

    def mirror(self, axis: int) -> float | None:
        return self.mirrors[axis] if axis < 2 else None

    def is_folded(self, axis: int) -> bool:
        return self.mirror(axis) is not None or (self.revolution is not None and axis == 0)

    def reflect(self, axis: int, positions: Array) -> Array:
        plane = self.mirror(axis)
        return positions if plane is None else np.maximum(positions, 2 * plane - positions)


def find_symmetry(site: Site, numerics: Numerics) -> Symmetry:
    """An axis whose nodes the user gave is left as it is."""
    automatic = [nodes is None for nodes in numerics.nodes]
    flat = automatic[2] and _is_flat(site)
    if automatic[0] and automatic[1] and (revolution := _revolution(site)):
        return Symmetry(flat, revolution, (None, None))
    x, y = (_mirror(site, axis) if automatic[axis] else None for axis in range(2))
    return Symmetry(flat, None, (x, y))


def _is_flat(site: Site) -> bool:
    model = site.model
    sides = [side.condition for side in model.sides if side.axis == 2]
    return (
        model.roof is None
        and all(isinstance(condition, Wall) and model.times is None for condition in sides)
        and not any(intake.is_oblique for intake in site.intakes)
        and all(site.screen(well) == model.box[2] for well in model.wells)
        and not len(site.blocks.interfaces[2])
    )


def _well_plane(site: Site, axis: int) -> float | None:
    """The position along an axis that every well shares, if there is one."""
    positions = {end[axis] for well in site.model.wells for end in (well.bottom, well.top)}
    return positions.pop() if len(positions) == 1 else None


def _revolution(site: Site) -> tuple[float, float, float] | None:
    x, y = _well_plane(site, 0), _well_plane(site, 1)
    radii = {intake.radius for intake in site.intakes}
    if (
        x is None
        or y is None
        or len(radii) > 1
        or site.section_growth
        or np.isfinite(site.model.box[:2]).any()
    ):
        return None
    if len(site.blocks.interfaces[0]) or len(site.blocks.interfaces[1]):
        return None
    conductivity = site.blocks.materials.conductivity
    stretch = np.sqrt(conductivity[1] / conductivity[0]).ravel()
    # A round bore does not fit elliptical rings.
    common = 1.0 if radii.pop() else float(stretch[0])
    return (x, y, common) if np.abs(stretch / common - 1).max() < 1e-12 else None


def _mirror(site: Site, axis: int) -> float | None:
    model, plane = site.model, _well_plane(site, axis)
    if plane is None or (axis == 0 and site.section_growth):
        return None
    conditions = {side.end: side.condition for side in model.sides if side.axis == axis}
    if conditions.get(0) != conditions.get(-1) or isinstance(conditions.get(0), WaterTable):
        return None
    properties = site.blocks.materials.properties
    symmetric = (
        _balanced(site.blocks.edges[axis] - plane)
        and (properties == properties[:, *[slice(None)] * axis, ::-1]).all()
    )
    if axis == 0 and model.roof:
        symmetric = (
            symmetric and _balanced(model.roof.x - plane) and (model.roof.z == model.roof.z[::-1]).all()
        )
    return plane if symmetric else None


def _balanced(offsets: Array) -> bool:
    pairs = zip(offsets.tolist(), offsets[::-1].tolist(), strict=True)
    return all(isclose(offset, -opposite, rel_tol=1e-10) for offset, opposite in pairs)
