"""From a Result to files: CSV tables, summary.json, VTK fields, GIS files, the report and pictures.

`writing.write_results` writes them all, through `safe`, which never loses a user's file.
May import `fdsim.results` and what that imports. Heavy libraries are loaded only when needed.
"""
