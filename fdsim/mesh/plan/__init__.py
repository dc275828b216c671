"""Triangles in plan, extruded through the layers: a `Site` in, nested meshes out.

    lines -> Arcs -> Triangulation -> Lattice
             cut at   one coarse mesh  each triangle cut k by k
             crossings

Start at `family.PlanFamily`. May import the rest of mesh, and model.
"""
