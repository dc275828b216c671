"""Where version 0.1 kept `SweepResult`."""

from fdsim.analysis.sweeping.result import SweepResult

__all__ = ["SweepResult"]
