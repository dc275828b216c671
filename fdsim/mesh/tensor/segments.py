"""How wells meet the grid.

A segment is a length of screen that takes a uniform flux. It draws water from the well's axis and reads
drawdown on the bore's wall, so the level in a well does not depend on the cell size. The aquifer storage
inside the bore is removed, which makes a fully penetrating line sink equal to a cylinder. A well with uniform
head has several segments, which share one level.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import exp, log, pi, sqrt

import numpy as np

from fdsim.mesh.site import Intake
from fdsim.mesh.tensor.grid import Grid
from fdsim.mesh.tensor.oblique import oblique_line, oblique_wall
from fdsim.mesh.tensor.probes import Probe
from fdsim.mesh.tensor.refinement_points import bore_matters
from fdsim.model import Array

_RING = np.exp(2j * pi * (np.arange(16) + 0.5) / 16)
_PEACEMAN = exp(-np.euler_gamma) / 4  # the radius that a node stands for, over its cell's diagonal


@dataclass(frozen=True, eq=False)
class Segment:
    """The level in the well is the drawdown on `wall` plus `resistance` times the segment's inflow.

    Attributes:
        well: The index of its well.
        share: Its fraction of the screen's length.
        source: How its inflow is spread over the nodes.
    """

    well: int
    share: float
    source: Probe
    wall: Probe
    resistance: float


def screen_segments(grid: Grid) -> list[Segment]:
    segments = []
    for number, intake in enumerate(grid.site.intakes):
        segments += _oblique_segments(grid, number) if intake.is_oblique else _vertical_segments(grid, number)
    return segments


def _oblique_segments(grid: Grid, number: int) -> list[Segment]:
    intake = grid.site.intakes[number]
    source = oblique_line(grid, intake)
    wall, resistance = oblique_wall(grid, intake) if intake.level_matters else (source, 0.0)
    return [Segment(number, 1.0, source, wall, resistance)]


def _vertical_segments(grid: Grid, number: int) -> list[Segment]:
    intake = grid.site.intakes[number]
    well, axis = intake.well, grid.axes[2]
    x, y = np.array([well.top[0]], dtype=float), np.array([well.top[1]], dtype=float)
    ring, log_ratio = _wall(grid, intake)
    low, high = grid.site.screen(well)
    shares = axis.shares(low, high)
    length = (well.top[2] - well.bottom[2]) * exp(-well.top[0] / grid.site.model.decay_length)
    pieces = _pieces(grid, intake, shares) if well.uniform_head else [shares]
    segments = []
    for piece, conductivity in zip(pieces, _conductivities(grid, intake, pieces), strict=True):
        share = sum(piece.tolist())
        losses, levels = max(well.skin, 0.0) + log_ratio, piece[None] / share
        resistance = losses / (2 * pi * conductivity * length * share) if length else 0.0
        source = Probe(x, y, levels)
        wall = Probe(*ring, (levels / len(ring[0])).repeat(len(ring[0]), axis=0)) if ring else source
        segments.append(Segment(number, share, source, wall, resistance))
    return segments


def _pieces(grid: Grid, intake: Intake, shares: Array) -> list[Array]:
    """Cut the screen into pieces. Each is given as the fraction of the screen at every node along z."""
    axis, (low, high) = grid.axes[2], grid.site.screen(intake.well)
    if grid.symmetry.revolution or axis.is_collapsed or low == high:
        return [np.where(np.arange(len(shares)) == k, shares, 0.0) for k in np.flatnonzero(shares)]
    cuts = screen_cuts(grid, intake)
    return [axis.shares(a, b) * (b - a) / (high - low) for a, b in pairwise(cuts)]


def screen_cuts(grid: Grid, intake: Intake) -> list[float]:
    """The ends of a vertical well's segments on the z axis of a Cartesian grid.

    Pieces of a line sink much shorter than the radius give nearly the same drawdown on the wall, which makes
    the system ill-conditioned. So every grid uses the cells of the coarsest, joined until long enough.
    """
    axis, (low, high) = grid.axes[2], grid.site.screen(intake.well)
    if not intake.well.uniform_head or axis.is_collapsed:
        return [low, high]
    shortest = intake.radius * intake.aspect[2] / float(grid.site.vertical_scale(intake.well.top[0], high))
    cuts = [low]
    for node in axis.nodes[:: grid.refinement]:
        if cuts[-1] + shortest <= node <= high - shortest:
            cuts.append(node)
    return [*cuts, high]


def _conductivities(grid: Grid, intake: Intake, pieces: list[Array]) -> list[float]:
    """The horizontal conductivity around each piece of screen."""
    if len(pieces) == 1:
        return [sqrt(intake.conductivity[0] * intake.conductivity[1])]
    axis, (low, high) = grid.axes[2], grid.site.screen(intake.well)
    ground = grid.site.blocks.at(*intake.well.top[:2], axis.centres).conductivity
    screened = (axis.centres > low) & (axis.centres < high)
    transmissivity, length = axis.lump(screened * np.sqrt(ground[0] * ground[1])), axis.lump(screened)
    by_node = transmissivity / np.where(length > 0, length, 1.0)
    return [float(by_node @ piece / piece.sum()) for piece in pieces]


def _wall(grid: Grid, intake: Intake) -> tuple[tuple[Array, Array] | None, float]:
    """The ring of points on which to read a well's level, or None to read it on the axis.

    The second value is ln(radius that the reading stands for / radius of the well).
    """
    site, (x, y, _) = grid.site, intake.well.top
    if grid.symmetry.revolution or not intake.level_matters:
        return None, 0.0
    cells = [_cell_size(grid, axis, intake.well.top[axis]) for axis in range(2)]
    if any(nodes is not None for nodes in grid.numerics.nodes[:2]) and 2 * max(cells) > intake.radius:
        # The user's own cells are too large to hold the bore (Peaceman 1983).
        stretch = intake.aspect[1]
        equivalent = _PEACEMAN * np.hypot(cells[0], cells[1] / stretch)
        return None, log(equivalent / (intake.radius * (1 + 1 / stretch) / 2))
    ring_x, ring_y = x + intake.radius * _RING.real, y + intake.radius * _RING.imag
    (west, east), (south, north), _ = site.model.box
    ground = site.blocks.at(ring_x, ring_y, (intake.well.bottom[2] + intake.well.top[2]) / 2)
    wet = (ground.region >= 0) & (west <= ring_x) & (ring_x <= east) & (south <= ring_y) & (ring_y <= north)
    return (ring_x[wet], ring_y[wet]), 0.0


def _cell_size(grid: Grid, axis: int, position: float) -> float:
    nodes = grid.axes[axis].nodes
    node = int(np.abs(nodes - position).argmin())
    return float(np.diff(nodes[max(node - 1, 0) : node + 2]).mean())


def displacing_bores(grid: Grid) -> list[Intake]:
    """The wells whose bore displaces enough aquifer storage to matter."""
    site, tolerance = grid.site, grid.numerics.tolerance
    if site.model.times is None or grid.symmetry.revolution:
        return []
    return [
        intake
        for intake in site.intakes
        if not intake.is_oblique
        and intake.radius**2 >= tolerance / 30 * intake.diffusivity * site.lags[0]
        and bore_matters(site, intake, tolerance)
    ]


def bore_storage(grid: Grid, storage: Array) -> Array | None:
    """The part of each node's storage that lies inside a bore; None if none matters."""
    site, displaced = grid.site, None
    for intake in displacing_bores(grid):
        x, y, z = (axis.faces for axis in grid.axes)
        x, y = x - intake.well.top[0], y - intake.well.top[1]
        inside = np.diff(np.diff(_disc_area(x[:, None], y, intake.radius), axis=0), axis=1)
        near = np.outer(*((faces[:-1] < intake.radius) & (faces[1:] > -intake.radius) for faces in (x, y)))
        plan = near * np.clip(inside / np.outer(np.diff(x), np.diff(y)), 0, 1)
        height = np.diff(np.clip(z, *site.screen(intake.well))) / np.diff(z)
        displaced = storage * plan[:, :, None] * height + (0.0 if displaced is None else displaced)
    return displaced


def _disc_area(x: Array, y: Array, radius: float) -> Array:
    """The signed area of a disc inside the rectangle from its centre to (x, y)."""
    width, height = np.minimum(np.abs(x) / radius, 1.0), np.minimum(np.abs(y) / radius, 1.0)
    level = np.minimum(width, np.sqrt(1 - height**2))  # up to here the rectangle's top is inside the disc

    def under_arc(end: Array) -> Array:
        return (end * np.sqrt(1 - end**2) + np.arcsin(end)) / 2

    return np.sign(x) * np.sign(y) * radius**2 * (level * height + under_arc(width) - under_arc(level))
