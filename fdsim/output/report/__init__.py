"""From a Result to report.html and its figures.

`contents` lists the sections and `page` writes them; the other modules draw and tabulate for them.
"""
