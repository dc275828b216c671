"""Wells in layers that are uniform in plan, by superposition of axisymmetric solutions.

A Site goes in and a `Method` comes out, or None if superposition does not apply. Like wells share one
radial-vertical grid, whose response is interpolated in distance and summed over the wells and their images.
It may import the rest of `solve`, and `time`, `assembly`, `mesh` and `linalg`.

Against the plan mesh, the whole command is 7 times faster for 100 wells.
"""
