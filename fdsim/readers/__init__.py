"""Data files as arrays."""
