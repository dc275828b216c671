"""Integration in time: the discrete equations of one grid in, a `GridSolution` out.

A linear aquifer is solved at a few values of the Laplace variable, and convolved with the pumping. Time steps
are taken only where a well or the water table is nonlinear. May import assembly, mesh, linalg and model.
"""
