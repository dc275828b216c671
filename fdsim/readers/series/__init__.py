"""Series from data files: measurements, schedules and profiles.

`reading` turns a table into times and values. `levels` says what the values are, `corrections` takes out what
pumping did not cause, `thinning` picks the readings to keep, and `measurements` runs the three in turn.
"""

from fdsim.readers.series.corrections import Coefficient, Correction, Corrections
from fdsim.readers.series.measurements import Measurements

__all__ = ["Coefficient", "Correction", "Corrections", "Measurements"]
