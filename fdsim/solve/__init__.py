"""Solving to a tolerance: a `Model` in, a `Solution` with an error estimate out.

Start at `refinement.solve`. May import time, assembly, mesh, linalg and model.
"""
