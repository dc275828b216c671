"""From a Result to report.html and its figures. `page` lays out the page; the other modules draw for it."""
