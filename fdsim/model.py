"""The physics of a site as plain, immutable data: no grid, no units, no shape's name.

Everything is in one consistent length and time unit. The axes x, y, z are numbered 0, 1, 2.
"""

from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from shapely import LineString, MultiLineString, MultiPolygon, Polygon

Array = NDArray[Any]
Point = tuple[float, float, float]
Range = tuple[float, float]
Box = tuple[Range, Range, Range]

EVERYWHERE: Box = ((-inf, inf), (-inf, inf), (-inf, inf))


@dataclass(frozen=True, eq=False)
class Raster:
    """A property that is constant in each cell of a rectilinear grid. Outer edges may be infinite."""

    edges: tuple[Array, Array, Array]
    values: Array


Property = float | Raster | None


@dataclass(frozen=True)
class Matrix:
    """Slabs of rock between fractures, which give water to them through a skin of some `resistance`.

    Flow in a slab is normal to its faces. With no storage it is no matrix at all.
    """

    name: str
    conductivity: float
    specific_storage: float
    block_thickness: float
    resistance: float = 0.0


@dataclass(frozen=True)
class Region:
    """Material inside a box, and inside `outline` if it has one. A property that is None stays as it was."""

    name: str
    box: Box
    conductivity: tuple[Property, Property, Property]
    specific_storage: Property
    outline: "Polygon | MultiPolygon | None" = None
    matrix: Matrix | None = None


@dataclass(frozen=True)
class FixedHead:
    """Drawdown stays zero."""


@dataclass(frozen=True)
class Leaky:
    """Inflow per unit area is drawdown / resistance."""

    resistance: float


@dataclass(frozen=True)
class WaterTable:
    """A free surface that retreats into the aquifer by `retreat` per unit of drawdown, and drains it.

    Unless `moving`, the retreat only yields water and the surface stays where it was.
    Only the lower x side can move. With `drainage_rates`, an equal share of the yield is released
    exponentially at each rate; such a surface cannot move.
    """

    specific_yield: float
    retreat: float = 1.0
    moving: bool = False
    drainage_rates: tuple[float, ...] = ()


@dataclass(frozen=True)
class Wall:
    """Rock beyond a z side that conducts along z only, sealed at its back."""

    conductivity: float
    specific_storage: float
    thickness: float = inf


@dataclass(frozen=True)
class Side:
    """A condition on a finite side of the box. Its name is its line in the budget."""

    name: str
    axis: int
    end: Literal[0, -1]
    condition: FixedHead | Leaky | WaterTable | Wall


@dataclass(frozen=True, eq=False)
class Roof:
    """A top that is straight between the given points, over the flat base of the box."""

    x: Array
    z: Array


@dataclass(frozen=True)
class Slope:
    """Depth-integrated unconfined flow on a base that falls along x by `gradient`.

    The box is the saturated thickness before pumping, and specific storage is specific yield over it.
    Unless `moving`, Boussinesq's equation is linearised and drawdown is s - s² / 2D.
    """

    gradient: float
    moving: bool


@dataclass(frozen=True, eq=False)
class Schedule:
    """From each of the increasing `starts`, a rate, or a drawdown where `holds_level`."""

    starts: Array
    values: Array
    holds_level: Array


@dataclass(frozen=True)
class Well:
    """A straight screen from `bottom` to `top`, both finite and inside the aquifer.

    With no radius it is a line sink, and with equal ends a point sink. At time zero its level stands
    higher than the aquifer's by `slug`; its schedule then starts at time zero too.
    """

    name: str
    bottom: Point
    top: Point
    schedule: Schedule
    radius: float = 0.0
    casing_radius: float = 0.0
    skin: float = 0.0
    quadratic_loss: float = 0.0
    uniform_head: bool = False
    max_drawdown: float = inf
    max_rise: float = inf
    slug: float = 0.0


@dataclass(frozen=True)
class Stream:
    """Gives `conductance` times drawdown per unit length. The conductance is spread evenly over `z`.

    With an infinite conductance it holds drawdown at zero. Equal ends of `z` make it touch one level only.
    """

    name: str
    line: "LineString | MultiLineString"
    z: Range
    conductance: float = inf


