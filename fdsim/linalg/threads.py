"""Independent pieces of work on several cores, with results that do not depend on how many."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import LibController, ThreadpoolController

from fdsim.model import Numerics

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(numerics: Numerics) -> int:
    return numerics.threads or available_cores()


def parallel_map(function: Callable[[Item], Outcome], items: Sequence[Item], threads: int) -> list[Outcome]:
    """`function` of each item, in order. A failure or an interrupt cancels the items not yet begun."""
    if min(threads, len(items)) <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads, thread_name_prefix="fdsim") as pool:
        return list(pool.map(function, items))


@cache
def _blas_libraries() -> list[LibController]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread inside the block, because its rounding depends on its number of threads.

    A library that is on one thread already is left alone, so blocks can overlap on different threads.
    """
    threaded = [(library, threads) for library in _blas_libraries() if (threads := library.num_threads) != 1]
    try:
        for library, _ in threaded:
            library.set_num_threads(1)
        yield
    finally:
        for library, threads in threaded:
            library.set_num_threads(threads)
