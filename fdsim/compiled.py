"""Compilation of the hot loops by Numba. Set NUMBA_DISABLE_JIT=1 to step through them as plain Python."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any

from numba import njit
from numba.extending import is_jitted

_POLL_SECONDS = 0.2
_cached_kernels: list[Any] = []
_uncached_kernels: list[Any] = []


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the interpreter lock, and keep the machine code on disk.

    Numba falls back on the user's cache folder when the install folder is read-only.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        compiled, kernels = njit(cache=True, **options)(function), _cached_kernels
    except RuntimeError:  # no folder can be written
        compiled, kernels = njit(**options)(function), _uncached_kernels
    if is_jitted(compiled):
        kernels.append(compiled)
    return compiled


@contextmanager
def on_first_compilation(announce: Callable[[str], None]) -> Iterator[None]:
    """Call `announce` once, with a message for the user, if a kernel is compiled inside the block.

    Numba counts a cache miss when it starts to compile. A thread watches that count while the block runs.
    """
    before, finished = _compilations(), Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS) and _compilations() == before:
            pass
        if _compilations() != before:
            announce(_message())

    watcher = Thread(target=watch, name="fdsim-compilation")
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


def _compilations() -> int:
    return sum(len(each.stats.cache_misses) for each in _cached_kernels + _uncached_kernels)


def _message() -> str:
    """It does not say "once": each kind of case needs other kernels, and compiles them on its first run."""
    if _uncached_kernels:
        return "Compiling kernels on every run; set NUMBA_CACHE_DIR to a writable folder to keep them"
    return "Compiling the kernels that this kind of case needs; they are kept for later runs"
