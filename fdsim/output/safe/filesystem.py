"""What safe writing needs of the operating system: a lock, a flush, a hash and atomic renames."""

import ctypes
import errno
import hashlib
import os
import shutil
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_POLL_SECONDS = 0.05
_AT_FDCWD = -100
_EXCHANGE = 2  # RENAME_EXCHANGE on Linux, RENAME_SWAP on macOS


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Create a directory and hold it against other processes; then remove it if it is empty.

    The operating system holds the lock, so that of a killed process is released.
    """
    path = directory / "lock"
    while (descriptor := _try_lock(path)) is None:
        time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        # Windows cannot delete an open file; elsewhere it must be deleted while it is still held.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            path.unlink()
            directory.rmdir()
        if sys.platform != "win32":
            os.close(descriptor)


def _try_lock(path: Path) -> int | None:
    with suppress(FileExistsError):
        path.parent.mkdir()
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except FileNotFoundError:  # the last holder has just removed the directory
        return None
    with suppress(FileNotFoundError):  # or the file
        if _acquire(descriptor) and os.path.samestat(os.fstat(descriptor), path.stat()):
            return descriptor
    os.close(descriptor)
    return None


def _acquire(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error is from a network drive with no locks, which must still be writable.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def flush(path: Path) -> None:
    """Wait until a file is on the disk. Some file systems admit only now that they are full."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def file_hash(path: Path) -> str:
    """The SHA-256 of a file's contents."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def nearest_existing(path: Path) -> Path:
    """The path itself if it exists, or else the nearest of its parents that does."""
    return next(one for one in (path, *path.absolute().parents) if os.path.lexists(one))


def write_whole(path: Path, contents: bytes) -> None:
    """Write a file under a temporary name and rename it, so that a failure leaves no part of it."""
    draft = path.with_name(f".{os.urandom(6).hex()}.fdsim-work")
    try:
        draft.write_bytes(contents)
        flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def remove_tree(folder: Path) -> None:
    """Delete a folder, if it exists, even if parts of it are read-only."""
    if not os.path.lexists(folder):
        return
    try:
        shutil.rmtree(folder)
    except PermissionError:
        for path in (folder, *folder.rglob("*")):
            if not path.is_symlink():
                with suppress(OSError):
                    path.chmod(stat.S_IRWXU)
        shutil.rmtree(folder)


def exchange(first: Path, second: Path) -> bool:
    """Swap two directories in one step that nothing can interrupt. False if this system cannot."""
    if sys.platform == "win32":
        return False
    library, one, other = ctypes.CDLL(None), os.fsencode(first), os.fsencode(second)
    if hasattr(library, "renameat2"):
        return library.renameat2(_AT_FDCWD, one, _AT_FDCWD, other, _EXCHANGE) == 0
    return hasattr(library, "renamex_np") and library.renamex_np(one, other, _EXCHANGE) == 0
