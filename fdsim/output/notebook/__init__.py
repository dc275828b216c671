"""A result for a notebook: DataFrames, a map as arrays, plots and an HTML view. No file is written."""
