"""Site coordinates of a model, and the extent, scale and colour range of its pictures."""

from functools import lru_cache

import numpy as np

from fdsim.model import Array, Model, WaterTable

# An exponential wedge reaches absurd thicknesses at its far edges; it is drawn within these ratios.
_THICKNESS_RATIOS = (1e-4, 1e2)
# A finite side is shown if it is within this many times the spread of the wells and observations.
_NEAR_SIDE = 8.0
_MANY_WELLS = 4


def to_site(model: Model, points: Array, drawdown: Array | float = 0.0) -> Array:
    """Turn [..., 3] model coordinates into east, north and elevation.

    A depth-integrated aquifer is solved in a plain box. Here it gets its thinning, its sloping base and
    the top that `drawdown` has lowered.
    """
    points = np.array(points, dtype=float)
    x, z = points[..., 0], points[..., 2]
    base, top = model.box[2]
    if np.isfinite(model.decay_length):
        z[...] = base + (z - base) * np.exp(np.clip(-x / model.decay_length, *np.log(_THICKNESS_RATIOS)))
    if model.slope:
        if model.slope.moving:
            z[...] = base + (z - base) * np.maximum(1 - drawdown / (top - base), _THICKNESS_RATIOS[0])
        z -= model.slope.gradient * x
    return model.frame.origin + points @ model.frame.rotation.T


def to_section(model: Model, points: Array, drawdown: Array | float = 0.0) -> Array:
    """Turn [..., 3] model coordinates into horizontal distance across the y axis, and elevation."""
    site = to_site(model, points, drawdown)
    return np.stack([(site - model.frame.origin) @ across(model.frame.rotation), site[..., 2]], axis=-1)


def across(rotation: Array) -> Array:
    """The horizontal direction under a frame's x axis. Its y axis is always level."""
    return np.cross(rotation[:, 1], (0.0, 0.0, 1.0))


def is_level(rotation: Array) -> bool:
    """Whether a frame's z axis points up."""
    return bool(np.isclose(rotation[2, 2], 1))


def well_screens(model: Model) -> Array:
    """The ends of each well's screen, as [well, end, 3]."""
    return np.array([(well.bottom, well.top) for well in model.wells], dtype=float).reshape(-1, 2, 3)


def observation_screens(model: Model, drawdown: Array | None = None) -> Array:
    """The ends of each observation's screen, which are equal for a point, as [observation, end, 3].

    Given the drawdown at each, those on a moving water table move with it.
    """
    wells = well_screens(model)
    screens = np.empty((len(model.observations), 2, 3))
    moves = any(isinstance(side.condition, WaterTable) and side.condition.moving for side in model.sides)
    for index, point in enumerate(model.observations):
        screens[index] = [(point.x, point.y, z) for z in point.z] if point.well is None else wells[point.well]
        if point.on_water_table and moves and drawdown is not None:
            screens[index] += np.nan_to_num(drawdown[index]) * np.array(model.surface_fall)
    return screens


def extent(model: Model) -> Array:
    """The box around the aquifer, as [axis, end]. It may be infinite."""
    box = np.array(model.box, dtype=float)
    if model.outline is not None:
        box[:2] = np.clip(np.reshape(model.outline.bounds, (2, 2)).T, box[:2, :1], box[:2, 1:])
    return box


def is_well_field(model: Model) -> bool:
    """Whether wells stand at several places."""
    return len({well.top[:2] for well in model.wells}) > 1


def cut_point(model: Model) -> Array:
    """Sections and plans pass through the middle of the first excavation, or of the first well's screen."""
    if model.excavations:
        inside = model.excavations[0].outline.representative_point()
        return np.array([inside.x, inside.y, np.mean(model.excavations[0].z)])
    return np.concatenate([well_screens(model), observation_screens(model)])[0].mean(axis=0)


