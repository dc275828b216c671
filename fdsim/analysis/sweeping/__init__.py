"""Sweeps."""

from fdsim.analysis.sweeping.running import sweep

__all__ = ["sweep"]
