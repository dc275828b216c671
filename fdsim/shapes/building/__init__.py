"""Adds boundaries, zones, wells and observations to a bare aquifer, and checks that they fit in it.

In goes a checked case; out comes a Model. Start at `steps.py`. Nothing here knows a shape's name.
"""