def _site_points(model: Model) -> Array:
    """What a picture must show: screens, recharge areas, pits, and the nearest part of any nearby line."""
    points = np.concatenate([well_screens(model), observation_screens(model)]).reshape(-1, 3)
    if not model.has_mapped_features:
        return points
    import shapely

    areas = [one.outline for one in model.recharge] + [one.outline for one in model.excavations]
    plan = np.concatenate([points[:, :2], shapely.bounds(areas).reshape(-1, 2)])
    hull, spread = shapely.MultiPoint(plan).convex_hull, np.ptp(plan, axis=0).max()
    streams = [stream.line for stream in model.streams]
    # However far the nearest stream is, it is the source of the water.
    reach = max(_NEAR_SIDE * spread, min(shapely.distance(hull, streams), default=0.0))
    lines = [
        line for line in (*streams, *(wall.line for wall in model.barriers)) if hull.distance(line) <= reach
    ]
    plan = np.concatenate([plan, shapely.get_coordinates(shapely.shortest_line(hull, lines))])
    return np.concatenate([points, np.column_stack([plan, np.full(len(plan), points[0, 2])])])


def near_site(model: Model) -> Array:
    """The finite box, as [axis, end], that holds the wells, the observations and any boundary near them."""
    return _near_site(model).copy()


@lru_cache(maxsize=1)  # every picture asks, and a site may have thousands of wells and vertices
def _near_site(model: Model) -> Array:
    points, box = _site_points(model), extent(model)
    near = np.stack([points.min(axis=0), points.max(axis=0)], axis=1)

    levels = np.array([*near[2], *box[2], *(z for region in model.regions for z in region.box[2])])
    levels = levels[np.isfinite(levels)]
    thickness = float(np.ptp(levels)) or float(np.ptp(near[:2], axis=1).max()) or 1.0
    near[2] = np.where(np.isfinite(box[2]), box[2], (levels.min() - thickness, levels.max() + thickness))

    spread = max(float(np.ptp(near[:2], axis=1).max()), 2 * thickness)
    # A large well field is itself the subject, and needs less ground around it than a single cone.
    is_large = len(model.wells) > _MANY_WELLS
    shown = np.abs(box[:2] - near[:2]) <= (1.0 if is_large else _NEAR_SIDE) * spread
    near[:2] = np.where(shown, box[:2], near[:2] + np.array([-1, 1]) * (0.25 if is_large else 0.6) * spread)
    for axis in (0, 1):  # open ends move out until the plan is about square
        shortfall = max(np.ptp(near[1 - axis]) - np.ptp(near[axis]), 0.0)
        near[axis] += np.where(shown[axis], 0.0, np.array([-0.5, 0.5]) * shortfall)
    return np.clip(near, box[:, :1], box[:, 1:])


def vertical_exaggeration(rotation: Array, width: float, height: float) -> float:
    """A round factor that makes a thin aquifer tall enough to see. A dip is never exaggerated."""
    wanted = max(0.4 * width / height, 1.0) if is_level(rotation) else 1.0
    decade = 10 ** np.floor(np.log10(wanted))
    return float(decade * max(step for step in (1, 2, 5) if step * decade <= wanted))


def colour_range(points: Array, drawdown: Array, wells: Array, width: float) -> tuple[float, float]:
    """The range of drawdown to colour in a picture of this width, leaving out the peaks at the wells."""

    def squares(positions: Array) -> Array:
        """One number for each square of a grid in plan."""
        return np.floor((positions - points[0, :2]) / (width / 100)) @ (1.0, 1e7)

    around = wells.reshape(-1, 1, 3)[..., :2] + np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) * width / 200
    away = ~np.isin(squares(points[:, :2]), squares(around))
    cone_is_wide = away.any() and np.ptp(drawdown[away]) > 0.1 * np.ptp(drawdown)
    sample = drawdown[away] if cone_is_wide else drawdown
    low, high = float(sample.min()), float(sample.max())
    if high == low:
        return low, low + 1.0
    noise = 1e-3 * (high - low)
    return (0.0 if abs(low) < noise else low), (0.0 if abs(high) < noise else high)
