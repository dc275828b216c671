"""Graded axes and what else the meshes share."""
