"""Finds the table in a text file or a workbook: its rows, headings, columns and stated units.

Bytes go in, and columns of text come out with their line numbers. The caller says what they mean.
The way through is `rows` (or `long_files`, `workbook` or `page`), `table`, then `stated_units`.
"""
