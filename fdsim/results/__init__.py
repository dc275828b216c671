"""What a run gives back: in go a Model and its Solution, and out comes a `Result` of arrays and warnings.

`domain` and `geometry` prepare whole fields and site coordinates for pictures. Nothing here writes a file.
It may import `case`, `shapes`, `solve` and the packages below them.
"""
