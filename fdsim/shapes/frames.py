"""How a shape's coordinates lie on the map."""

from math import cos, radians, sin

import numpy as np
from pydantic import Field

from fdsim.model import Array, Frame
from fdsim.schema.aquifer import Aquifer, MapPoint
from fdsim.schema.section import Bearing


def sine_and_cosine(degrees: float) -> tuple[float, float]:
    """Exact at right angles, so that a vertical stays vertical."""
    pair = sin(radians(degrees)), cos(radians(degrees))
    return (float(round(pair[0])), float(round(pair[1]))) if degrees % 90 == 0 else pair


def rotation(bearing: float, dip: float = 0.0) -> Array:
    """The rotation that points x along a compass bearing and `dip` below the horizontal; y stays level."""
    (east, north), (down, level) = sine_and_cosine(bearing), sine_and_cosine(dip)
    axes = [(east * level, north * level, -down), (-north, east, 0.0), (east * down, north * down, level)]
    return np.array(axes).T + 0.0  # adding zero turns -0.0 into 0.0


def site_point(point: list[float]) -> Array:
    """East, north and elevation, which is zero if it is not given."""
    return np.array([*point, 0.0][:3])


class LevelAquifer(Aquifer):
    """An aquifer whose z axis points up."""

    origin: MapPoint = Field([0.0, 0.0], description="East, north and optional elevation of x = y = z = 0.")
    azimuth: Bearing = Field(90.0, description="Compass bearing of the x axis.")

    def frame(self) -> Frame:
        return Frame(site_point(self.origin), rotation(self.azimuth))
