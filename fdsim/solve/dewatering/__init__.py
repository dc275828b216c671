"""The method for a Dupuit water table and for excavations: a plan mesh, stepped through time.

Start at `method.DewateringMethod`. `network` and `bores` build the equations on one mesh, `wells` holds the
laws of the pumps, `newton` solves one implicit step, and `stepping` takes the steps.
"""
