"""Commented example cases."""
