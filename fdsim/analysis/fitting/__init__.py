"""Fitting."""

from fdsim.analysis.fitting.search import fit

__all__ = ["fit"]
