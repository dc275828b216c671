"""Work with no serial part, which shows what a machine gives to threads while a benchmark runs."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from time import perf_counter

import numpy as np

from fdsim.solvers.threads import available_cores


@dataclass(frozen=True)
class Timing:
    solve_seconds: float


def sort_on(threads: int) -> Timing:
    """Sort separate arrays, free of the interpreter lock and of fdsim's own threads."""
    arrays = np.random.default_rng(0).random((16 * available_cores(), 20_000))
    started = perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(partial(np.ndarray.sort, kind="stable"), arrays))
    return Timing(perf_counter() - started)
