"""`fdsim check`."""

from pathlib import Path
from typing import Annotated

import typer

from fdsim.cli.options import Quiet, case_file, load_case
from fdsim.cli.terminal import Status, complain, progress_bar, say
from fdsim.errors import CaseError

_MAX_MISSES = 5


def check(
    directories: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Folders with a case.toml.")],
    accept: Annotated[bool, typer.Option("--accept", help="Write expected.csv from this run.")] = False,
    quiet: Quiet = False,
) -> None:
    """Run cases and compare each with its expected.csv."""
    statuses = []
    for directory in directories:
        if len(directories) > 1 and _is_bystander(directory):
            continue
        try:
            statuses.append(_check(directory, accept, quiet))
        except CaseError as error:
            say(f"FAIL {directory}: it cannot be checked", "red")
            complain(*error.problems)
            statuses.append(Status.BAD_INPUT)
    if not statuses:
        raise CaseError("None of these is a case. Name folders that hold a case.toml.")
    if len(statuses) > 1 and not quiet:
        say(f"{statuses.count(Status.DONE)} of {len(statuses)} cases {'accepted' if accept else 'hold'}")
    raise typer.Exit(max(statuses))


def _is_bystander(path: Path) -> bool:
    """Whether a wildcard such as cases/* has caught something that was never meant as a case."""
    return path.name == "__pycache__" or (path.is_file() and path.suffix != ".toml")


def _check(directory: Path, accept: bool, quiet: bool) -> Status:
    from fdsim import simulation
    from fdsim.output.expected import compare, read_expected, write_expected
    from fdsim.output.summary import stop_notice, verdict

    case = load_case(directory)
    path = case_file(directory).parent / "expected.csv"
    expected = [] if accept else read_expected(path)
    with progress_bar(quiet) as progress:
        result = simulation.run(case, progress=progress)
    comparison = compare(result, expected)
    misses = [verdict(result)] * (result.converged is False) + comparison.misses
    if result.stop and (misses or not result.drawdown.size):
        misses.insert(0, stop_notice(result))
    if misses:
        say(f"FAIL {directory}" + (f": {path.name} is not written" if accept else ""), "red")
        for miss in misses[:_MAX_MISSES]:
            say(f"     {miss}")
        if len(misses) > _MAX_MISSES:
            say(f"     and {len(misses) - _MAX_MISSES} more")
        return Status.MISSED
    if accept:
        write_expected(result, path)
    if not quiet:
        outcome = (
            f"wrote {path.name}" if accept else f"{len(expected)} values within {comparison.difference:.1e}"
        )
        say(f"ok   {directory}: {outcome}")
    return Status.DONE
