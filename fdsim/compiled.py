"""Compilation of the hot loops."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba import extending, njit
from numba.core import event

# An intrinsic is given the types of its arguments, and returns its signature and a builder of its code.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, free of the interpreter lock, and keep the machine code on disk.

    Numba falls back on the user's cache folder when the install folder is read-only.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere at all to write
        return njit(**options)(function)


@intrinsic
def take_ticket(typing: Any, tickets: Any) -> Any:
    """Inside a kernel, `tickets[0]`, which then goes up by one. No two threads get the same number."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counter = context.make_array(tickets)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", counter, context.get_constant(tickets.dtype, 1), "monotonic")

    return tickets.dtype(tickets), build


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self.pending = [announce]

    def on_start(self, _: event.Event) -> None:
        if self.pending:
            self.pending.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled inside the block."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        yield
