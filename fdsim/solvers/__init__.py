"""Linear solvers, the response in time, and refinement to a tolerance."""
