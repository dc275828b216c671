"""A case in Python: arrays, DataFrames and geometries as its input, and its HTML view."""
