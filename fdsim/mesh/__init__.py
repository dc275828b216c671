"""From a Model to grids: where the nodes go, how wells meet them, and how drawdown is read off them.

In: a Model and its Numerics. Out: a GridFamily, whose nested grids all sample one smooth spacing.
This folder holds what any mesh needs; `tensor` holds the tensor-product grids.
May import `model`, `errors`, `compiled` and `linalg`.
"""
