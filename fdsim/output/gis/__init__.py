"""From the fields of a layered site to files for a GIS: contours as GeoJSON, and rasters as GeoTIFF.

`files` decides what is written. It loads `contours` and `rasters`, and their libraries, only when needed.
"""
