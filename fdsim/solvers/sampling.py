"""The response of a linear aquifer to a unit inflow at each port, at a set of Laplace variables."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fdsim.assembly.equations import Equations
from fdsim.model import Array
from fdsim.solvers.direct import DirectSolver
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
    system = equations.system
    totals = [store.weights.ravel() for store in system.stores]
    if system.bores is not None:
        totals[0] = totals[0] - system.bores.ravel()
    readings = _read(equations, shifts, totals, tolerance, threads, fields)
    sizes = np.cumsum([len(equations.points), len(equations.ports), len(totals)])
    points, walls, stored, nodes = np.split(readings, sizes, axis=1)
    laws = np.column_stack([store.law(shifts) for store in system.stores])
    return Samples(
        points * equations.transmissions(shifts)[:, :, None],
        walls + np.diag([port.resistance for port in equations.ports]),
        stored * laws[:, :, None] + equations.bypass,
        nodes if fields else None,
    )


def _read(
    equations: Equations, shifts: Array, totals: list[Array], tolerance: float, threads: int, fields: bool
) -> Array:
    """[shift, row, port], with rows for the probes, the totals of the stores, and perhaps every node."""
    system, readers, sources = equations.system, equations.readers, equations.sources[:, *equations.free]

    def rows(solved: Array) -> Array:
        columns = np.ascontiguousarray(solved).reshape(-1, system.size)
        parts = columns.view(float).reshape(len(columns), system.size, -1)
        stored = np.array([total @ parts for total in totals]).view(columns.dtype)[..., 0]
        read = np.vstack([readers @ columns.T, stored, *([columns.T] if fields else [])])
        return read.reshape(len(read), *solved.shape[:2]).swapaxes(0, 1)

    direct = DirectSolver(system)
    if direct.is_affordable:
        batch = max(_BATCH_VALUES // sources.size, 1)
        batches = [shifts[start : start + batch] for start in range(0, len(shifts), batch)]
        groups = np.array_split(sources, min(sources.size // _MOST_VALUES + 1, len(sources)))

        def solve_batch(batch: Array) -> Array:
            solve = direct.factor(batch, threads if len(batches) == 1 else 1)
            return np.concatenate([rows(solve(group[None])) for group in groups], axis=2)

        return np.concatenate(spread(solve_batch, batches, threads))

    from fdsim.solvers.krylov import reduced_response
    from fdsim.solvers.multigrid import Multigrid

    sources = np.ascontiguousarray(sources)
    if not shifts.any():
        return rows(Multigrid(system, 0.0, threads).solve(sources)[None])
    if fields:
        whole = reduced_response(system, shifts, sources, None, tolerance, threads)
        return rows(whole.swapaxes(1, 2))
    stacked = sparse.vstack([readers, sparse.csr_array(np.array(totals))], format="csr")
    return reduced_response(system, shifts, sources, stacked, tolerance, threads)
