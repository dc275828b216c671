"""Checks of the Dupuit water table and of excavations.

`exact` chooses a formula for a model, and `problems` holds those of the validation suite.
"""
