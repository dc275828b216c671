"""The response of a linear aquifer to a unit inflow at each port, at a set of Laplace variables."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy import sparse

from fdsim.assembly.equations import Equations
from fdsim.assembly.system import System
from fdsim.model import Array
from fdsim.solvers.compact import CompactSolver
from fdsim.solvers.direct import DirectSolver
from fdsim.solvers.krylov import reduced_response
from fdsim.solvers.multigrid import Multigrid
from fdsim.solvers.threads import spread

_BATCH_VALUES = 60_000  # small systems are solved at many shifts in one go
_MOST_VALUES = 20_000_000


@dataclass(frozen=True, eq=False)
class Samples:
    """Each array is [shift, item, port].

    Attributes:
        points: Drawdown at each observation and station.
        impedance: The level that each port gives its well.
        yields: The rate at which each store gives water.
        fields: The unknown at each free node, if asked for.
    """

    points: Array
    impedance: Array
    yields: Array
    fields: Array | None


def sample(equations: Equations, shifts: Array, tolerance: float, threads: int, *, fields: bool) -> Samples:
    system, sources = equations.system, np.ascontiguousarray(equations.sources[:, *equations.free])
    direct = DirectSolver(system)
    if direct.bandwidth <= widest_band(shifts):
        readings = _directly(direct, shifts, sources, equations.readers, threads, fields)
    else:
        readings = _iteratively(system, shifts, sources, equations.readers, tolerance, threads, fields)
    sizes = np.cumsum([len(equations.points), len(equations.ports), len(system.stores)])
    points, walls, stored, nodes = np.split(readings, sizes, axis=1)
    laws = np.column_stack([store.law(shifts) for store in system.stores])
    return Samples(
        points * equations.transmissions(shifts)[:, :, None],
        walls + np.diag([port.resistance for port in equations.ports]),
        stored * laws[:, :, None] + equations.bypass,
        nodes if fields else None,
    )


def widest_band(shifts: Array) -> int:
    """Beyond this, multigrid is faster. It gains more when one reduced basis serves many shifts."""
    return 110 if len(shifts) == 1 else 40


def _directly(
    direct: DirectSolver, shifts: Array, sources: Array, readers: sparse.csr_array, threads: int, fields: bool
) -> Array:
    groups = np.array_split(sources, min(sources.size // _MOST_VALUES + 1, len(sources)))
    compact = (
        [CompactSolver(direct, group, readers) for group in groups] if direct.is_exact and not fields else []
    )
    # Forming only what is read takes less memory. Either way, an even count shares out better.
    work = len(shifts) * sources.size / _BATCH_VALUES
    count = 1 if work < 6 else 2 * ceil(work / (20 if compact else 2))
    batches = np.array_split(shifts, min(count, len(shifts)))
    inner_threads = threads if len(batches) == 1 else 1

    def read_batch(batch: Array) -> Array:
        if compact:
            return np.concatenate([solver(batch, inner_threads) for solver in compact], axis=2)
        solve = direct.factor(batch, inner_threads)
        return np.concatenate(
            [_read(direct.system, readers, solve(group[None]), fields) for group in groups], axis=2
        )

    return np.concatenate(spread(read_batch, batches, threads))


def _iteratively(
    system: System,
    shifts: Array,
    sources: Array,
    readers: sparse.csr_array,
    tolerance: float,
    threads: int,
    fields: bool,
) -> Array:
    if not shifts.any():
        solved = Multigrid(system, 0.0, threads).solve(sources, tolerance / 100)[None]
    elif fields:
        solved = reduced_response(system, shifts, sources, None, tolerance, threads).swapaxes(1, 2)
    else:
        return reduced_response(system, shifts, sources, readers, tolerance, threads)
    return _read(system, readers, solved, fields)


def _read(system: System, readers: sparse.csr_array, solved: Array, fields: bool) -> Array:
    """[shift, row, port], with rows for the probes, the totals of the stores, and perhaps every node."""
    columns = np.ascontiguousarray(solved).reshape(-1, system.size)
    parts = columns.view(float).reshape(len(columns), system.size, -1)
    stored = np.array([store.weights.ravel() @ parts for store in system.stores])
    if system.bores is not None:
        stored[0] -= system.bores.ravel() @ parts
    rows = np.vstack(
        [readers @ columns.T, stored.view(columns.dtype)[..., 0], *([columns.T] if fields else [])]
    )
    return rows.reshape(len(rows), *solved.shape[:2]).swapaxes(0, 1)
