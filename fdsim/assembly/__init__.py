"""The finite-volume equations of a model on one grid.

In: a `Grid`, which holds its model. Out: `Equations`, with a `System` for the linear solvers, the sources of
the wells and the readers of drawdown. May import mesh, linalg and model.
"""
