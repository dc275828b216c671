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
from fdsim.shapes import build_model, build_numerics


def sweep(
    case: Case,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | PathLike[str] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> SweepResult:
    """Run every member of a case's sweep. A member that fails is recorded, and the rest go on.

    Args:
        workers: How many processes to use on this machine. By default, one for each core.
        scheduler: The address of a Dask scheduler, to run there instead.
        journal: A file in which each member is noted as it finishes. Members that it already holds
            are not run again. Nothing else is written until the result is asked to.
        progress: Called with the stage of the work and the fraction of it that is done.
    """
    if case.sweep is None:
        raise CaseError(
            "sweep: the case has nothing to sweep. Add a [[sweep.parameters]] table with a path and its "
            "values; `fdsim new uncertain-fault DIR` gives an example."
        )
    if workers is not None and (workers < 1 or scheduler):
        raise CaseError("workers: give one or more, and only without a scheduler, which has its own.")
    members = member_values(case, case.sweep)
    notes = Journal(None if journal is None else Path(journal))
    outcomes: dict[int, Outcome] = {}
    fingerprints: dict[int, str] = {}
    refusals: list[CaseError] = []

    def settle(member: int, outcome: Outcome) -> None:
        outcomes[member] = outcome
        if progress:
            progress(f"{len(outcomes)} of {len(members)} members", len(outcomes) / len(members))

    def unfinished() -> Iterator[Task]:
        for member, values in enumerate(members):
            try:
                variant = case.with_values(values)
                members[member] = {path: _tidy(variant, path, value) for path, value in values.items()}
                task = Task(member, build_model(variant), build_numerics(variant))
            except CaseError as refusal:
                refusals.append(refusal)
                settle(member, failure(refusal))
                continue
            key = fingerprint(task)
            if key in notes.earlier:
                settle(member, notes.earlier[key])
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
            notes.record(fingerprints[member], outcome)
            settle(member, outcome)

    if len(refusals) == len(members):
        raise CaseError(*(f"No member of the sweep is valid: {problem}" for problem in refusals[0].problems))
    return SweepResult(
        case,
        members,
        [outcomes[member] for member in range(len(members))],
        case.sweep.percentiles,
        resumed=len(members) - len(fingerprints) - len(refusals),
    )


def _tidy(variant: Case, path: str, value: Any) -> Any:
    """A quantity as a number in the case's units; anything else as it was given."""
    try:
        return variant.value(path)
    except CaseError:
        return value
