"""The tables of a case file as Python classes, such as `Layer` and `Well`, for completion and help.

They only hold what they are given; a `Case` checks it. `generate` writes `tables` from the schema, so
that editors and type checkers can read the keys without running anything. It may import `case`.
"""
