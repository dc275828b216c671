"""Case files: their schema, units and data files. Nothing here knows any numerics."""

from fdsim.case.case import Case
from fdsim.case.loading import load
from fdsim.readers.series import Measurements

__all__ = ["Case", "Measurements", "load"]
