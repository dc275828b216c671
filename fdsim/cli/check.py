"""`fdsim check`."""

from filecmp import cmp
from pathlib import Path
from typing import Annotated

import typer

from fdsim.cli.new import example_folders
from fdsim.cli.options import Force, Quiet, case_file, load_case
from fdsim.cli.saving import saving
from fdsim.cli.terminal import Status, print_errors, progress_bar, say, warn
from fdsim.errors import CaseError
from fdsim.output.safe.destination import Destination
from fdsim.output.safe.identity import CaseIdentity
from fdsim.output.safe.transaction import recover

_MAX_MISSES = 5


def check(
    directories: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Folders with a case.toml.")],
    accept: Annotated[bool, typer.Option("--accept", help="Write expected.csv from this run.")] = False,
    force: Force = False,
    quiet: Quiet = False,
) -> None:
    """Run cases and compare each with its expected.csv."""
    statuses = []
    for directory in directories:
        if len(directories) > 1 and _is_not_a_case(directory):
            continue
        try:
            statuses.append(_check(directory, accept, force, quiet))
        except CaseError as error:
            say(f"FAIL {directory}: it cannot be checked", "red")
            print_errors(*error.problems)
            statuses.append(Status.BAD_INPUT)
    if not statuses:
        raise CaseError("None of these is a case. Name folders that hold a case.toml.")
    if len(statuses) > 1 and not quiet:
        say(f"{statuses.count(Status.DONE)} of {len(statuses)} cases {'accepted' if accept else 'hold'}")
    raise typer.Exit(max(statuses))


def _is_not_a_case(path: Path) -> bool:
    """Whether a wildcard such as cases/* has caught something that was never meant as a case."""
    return path.name == "__pycache__" or (path.is_file() and path.suffix != ".toml")


def _checked_destination(path: Path, case: CaseIdentity, force: bool) -> Destination:
    """Where --accept is to write `path`. Raises CaseError if the file there is not fdsim's to replace."""
    from fdsim.output.expected import is_accepted_format

    destination = Destination(path.parent, "check", case, force)
    if path.is_file() and not force:
        examples = (folder / path.name for folder in example_folders().values())
        if any(
            one.is_file() and not one.samefile(path) and cmp(one, path, shallow=False) for one in examples
        ):
            destination.force = True  # an unchanged copy, from `fdsim new`
        elif is_accepted_format(path):
            destination.unlisted = [path.name]
    destination.check([path.name])
    return destination


def _check(directory: Path, accept: bool, force: bool, quiet: bool) -> Status:
    from fdsim import api
    from fdsim.output.expected import EXPECTED, compare, read_expected, write_expected
    from fdsim.output.summary import stop_notice, verdict

    case = load_case(directory)
    path = case_file(directory).parent / EXPECTED
    recover(path.parent)
    destination = _checked_destination(path, CaseIdentity.of(case), force) if accept else None
    expected = [] if accept else read_expected(path)
    with progress_bar(quiet) as progress:
        result = api.run(case, progress=progress)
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
    if destination:
        with saving(path):
            write_expected(result, destination)
        warn(*destination.warnings)
    if not quiet:
        difference = max(comparison.difference, 1e-3 * result.numerics.tolerance)  # less is only rounding
        outcome = f"wrote {path.name}" if accept else f"{len(expected)} values within {difference:.1e}"
        say(f"ok   {directory}: {outcome}")
    return Status.DONE
