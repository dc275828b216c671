"""Where version 0.1 kept `Estimate`."""

from fdsim.analysis.fitting.estimates import Estimate

__all__ = ["Estimate"]
