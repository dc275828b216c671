"""The response of a linear aquifer to a unit inflow at each segment, at a set of Laplace variables."""

from dataclasses import dataclass
from functools import cached_property, partial
from math import ceil

import numpy as np

from fdsim.assembly.boundaries import WallLaw
from fdsim.assembly.equations import Equations
from fdsim.linalg.compact import CompactSolver
from fdsim.linalg.conjugate_gradients import polish
from fdsim.linalg.direct import DirectSolver
from fdsim.linalg.krylov import reduced_response
from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.linalg.system import System, steady
from fdsim.linalg.threads import spread
from fdsim.model import Array

_BATCH_VALUES = 60_000  # small systems are solved at many shifts in one go
_MOST_VALUES = 20_000_000


@dataclass(frozen=True, eq=False)
class LaplaceResponse:
    """Each array is [shift, item, segment].

    Attributes:
        points: Drawdown at each observation and station.
        impedance: The level that each segment gives its well.
        yields: The rate at which each store gives water.
        fields: The unknown at each free node, if asked for.
    """

    points: Array
    impedance: Array
    yields: Array
    fields: Array | None


class LaplaceSolver:
    """Keeps what does not depend on the shifts."""

    def __init__(self, equations: Equations, threads: int) -> None:
        self.equations, self.threads = equations, threads

    @cached_property
    def _direct(self) -> DirectSolver:
        return DirectSolver(self.equations.separable_system)

    @cached_property
    def _taps(self) -> tuple[SparseRows, SparseRows]:
        return self.equations.taps(self.equations.free)

    @cached_property
    def _groups(self) -> list[SparseRows]:
        """The sources, as many at a time as there is room for."""
        sources = self._taps[1]
        if (most := max(_MOST_VALUES // sources.width, 1)) >= sources.height:
            return [sources]
        return [sources.between(first, first + most) for first in range(0, sources.height, most)]

    @cached_property
    def _compact(self) -> list[CompactSolver]:
        return [CompactSolver(self._direct, group, self._taps[0]) for group in self._groups]

    def is_direct(self, *, one_shift: bool) -> bool:
        return self._direct.bandwidth <= widest_band(one_shift=one_shift)

    def sample(self, shifts: Array, tolerance: float, *, fields: bool) -> LaplaceResponse:
        equations, (readers, sources) = self.equations, self._taps
        source_terms = equations.separable_system.source_terms
        if self.is_direct(one_shift=len(shifts) == 1):
            readings = self._directly(shifts, fields)
        else:
            readings = _iteratively(
                equations.system, shifts, sources, readers, tolerance, self.threads, fields
            )
        count, probed, last = len(equations.points), readers.height, readers.height + len(source_terms)
        points, walls, yields = readings[:, :count], readings[:, count:probed], readings[:, probed:last]
        if any(isinstance(store.law, WallLaw) for store in source_terms):
            points *= equations.transmissions(shifts)[:, :, None]
        for number, segment in enumerate(equations.segments):
            walls[:, number, number] += segment.resistance
        for number, store in enumerate(source_terms):
            if store.law is not steady:
                yields[:, number] *= store.law(shifts)[:, None]
        if equations.held.sides:
            yields[:, -len(equations.held.sides) :] += equations.bypass(sources)
        return LaplaceResponse(points, walls, yields, readings[:, last:] if fields else None)

    def _directly(self, shifts: Array, fields: bool) -> Array:
        direct, (readers, sources) = self._direct, self._taps
        compact = self._compact if direct.is_exact and not fields else []
        # Forming only what is read takes less memory.
        batches = _batches(shifts, sources.height * sources.width, (10 if compact else 1) * _BATCH_VALUES)

        def read_batch(batch: Array) -> Array:
            if compact:
                return np.concatenate([solver(batch, self.threads) for solver in compact], axis=2)
            solve, system = direct.factor(batch, self.threads), self.equations.system
            if not direct.is_exact:
                solve = partial(polish, system, batch, solve)
            fed = (group.dense().reshape(1, -1, *system.shape) for group in self._groups)
            return np.concatenate([_read(system, readers, solve(each), fields) for each in fed], axis=2)

        if len(batches) == 1:
            return read_batch(shifts)
        return np.concatenate(spread(read_batch, batches, self.threads))


def _batches(shifts: Array, values_each: int, most_values: int) -> list[Array]:
    """They shrink towards the end, so that no thread waits long for the last."""
    if len(shifts) * values_each < 6 * _BATCH_VALUES:
        return [shifts]
    least, most, batches = ceil(2 * _BATCH_VALUES / values_each), ceil(most_values / values_each), []
    while len(shifts):
        size = min(max(ceil(len(shifts) / 3), least), most)
        batches.append(shifts[:size])
        shifts = shifts[size:]
    return batches


def widest_band(*, one_shift: bool) -> int:
    """Beyond this, multigrid is faster. It gains more when one reduced basis serves many shifts."""
    return 110 if one_shift else 40


def _iteratively(
    system: System,
    shifts: Array,
    feeders: SparseRows,
    readers: SparseRows,
    tolerance: float,
    threads: int,
    fields: bool,
) -> Array:
    sources = feeders.dense().reshape(-1, *system.shape)
    if not shifts.any():
        solved = Multigrid(system, 0.0, threads).solve(sources, tolerance / 100)[None]
    elif fields:
        solved = reduced_response(system, shifts, sources, None, tolerance, threads).swapaxes(1, 2)
    else:
        return reduced_response(system, shifts, sources, readers.sparse(), tolerance, threads)
    return _read(system, readers, solved, fields)


def _read(system: System, readers: SparseRows, solved: Array, fields: bool) -> Array:
    """[shift, row, segment], with rows for the probes, the source terms, and perhaps every node."""
    columns = np.ascontiguousarray(solved).reshape(-1, system.size)
    parts = columns.view(float).reshape(len(columns), system.size, -1)
    stored = np.array([store.weights.ravel() @ parts for store in system.source_terms])
    if system.bores is not None:
        stored[0] -= system.bores.ravel() @ parts
    rows = np.vstack(
        [readers.read(columns).T, stored.view(columns.dtype)[..., 0], *([columns.T] if fields else [])]
    )
    return rows.reshape(len(rows), *solved.shape[:2]).swapaxes(0, 1)
