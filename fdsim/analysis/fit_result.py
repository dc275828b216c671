"""Where version 0.1 kept `FitResult`."""

from fdsim.analysis.fitting.result import FitResult

__all__ = ["FitResult"]
