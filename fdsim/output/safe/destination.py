"""A folder that a command writes to: which files it may replace there, and which make it stop."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from fdsim.errors import CaseError
from fdsim.output.safe.filesystem import nearest_existing
from fdsim.output.safe.identity import CaseIdentity, is_among
from fdsim.output.safe.manifest import MANIFEST, Record, command_of, read_manifest, write_manifest
from fdsim.output.safe.transaction import commit, folders_above, remove_leftovers, staging

_BACKUP_FOLDER = "earlier-results"
_MAX_NAMED = 4
# The other commands whose files go out of date when a command writes.
_SUPERSEDES = {"run": ("view",), "fit": ("run", "view"), "design": ("run", "view")}


@dataclass
class _Plan:
    """What becomes of the files that are there."""

    delete: list[str] = field(default_factory=list)
    back_up: list[str] = field(default_factory=list)
    keep: dict[str, Record] = field(default_factory=dict)


@dataclass
class Destination:
    """A folder, and the command and case that are to write to it.

    Attributes:
        force: Replace files that are the user's, or another case's.
        unlisted: Files that version 0.1 may have written there without listing them.
        warnings: For the user, once the files are written.
    """

    directory: Path
    command: str
    case: CaseIdentity = field(default_factory=CaseIdentity)
    force: bool = False
    unlisted: Collection[str] = ()
    warnings: list[str] = field(default_factory=list)

    def check(self, names: Collection[str]) -> None:
        """Before the work begins, raise CaseError if files of these names could not be written."""
        self._check_folders([])
        remove_leftovers(self.directory.resolve())
        self._plan(names)

    def status_of(self, command: str) -> str | None:
        """How a command's files there relate to those now being written; None if it has none.

        They are "current", or "earlier" and from the same input, or "outdated".
        """
        if command == self.command:
            return "current"
        records = read_manifest(self.directory)
        hashes = {record.input_hash for name, record in records.items() if command_of(name) == command}
        if not hashes:
            return None
        return "earlier" if hashes == {self.case.input_hash} else "outdated"

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """Give an empty folder, whose files replace the command's earlier ones if the block succeeds."""
        self._check_folders([])
        if self.command in ("run", "fit") and self.status_of("design") == "outdated":
            self.warnings.append(
                "design.json and designed/ are kept from an earlier design, which may not hold for the case "
                "as it is now. Run `fdsim design` to renew them."
            )
        target = self.directory.resolve()
        with staging(target) as new:
            yield new
            names = sorted(path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file())
            records = {name: self.case.record(target, new / name) for name in names}
            plan = self._plan(names)  # again: a file may have been edited during the work
            write_manifest(new, plan.keep | records)
            backup = _unused_name(target, _BACKUP_FOLDER)
            outgoing = plan.delete + [MANIFEST] * (target / MANIFEST).exists()
            commit(
                new, target, [MANIFEST, *names], outgoing, {one: f"{backup}/{one}" for one in plan.back_up}
            )
        if plan.back_up:
            self.warnings.append(
                f"fdsim has no record of whether you edited {_listed(plan.back_up)}, so what was there is "
                f"kept in {self.directory / backup}. Delete that folder if you do not need it."
            )

    def _plan(self, names: Collection[str]) -> _Plan:
        records = dict.fromkeys(self.unlisted, Record()) | read_manifest(self.directory)
        commands = (self.command, *_SUPERSEDES.get(self.command, ()))
        outdated = [name for name in records if command_of(name) in commands]
        self._check_folders([*names, *outdated])
        plan, refused = _Plan(keep=dict(records)), defaultdict(list)
        for name in dict.fromkeys([*names, *outdated]):
            path, record = self.directory / name, records.get(name)
            if not os.path.lexists(path) or (name not in names and is_among(path, self.case.inputs)):
                continue
            self._check_replaceable(path)
            plan.keep.pop(name, None)
            if record and record.sha256 is None:
                plan.back_up.append(name)
            elif not self.force and (reason := self._reason_to_keep(name, record)):
                refused[reason].append(name)
            else:
                plan.delete.append(name)
        self._check_replaceable(self.directory / MANIFEST)
        if refused:
            raise CaseError(*(self._refusal(reason, files) for reason, files in refused.items()))
        return plan

    def _reason_to_keep(self, name: str, record: Record | None) -> str:
        if record is None:
            return "fdsim has no record of writing {it}"
        if not record.describes(self.directory / name):
            return "someone has changed {it} since fdsim wrote {it}"
        # A picture is made from the results beside it, and not from a case.
        if command_of(name) == "view" or self.case.matches(record, self.directory):
            return ""
        if record.case_file:
            other = os.path.normpath(self.directory.resolve() / record.case_file)
        else:
            other = f'"{record.title}", built in Python' if record.title else "built in Python"
        return f"fdsim wrote {{it}} for another case ({other})"

    def _refusal(self, reason: str, names: list[str]) -> str:
        verb, it = ("is", "it") if len(names) == 1 else ("are", "them")
        files = _listed([str(self.directory / names[0]), *names[1:]])
        return (
            f"{files} {verb} in the way: {reason.replace('{it}', it)}. Move {it}{self._or_elsewhere}. "
            f"To replace {it}, give --force (force=True in Python)."
        )

    @property
    def _or_elsewhere(self) -> str:
        has_out_option = self.command in ("run", "fit", "design", "sweep")
        return ", or write to another folder with --out" * has_out_option

    def _check_replaceable(self, path: Path) -> None:
        """Refuse what not even `force` replaces."""
        if is_among(path, self.case.inputs):
            raise CaseError(
                f"{path} is in the way: it is an input of this case, which fdsim never replaces. "
                f"Give the input another name{self._or_elsewhere}."
            )
        if path.is_symlink() or (path.exists() and not path.is_file()):
            raise CaseError(
                f"{path} is in the way: it is a link or a folder, which fdsim never replaces. "
                f"Move it{self._or_elsewhere}."
            )

    def _check_folders(self, names: Collection[str]) -> None:
        """Refuse unless files can be added to, and removed from, each folder that leads to these files."""
        inner = sorted({path for name in names for path in folders_above(self.directory, name)})
        for folder in (nearest_existing(self.directory), *filter(os.path.lexists, inner)):
            if not folder.is_dir() or (folder in inner and folder.is_symlink()):
                kind = "a link" if folder.is_symlink() else "a file"
                raise CaseError(
                    f"{folder} is in the way: it is {kind}, not a folder. Move it{self._or_elsewhere}."
                )
            if not os.access(folder, os.W_OK | os.X_OK):
                raise CaseError(f"{folder} is read-only. Allow writing to it{self._or_elsewhere}.")


def _unused_name(folder: Path, stem: str) -> str:
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(name for name in names if not os.path.lexists(folder / name))


def _listed(names: list[str]) -> str:
    if len(names) > _MAX_NAMED:
        names = [*names[: _MAX_NAMED - 1], f"{len(names) - _MAX_NAMED + 1} more files"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
