"""Solving sparse symmetric linear systems A(p) x = b, for one value of the shift p or for many.

In: a `System`, with `SparseRows` of sources and of readers. Out: weighted sums of the solutions.
Start at `response.py`, which chooses the method. Imports no mesh, no assembly and no physics.
"""
