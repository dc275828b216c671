"""The whole command on every bundled case, beside another fdsim such as the last release."""

from functools import partial
from pathlib import Path

from benchmarks import ours
from benchmarks.measure import cost_of
from benchmarks.tables import Table, figure

CASES = sorted(file.parent for file in (Path(__file__).parents[1] / "cases").glob("*/case.toml"))
OPTIONS = ((), ("--no-fields", "--no-report"))


def against(other: Path, directory: Path, repeats: int) -> Table:
    """A ratio above 1 means that this fdsim is slower."""
    directory.mkdir(parents=True, exist_ok=True)
    rows = []
    for case in CASES:
        row = [case.name]
        for options in OPTIONS:
            row += _cells(other, ["run", str(case), "--quiet", *options], directory / case.name, repeats)
        rows.append(row)
    columns = ["Other (s)", "This (s)", "Ratio"]
    return Table(["Case", *columns, *(f"{column}, no fields or report" for column in columns)], rows)


def _cells(other: Path, arguments: list[str], directory: Path, repeats: int) -> list[str]:
    """The best time of each. They take turns, after a first run that may compile and is not counted."""
    programs = {"other": [str(other.absolute())], "this": ours.COMMAND}
    directory.mkdir(exist_ok=True)
    run_other, run_this = (
        partial(cost_of, [*program, *arguments, "--out", name], directory)
        for name, program in programs.items()
    )
    run_this()
    try:
        run_other()
    except RuntimeError:  # a case can use what an older release lacks
        return ["failed", "", ""]
    turns = [(run_other().seconds, run_this().seconds) for _ in range(repeats)]
    theirs, this = map(min, zip(*turns, strict=True))
    return [figure(theirs), figure(this), f"{this / theirs:.2f}"]
