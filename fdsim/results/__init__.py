"""Results as arrays, tables, VTK files and a report."""
