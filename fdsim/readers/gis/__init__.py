"""Lines, outlines and tables of points, from GeoJSON, shapefiles, GeoPackages and text tables.

The bytes of a file go in. Out come Shapely geometries or rows, in the case's coordinates and units.
The way through is `formats` (or `text_table`), `projection`, then `cleaning` or `points`; start at `reading`.
"""
