"""Cell values of a mesh file, as a Raster."""

from fdsim.case.files import Files
from fdsim.case.sources import GriddedSource
from fdsim.model import Raster


def read_mesh(source: GriddedSource, files: Files, notes: list[str], name: str) -> Raster:
    raise ValueError("save the values as a .npy array")
