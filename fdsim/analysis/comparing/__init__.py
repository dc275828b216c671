"""From a Case with measurements to a ComparisonResult: the usual conceptual models, fitted and ranked.

models   makes a case for each conceptual model
running  `compare`: fits each of them
ranking  orders the fits by the Bayesian information criterion
result   ComparisonResult, comparison.json and the tables
plot     the derivative plots, side by side
"""

from fdsim.analysis.comparing.running import compare

__all__ = ["compare"]
