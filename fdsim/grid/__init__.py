"""Graded axes, the grids made of them, and probes."""
