"""What a run gives back: in go a Model and its Solution, and out comes a `Result` of arrays and warnings.

For files and pictures, `fields` solves again for a `Domain`, which `slices` cuts into plans and sections;
`peaks` finds the greatest drawdowns, and `geometry` gives site coordinates. Nothing here writes a file.
It may import `case`, `shapes`, `solve` and the packages below them.
"""
