"""Put new files in a folder, all or nothing.

They are written to a hidden workspace beside the folder, under a lock. If all that the folder holds is
to go, it is then exchanged whole. Otherwise files move one by one, after the moves are listed in a journal
by which a failure, or the next command after a kill, undoes them.
"""

import json
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from fdsim.errors import CaseError
from fdsim.output.safe.filesystem import exchange, flush, locked, remove_tree

SUMMARY = "summary.json"


@contextmanager
def staging(target: Path) -> Iterator[Path]:
    """Lock the resolved folder `target`, and give an empty folder for its new files."""
    target.parent.mkdir(parents=True, exist_ok=True)
    workspace = _workspace(target)
    with locked(workspace):
        _clear(workspace, target)
        try:
            (workspace / "new").mkdir()
            yield workspace / "new"
        finally:
            _clear(workspace, target)


def commit(
    new: Path, target: Path, incoming: Sequence[str], outgoing: Sequence[str], renamed: Mapping[str, str]
) -> None:
    """Within `staging`: delete `outgoing` from `target`, rename `renamed` there, and move `incoming` in."""
    for name in incoming:
        flush(new / name)
    if not target.exists():
        new.rename(target)
    elif not _exchange_whole(new, target, outgoing):
        _move_files(new.parent, target, incoming, outgoing, renamed)


def recover(directory: Path) -> None:
    """Restore the earlier files if a command was killed while it was replacing them."""
    target = directory.resolve()
    if (_workspace(target) / "journal").exists():
        remove_leftovers(target)


def remove_leftovers(target: Path) -> None:
    """Undo and remove whatever an earlier command left in the workspace."""
    if _workspace(target).exists():
        with staging(target):
            pass


def folders_above(directory: Path, name: str) -> list[Path]:
    """The folders between `directory` and a file in it."""
    return [directory / parent for parent in Path(name).parents[:-1]]


def _workspace(target: Path) -> Path:
    """Beside the folder, unless that place is read-only or on another file system."""
    if target.is_dir() and (os.path.ismount(target) or not os.access(target.parent, os.W_OK)):
        return target / ".fdsim-work"
    return target.with_name(f".{target.name}.fdsim-work")


def _clear(workspace: Path, target: Path) -> None:
    """Undo any unfinished moves, then empty the workspace."""
    journal = workspace / "journal"
    if journal.exists():
        outgoing, incoming, *more = json.loads(journal.read_text(encoding="utf-8"))
        renamed = more[0] if more else {}  # version 0.1 renamed nothing
        for source, destination in reversed(_moves(workspace, target, incoming, outgoing, renamed)):
            if destination.exists() and not source.exists():
                _move(destination, source)
        journal.unlink()
        _remove_empty_folders(target, [*incoming, *renamed.values()])
    for leftover in (workspace / "new", workspace / "old"):
        try:
            remove_tree(leftover)
        except OSError as error:
            raise CaseError(
                f"{leftover} is left over from replacing the files in {target}, and cannot be removed: "
                f"{error.strerror}. It holds only files that fdsim no longer needs. Delete it."
            ) from error


def _exchange_whole(new: Path, target: Path, outgoing: Sequence[str]) -> bool:
    leaving = {path for name in outgoing for path in (target / name, *folders_above(target, name))}
    if Path.cwd() in {target, *leaving} or any(path not in leaving for path in target.rglob("*")):
        return False
    with suppress(OSError):
        shutil.copymode(target, new)
    return exchange(new, target)


def _move_files(
    workspace: Path,
    target: Path,
    incoming: Sequence[str],
    outgoing: Sequence[str],
    renamed: Mapping[str, str],
) -> None:
    draft = workspace / "old" / ".journal"
    draft.parent.mkdir()
    draft.write_text(json.dumps([outgoing, incoming, renamed]), encoding="utf-8")
    flush(draft)
    draft.replace(workspace / "journal")
    for source, destination in _moves(workspace, target, incoming, outgoing, renamed):
        _move(source, destination)
    (workspace / "journal").unlink()
    _remove_empty_folders(target, [*outgoing, *renamed])


def _moves(
    workspace: Path,
    target: Path,
    incoming: Sequence[str],
    outgoing: Sequence[str],
    renamed: Mapping[str, str],
) -> list[tuple[Path, Path]]:
    leaving = {name: workspace / "old" / name for name in outgoing}
    leaving |= {name: target / new_name for name, new_name in renamed.items()}
    # The summary leaves first and arrives last: where there is one, the files beside it are whole.
    return [
        *((target / name, leaving[name]) for name in sorted(leaving, key=lambda name: name != SUMMARY)),
        *((workspace / "new" / name, target / name) for name in sorted(incoming, key=SUMMARY.__eq__)),
    ]


def _move(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    source.rename(destination)


def _remove_empty_folders(target: Path, names: Sequence[str]) -> None:
    for folder in sorted({path for name in names for path in folders_above(target, name)}, reverse=True):
        with suppress(OSError):
            folder.rmdir()
