"""Keeping the memory of freed work arrays at hand for the next ones."""

from functools import cache

import numpy as np

_LARGEST_KEPT = 30_000_000  # bytes; glibc learns nothing from a block of over 32 MiB


@cache
def keep_freed_memory() -> None:
    """Free one large block, untouched, as glibc keeps spare up to twice the largest that it has seen freed.

    Otherwise it hands work arrays back to the system after each solve, which stops every thread, and then
    faults them in again page by page. Other allocators take no notice.
    """
    np.empty(_LARGEST_KEPT, np.uint8)
