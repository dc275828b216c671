"""Solving to a tolerance."""
