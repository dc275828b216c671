"""From a Case with a [design] table to a DesignResult, by successive linear programming.

demands    the targets and limits, and how a solve meets them
problem    solves the case at given rates, and gives the response matrix
programme  the best rates by that matrix, from SciPy's HiGHS
conflict   the fewest demands that cannot be met together
search     `design`: programmes and solves in turn, until a full solve confirms the rates
result     DesignResult, design.json and the tables
"""

from fdsim.analysis.designing.search import design

__all__ = ["design"]
