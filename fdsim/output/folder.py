"""Replace the results in a folder, all or nothing, and touch no file that fdsim did not write.

New files are written to a hidden workspace beside the folder, under a lock. A folder that holds only
fdsim's files is then exchanged whole. In any other, files move one by one, after the moves are listed in a
journal by which a failure, or the next command after a kill, undoes them.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from fdsim.errors import CaseError
from fdsim.output.filesystem import exchange, flush, locked

MANIFEST = ".fdsim-files"
SUMMARY = "summary.json"


@contextmanager
def replacing(directory: str | PathLike[str]) -> Iterator[Path]:
    """Give an empty folder whose files replace fdsim's earlier ones in `directory` if the block succeeds."""
    target = Path(directory).resolve()
    with _workspace(target) as workspace:
        new = workspace / "new"
        new.mkdir()
        yield new
        names = sorted(path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file())
        check_destination(target, names)
        (new / MANIFEST).write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
        for name in (*names, MANIFEST):
            flush(new / name)
        if not target.exists():
            new.rename(target)
        elif not _exchange_whole(new, target):
            _move_files(workspace, target, [MANIFEST, *names])


def add_file(directory: Path, name: str, contents: bytes) -> None:
    """Put one more file among the results, so that it too goes when they are replaced."""
    target = directory.resolve()
    with _workspace(target) as workspace:
        check_destination(target, [name])
        listing = "".join(f"{entry}\n" for entry in sorted({*own_files(target), name} - {MANIFEST}))
        (workspace / "new").mkdir()
        for entry, data in ((MANIFEST, listing.encode("utf-8")), (name, contents)):
            (workspace / "new" / entry).write_bytes(data)
            (workspace / "new" / entry).replace(target / entry)


def recover(directory: Path) -> None:
    """Restore the earlier results if a run was killed while it was replacing them."""
    target = directory.resolve()
    if (_workspace_path(target) / "journal").exists():
        with _workspace(target):
            pass


def check_destination(directory: Path, names: Iterable[str]) -> None:
    """Refuse a destination where one of these files would overwrite something that is not fdsim's."""
    remedy = "Move it, or write the results to another folder (--out)."
    nearest = next(path for path in (directory, *directory.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise CaseError(f"{nearest} is not a folder, so results cannot be written in it. {remedy}")
    if not os.access(nearest, os.W_OK):
        raise CaseError(f"{nearest} is read-only. Write the results to another folder (--out).")
    ours = own_files(directory)
    in_the_way = {
        directory / name for name in names if name not in ours and os.path.lexists(directory / name)
    }
    in_the_way |= {path for name in names for path in _folders_above(directory, name) if _is_not_folder(path)}
    if in_the_way:
        raise CaseError(
            *(f"{path} is in the way, and fdsim did not write it. {remedy}" for path in sorted(in_the_way))
        )


def own_files(directory: Path) -> list[str]:
    """The files in a folder that fdsim wrote. Whatever its list says, none is outside it or behind a link."""
    if not (directory / MANIFEST).is_file():
        return []
    listed = (directory / MANIFEST).read_text(encoding="utf-8", errors="replace").splitlines()
    return [name for name in dict.fromkeys([*listed, MANIFEST]) if _is_file_within(directory.resolve(), name)]


def _is_file_within(root: Path, name: str) -> bool:
    try:
        return (root / name).is_file() and (root / name).resolve().relative_to(root).as_posix() == name
    except (OSError, ValueError):
        return False


def _folders_above(directory: Path, name: str) -> list[Path]:
    return [directory / parent for parent in Path(name).parents[:-1]]


def _is_not_folder(path: Path) -> bool:
    return path.is_symlink() or path.is_file()


def _workspace_path(target: Path) -> Path:
    """Beside the folder, unless that place is read-only or on another file system."""
    if target.is_dir() and (os.path.ismount(target) or not os.access(target.parent, os.W_OK)):
        return target / ".fdsim-work"
    return target.with_name(f".{target.name}.fdsim-work")


@contextmanager
def _workspace(target: Path) -> Iterator[Path]:
    check_destination(target, [])
    target.parent.mkdir(parents=True, exist_ok=True)
    workspace = _workspace_path(target)
    with locked(workspace):
        _clear(workspace, target)
        try:
            yield workspace
        finally:
            _clear(workspace, target)


def _clear(workspace: Path, target: Path) -> None:
    """Undo any unfinished moves, then empty the workspace."""
    journal = workspace / "journal"
    if journal.exists():
        outgoing, incoming = json.loads(journal.read_text(encoding="utf-8"))
        for source, destination in reversed(_moves(workspace, target, outgoing, incoming)):
            if destination.exists() and not source.exists():
                _move(destination, source)
        journal.unlink()
        _remove_empty_folders(target, incoming)
    for name in ("new", "old"):
        shutil.rmtree(workspace / name, ignore_errors=True)


def _exchange_whole(new: Path, target: Path) -> bool:
    ours = own_files(target)
    expected = {path for name in ours for path in (target / name, *_folders_above(target, name))}
    if Path.cwd() in {target, *expected} or any(path not in expected for path in target.rglob("*")):
        return False
    with suppress(OSError):
        shutil.copymode(target, new)
    return exchange(new, target)


def _move_files(workspace: Path, target: Path, incoming: list[str]) -> None:
    # The summary leaves first and arrives last: where there is one, the files beside it are whole.
    outgoing = sorted(own_files(target), key=lambda name: name != SUMMARY)
    incoming = sorted(incoming, key=lambda name: name == SUMMARY)
    draft = workspace / "old" / ".journal"
    draft.parent.mkdir()
    draft.write_text(json.dumps([outgoing, incoming]), encoding="utf-8")
    flush(draft)
    draft.replace(workspace / "journal")
    for source, destination in _moves(workspace, target, outgoing, incoming):
        _move(source, destination)
    (workspace / "journal").unlink()
    _remove_empty_folders(target, outgoing)


def _moves(
    workspace: Path, target: Path, outgoing: list[str], incoming: list[str]
) -> list[tuple[Path, Path]]:
    return [
        *((target / name, workspace / "old" / name) for name in outgoing),
        *((workspace / "new" / name, target / name) for name in incoming),
    ]


def _move(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    source.rename(destination)


def _remove_empty_folders(target: Path, names: list[str]) -> None:
    for folder in sorted({path for name in names for path in _folders_above(target, name)}, reverse=True):
        with suppress(OSError):
            folder.rmdir()
