"""The tables of a case file: their keys, units and checks.

In go the dictionaries that TOML gives. Out comes a `Document` in one set of units, or a list of problems.
`docs/case-reference.md` is generated from these classes, so their descriptions are written for users.
It may import `readers`, `units` and `model`. Each shape's own keys are in `fdsim.shapes`.
"""
