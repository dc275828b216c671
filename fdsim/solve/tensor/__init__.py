"""The method of tensor grids, which serves every shape."""
