"""Run a case over the lists and random draws of its [sweep] table."""

from collections.abc import Callable, Iterator
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from fdsim.analysis.sweeping.journal import Journal, fingerprint
from fdsim.analysis.sweeping.members import Outcome, Task, failure, member_values
from fdsim.analysis.sweeping.result import SweepResult
from fdsim.analysis.sweeping.workers import run_locally, run_on_cluster
from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.linalg.threads import available_cores
from fdsim.output.safe.identity import CaseIdentity
from fdsim.shapes import build_model, build_numerics


def sweep(
    case: Case,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> SweepResult:
    """Run every member of a case's sweep. See `fdsim.sweep` for the arguments."""
    if case.sweep is None:
        raise CaseError(
            "sweep: the case has nothing to sweep. Add a [[sweep.parameters]] table with a path and its "
            "values; `fdsim new uncertain-fault DIR` gives an example."
        )
    if workers is not None and (workers < 1 or scheduler):
        raise CaseError("workers: give one or more, and only without a scheduler, which has its own.")
    members = member_values(case, case.sweep)
    log = Journal(None) if journal is None else Journal(Path(journal), CaseIdentity.of(case).inputs)
    outcomes: dict[int, Outcome] = {}
    fingerprints: dict[int, str] = {}
    invalid: list[CaseError] = []

    def store(member: int, outcome: Outcome) -> None:
        outcomes[member] = outcome
        if progress:
            progress(f"{len(outcomes)} of {len(members)} members", len(outcomes) / len(members))

    def unfinished() -> Iterator[Task]:
        for member, values in enumerate(members):
            try:
                variant = case.with_values(values)
                variant.require_values()
                members[member] = {
                    path: _in_case_units(variant, path, value) for path, value in values.items()
                }
                task = Task(
                    member, build_model(variant), build_numerics(variant), length_unit=variant.units.length
                )
            except CaseError as error:
                invalid.append(error)
                store(member, failure(error))
                continue
            key = fingerprint(task)
            if key in log.earlier:
                store(member, log.earlier[key])
            else:
                fingerprints[member] = key
                yield task

    if progress:
        progress("Waiting for the workers", 0.0)
    if scheduler:
        finishing = run_on_cluster(unfinished(), scheduler)
    else:
        finishing = run_locally(unfinished(), min(workers or available_cores(), len(members)))
    with closing(finishing):
        for member, outcome in finishing:
            log.record(fingerprints[member], outcome)
            store(member, outcome)

    if len(invalid) == len(members):
        raise CaseError(*(f"No member of the sweep is valid: {problem}" for problem in invalid[0].problems))
    return SweepResult(
        case,
        members,
        [outcomes[member] for member in range(len(members))],
        case.sweep.percentiles,
        resumed=len(members) - len(fingerprints) - len(invalid),
    )


def _in_case_units(variant: Case, path: str, value: Any) -> Any:
    """A quantity as a number in the case's units; anything else as it was given."""
    try:
        return variant.value(path)
    except CaseError:
        return value
