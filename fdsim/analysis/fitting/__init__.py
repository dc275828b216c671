"""From a Case with measurements to a FitResult, by bounded least squares.

parameters     scales each parameter to a search coordinate
problem        solves the case at a point of the search, and gives sensitivities
local_search   trust-region least squares from one start
optimum        the end of such a search, corrected for the coarse grid's error
global_search  searches from many starts
search         `fit`: the global search, then refinement at full tolerance
intervals      confidence intervals for autocorrelated residuals
rivals         the other optima that the readings do not rule out
estimates      decides which parameters are determined
prediction     carries their covariance into the results of a run
result         FitResult and fit.json
tables         the same for the terminal and the report
"""

from fdsim.analysis.fitting.search import fit

__all__ = ["fit"]
