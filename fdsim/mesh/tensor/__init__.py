"""Tensor-product grids: three graded axes, less whatever symmetry lets the solver leave out.

Start at `family`, which builds a `grid` at any refinement from `symmetry` and `refinement_points`.
`segments` connects wells to a grid, and `probes` reads drawdown from it.
"""