@dataclass(frozen=True)
class Barrier:
    """A thin vertical wall over `z`. The flux across it is the jump in drawdown over `resistance`."""

    name: str
    line: "LineString | MultiLineString"
    z: Range
    resistance: float = inf


@dataclass(frozen=True)
class Recharge:
    """Water added at the top, in length per time. The outline lies within the aquifer."""

    name: str
    outline: "Polygon | MultiPolygon"
    schedule: Schedule


@dataclass(frozen=True)
class Excavation:
    """Holds the drawdown of its schedule over a polygon and `z`. A period with a rate holds nothing."""

    name: str
    outline: "Polygon | MultiPolygon"
    z: Range
    schedule: Schedule


@dataclass(frozen=True)
class SlugTest:
    """The level in one well, given by its number, starts higher by `slug`. Nothing else acts."""

    well: int
    slug: float


@dataclass(frozen=True)
class Observation:
    """The mean drawdown over the finite range `z` (a point if its ends are equal), or a well's level.

    A point whose z lies outside the box is in a wall. `on_water_table` rides on the lower x side.

    Attributes:
        time_lag: The reading r follows the drawdown s as r + time_lag * dr/dt = s.
        test: What it records instead of the model's own pumping, recharge and slugs.
    """

    name: str
    x: float
    y: float
    z: Range
    well: int | None = None
    on_water_table: bool = False
    time_lag: float = 0.0
    test: SlugTest | None = None


@dataclass(frozen=True, eq=False)
class Frame:
    """Site coordinates (east, north, up) are `origin + rotation @ (x, y, z)`."""

    origin: Array = field(default_factory=lambda: np.zeros(3))
    rotation: Array = field(default_factory=lambda: np.eye(3))


@dataclass(frozen=True, eq=False)
class Model:
    """An aquifer, its wells, and where and when drawdown is wanted.

    Attributes:
        box: The extent, perhaps infinite. A finite side that is not in `sides` passes no water.
        regions: Painted in order; together they give every property everywhere.
        times: Increasing output times, from zero up; None for the steady state.
        voids: Boxes cut out of the aquifer.
        roof: Lowers the top of the box, whose own top is the roof's highest point.
        decay_length: The thickness is that of the box times exp(-x / decay_length).
        surface_stations: Points of the undisturbed water table at which its fall is reported.
        surface_fall: How far a point of the water table moves per unit of drawdown.
        outline: The aquifer ends here in plan, with no flow across.
        dupuit_layer: The range of z of a depth-integrated top layer, whose thickness falls with drawdown.
    """

    box: Box
    regions: tuple[Region, ...]
    wells: tuple[Well, ...]
    observations: tuple[Observation, ...]
    times: Array | None
    sides: tuple[Side, ...] = ()
    voids: tuple[Box, ...] = ()
    roof: Roof | None = None
    decay_length: float = inf
    slope: Slope | None = None
    surface_stations: tuple[Observation, ...] = ()
    surface_fall: Point = (0.0, 0.0, -1.0)
    frame: Frame = field(default_factory=Frame)
    outline: "Polygon | MultiPolygon | None" = None
    streams: tuple[Stream, ...] = ()
    barriers: tuple[Barrier, ...] = ()
    recharge: tuple[Recharge, ...] = ()
    excavations: tuple[Excavation, ...] = ()
    dupuit_layer: Range | None = None

    @property
    def has_mapped_features(self) -> bool:
        """Whether it holds any line or polygon in plan, which a tensor grid cannot follow."""
        polygons = self.outline, *(region.outline for region in self.regions)
        features = self.streams or self.barriers or self.recharge or self.excavations
        return bool(features) or any(polygon is not None for polygon in polygons)


@dataclass(frozen=True, eq=False)
class Numerics:
    """What is asked of the solver. `nodes` holds the user's own node positions along any axis."""

    tolerance: float = 1e-3
    nodes: tuple[Array | None, Array | None, Array | None] = (None, None, None)
    estimate_error: bool = True
    max_unknowns: int = 4_000_000
    threads: int | None = None
