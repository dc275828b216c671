"""Hantush's hand procedures for wedge-shaped and sloping aquifers.

`procedures` takes arrays of readings and gives estimates; `from_case` takes its input from a Case.
"""

from fdsim.analysis.classical.procedures import (
    CulminationEstimate,
    SlopingEstimate,
    WedgeEstimate,
    culmination_point,
    sloping_type_curve,
    wedge_inflection_point,
)

__all__ = [
    "CulminationEstimate",
    "SlopingEstimate",
    "WedgeEstimate",
    "culmination_point",
    "sloping_type_curve",
    "wedge_inflection_point",
]
