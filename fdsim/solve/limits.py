"""Refusing a model that has no solution, and a grid that is too large."""

import ctypes
import os
import re
import sys
from math import inf, isinf
from pathlib import Path

import numpy as np

from fdsim.errors import CaseError
from fdsim.mesh.site import Site
from fdsim.model import FixedHead, Leaky, Model
from fdsim.solve.method import Method

_MEMORY_REPORT, _CONTAINER_LIMIT = Path("/proc/meminfo"), Path("/sys/fs/cgroup/memory.max")
_SLIGHT = 5e7  # bytes; a quarter of what Python and its libraries already hold, so not worth checking


def check_supply(site: Site) -> None:
    """Raise CaseError if nothing can supply the water that the wells take."""
    model = site.model
    supplied = model.streams or any(isinstance(side.condition, FixedHead | Leaky) for side in model.sides)
    unbounded = [isinf(low) or isinf(high) for low, high in model.box]
    if model.outline is not None:
        unbounded[:2] = False, False
    widening = bool(site.section_growth) and isinf(model.box[0][site.section_growth > 0])
    if supplied or (model.excavations and not any(unbounded)) or widening or all(unbounded):
        return
    if model.times is None:
        if any(unbounded) and not site.section_growth and _wells_cancel(model):
            return
        raise CaseError(
            "time.steady: there is no steady state to solve for, because no side resupplies the aquifer or "
            "holds its level. Give output times, or add a stream or a fixed-head or leaky side."
        )
    in_polygons = any(region.specific_storage for region in model.regions if region.outline)
    stores = in_polygons or site.blocks.at_equilibrium.materials.specific_storage.any()
    if not (model.sides or model.excavations or stores):
        raise CaseError("aquifer: nothing stores or supplies water. Give a specific_storage above zero.")


def _wells_cancel(model: Model) -> bool:
    """Whether all that is pumped is put back, as by a doublet."""
    if model.excavations or any(
        well.schedule.holds_level[-1] or min(well.max_drawdown, well.max_rise) < inf for well in model.wells
    ):
        return False
    recharge = [-area.outline.area * area.schedule.values[-1] for area in model.recharge]
    rates = np.array([*(well.schedule.values[-1] for well in model.wells), *recharge])
    return bool(abs(rates.sum()) <= 1e-12 * np.abs(rates).sum())


def why_too_large(method: Method, refinement: int) -> str | None:
    """None if the grid may be solved."""
    count, most = method.node_count(refinement), method.numerics.max_unknowns
    bound = method.bytes_at_most(refinement)
    if count <= most and (bound < _SLIGHT or bound < available_memory()):
        return None
    needed, memory = method.bytes_needed(refinement), available_memory()
    if needed > memory:
        return f"{count:,} unknowns would need about {_size(needed)}, and {_size(memory)} is free"
    if count > most:
        return f"{count:,} unknowns (about {_size(needed)}) is more than numerics.max_unknowns, {most:,}"
    return None


def _size(count: float) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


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
