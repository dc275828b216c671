"""Sites with mapped features: the whole command, beside MODFLOW 6 on a graded DISV grid.

`sites` holds the cases, `voronoi` makes MODFLOW's cells, `disv` runs it, and `comparison` gives the table.
"""
