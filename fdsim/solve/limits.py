"""Refusing, before any work, what has no answer or will not fit."""

import ctypes
import os
import re
import sys
from math import inf, isinf
from pathlib import Path

import numpy as np

from fdsim.errors import CaseError
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.family import GridFamily
from fdsim.model import FixedHead, Leaky, Model

_MEMORY_REPORT, _CONTAINER_LIMIT = Path("/proc/meminfo"), Path("/sys/fs/cgroup/memory.max")
_SLIGHT = 5e7  # bytes; a quarter of what Python and its libraries already hold, so not worth asking for


def check_supply(site: Site) -> None:
    model = site.model
    supplied = any(isinstance(side.condition, FixedHead | Leaky) for side in model.sides)
    unbounded = [isinf(low) or isinf(high) for low, high in model.box]
    widening = bool(site.section_growth) and isinf(model.box[0][site.section_growth > 0])
    if supplied or widening or all(unbounded):
        return
    if model.times is None:
        if any(unbounded) and not site.section_growth and _wells_cancel(model):
            return
        raise CaseError(
            "time.steady: there is no steady state to solve for, because no side resupplies the aquifer or "
            "holds its level. Give output times, or add a fixed-head or leaky side."
        )
    if not model.sides and not site.blocks.materials.specific_storage.any():
        raise CaseError("aquifer: nothing stores or supplies water. Give a specific_storage above zero.")


def _wells_cancel(model: Model) -> bool:
    """Whether all that is pumped is put back, as by a doublet."""
    if any(
        well.schedule.holds_level[-1] or min(well.max_drawdown, well.max_rise) < inf for well in model.wells
    ):
        return False
    rates = np.array([well.schedule.values[-1] for well in model.wells])
    return bool(abs(rates.sum()) <= 1e-12 * np.abs(rates).sum())


def bytes_needed(family: GridFamily, refinement: int) -> float:
    """From measured peaks for each unknown: separated, by multigrid, and with a Krylov basis as well."""
    site = family.site
    varied = sum(len(site.blocks.interfaces[axis]) > 0 for axis in range(3)) > 1 or site.is_nonlinear
    # A well with uniform head is about a dozen sources, and each has a basis of its own.
    sources = sum(12 if well.uniform_head and not family.symmetry.flat else 1 for well in site.model.wells)
    each = 500 if not varied else 900 if site.model.times is None else 1000 + 450 * sources
    return float(family.node_count(refinement) * (each + 24 * sources))


def why_too_large(family: GridFamily, refinement: int) -> str | None:
    count, needed = family.node_count(refinement), bytes_needed(family, refinement)
    memory = available_memory() if needed > _SLIGHT else inf
    if needed > memory:
        return f"{count:,} unknowns would need about {needed / 1e9:.1f} GB, and {memory / 1e9:.1f} GB is free"
    if count > family.numerics.max_unknowns:
        return (
            f"{count:,} unknowns (about {needed / 1e9:.1f} GB) is more than numerics.max_unknowns, "
            f"{family.numerics.max_unknowns:,}"
        )
    return None


def available_memory() -> float:
    """In bytes; infinite where it cannot be told."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which starts with its own size
        return float(status[2]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else inf
    kilobytes = _number_in(_MEMORY_REPORT, rb"MemAvailable:\s*(\d+)")
    free = 1024 * kilobytes if kilobytes else os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min(float(free), _number_in(_CONTAINER_LIMIT, rb"(\d+)") or inf)


def _number_in(path: Path, pattern: bytes) -> int | None:
    try:
        with path.open("rb", buffering=0) as file:
            found = re.search(pattern, file.read(1000))
    except OSError:
        return None
    return int(found[1]) if found else None
