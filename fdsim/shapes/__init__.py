"""The shapes of aquifer, and the step from a checked case to a Model.

Each shape is one file that holds its keys and builds the bare aquifer; to add one, list it in `SHAPES`.
`building` then adds boundaries, zones, wells and observations, in the same way for every shape.
It may import `schema` and `model`, and knows no numerics.
"""

from fdsim.schema.aquifer import Aquifer
from fdsim.shapes.anticline import Anticline
from fdsim.shapes.building.steps import build_model, build_numerics
from fdsim.shapes.fault import Fault
from fdsim.shapes.layered import Layered
from fdsim.shapes.sloping import Sloping
from fdsim.shapes.wedge import Wedge

__all__ = ["build_model", "build_numerics"]

SHAPES: dict[str, type[Aquifer]] = {
    "fault": Fault,
    "anticline": Anticline,
    "layered": Layered,
    "wedge": Wedge,
    "sloping": Sloping,
}
