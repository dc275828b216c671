"""From a Case with measurements to a FitResult, by bounded least squares.

parameters     scales each parameter to a search coordinate
problem        solves the case at a point of the search, and gives sensitivities
local_search   trust-region least squares from one start
global_search  restarts it from other points if the first guess is poor
search         `fit`: the global search, then refinement at full tolerance
intervals      confidence intervals for autocorrelated residuals
estimates      decides which parameters are determined
result         FitResult, fit.json and the tables
"""

from fdsim.analysis.fitting.search import fit

__all__ = ["fit"]
