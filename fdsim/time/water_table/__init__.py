"""A moving water table."""
