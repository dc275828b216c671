"""The choice of solver: direct if separation leaves a narrow band, and otherwise multigrid."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fdsim.linalg.direct.conjugate_gradients import conjugate_gradients
from fdsim.linalg.direct.prism import Prism
from fdsim.linalg.direct.selected_nodes import SelectedNodeSolver
from fdsim.linalg.direct.solver import DirectSolver
from fdsim.linalg.krylov import reduced_response
from fdsim.linalg.multigrid.levels import build_levels
from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.linalg.system import System
from fdsim.linalg.threads import parallel_map
from fdsim.model import Array

_BATCH_WORK = 500_000  # shifts * nodes * (sources + bandwidth); less is not worth a thread
_MOST_VALUES = 20_000_000  # nodes * sources that are solved for at once


def widest_band(*, one_shift: bool) -> int:
    """Beyond this, multigrid is faster. It gains more when one Krylov basis serves many shifts."""
    return 110 if one_shift else 40


def solve_at_shifts(
    system: System | Prism,
    sources: SparseRows,
    readers: SparseRows,
    shifts: Array,
    *,
    tolerance: float,
    threads: int = 1,
    all_nodes: bool = False,
) -> Array:
    """Readings of the solution for each shift and source, as [shift, row, source].

    The rows are those of `readers`, then the weighted sum of the solution for each term of the system, and
    then with `all_nodes` the solution itself. `shifts` is either a single zero, or as `reduced_response`
    needs them. `tolerance` matters only to the iterative methods.
    """
    direct = DirectSolver(system)
    if direct.bandwidth <= widest_band(one_shift=len(shifts) == 1):
        return _solve_directly(direct, sources, readers, shifts, threads, all_nodes)
    whole, dense = _on_every_node(system), sources.dense()
    if not shifts.any():
        multigrid = Multigrid(build_levels(whole.adjacency()), whole.row_sums(0.0))
        solutions = multigrid.solve(dense, tolerance / 100)[None]
    elif all_nodes:
        solutions = reduced_response(whole, shifts, dense, None, tolerance, threads).swapaxes(1, 2)
    else:
        return reduced_response(whole, shifts, dense, readers.matrix, tolerance, threads)
    return _read(whole, readers, solutions, all_nodes)


class Preconditioner:
    """Approximate solutions at one real shift after another, as in implicit time steps."""

    def __init__(self, system: System) -> None:
        self._system, self._direct = system, DirectSolver(system)
        is_narrow = self._direct.bandwidth <= widest_band(one_shift=True)
        self._levels = None if is_narrow else build_levels(system.adjacency())

    def at(self, shift: float) -> Callable[[Array], Array]:
        """From [source, i, j, k] to the same."""
        if self._levels:
            return partial(Multigrid(self._levels, self._system.row_sums(shift)).solve, tolerance=1e-2)
        solve = self._direct.factor(np.array([shift]))
        return lambda sources: solve(sources[None])[0]


def _solve_directly(
    direct: DirectSolver,
    sources: SparseRows,
    readers: SparseRows,
    shifts: Array,
    threads: int,
    all_nodes: bool,
) -> Array:
    most = max(_MOST_VALUES // sources.width, 1)
    groups = [sources.between(first, first + most) for first in range(0, sources.height, most)]
    if direct.is_exact and not all_nodes:
        solvers = [SelectedNodeSolver(direct, group, readers) for group in groups]

        def solve_batch(batch: Array) -> Array:
            return np.concatenate([solver(batch) for solver in solvers], axis=2)
    else:
        whole = _on_every_node(direct.system)

        def solve_batch(batch: Array) -> Array:
            solve = direct.factor(batch)
            if not direct.is_exact:
                solve = partial(conjugate_gradients, whole, batch, solve)
            solutions = (solve(group.dense().reshape(1, -1, *whole.shape)) for group in groups)
            return np.concatenate([_read(whole, readers, each, all_nodes) for each in solutions], axis=2)

    # The batches do not depend on the number of threads, and so neither does the rounding.
    size = max(_BATCH_WORK // (sources.width * (sources.height + direct.bandwidth)), 1)
    batches = [shifts[first : first + size] for first in range(0, len(shifts), size)]
    # On two threads the whole command is 1.4 times faster for three partial screens in 3-D.
    return np.concatenate(parallel_map(solve_batch, batches, threads))


def _on_every_node(system: System | Prism) -> System:
    return system.expanded() if isinstance(system, Prism) else system


def _read(system: System, readers: SparseRows, solutions: Array, all_nodes: bool) -> Array:
    """From [shift, source, ...] to the rows of `solve_at_shifts`."""
    flat = np.ascontiguousarray(solutions).reshape(*solutions.shape[:2], system.size)
    sums = [(flat @ weights)[..., None] for weights in system.term_weights()]
    return np.concatenate([readers.read(flat), *sums, *([flat] if all_nodes else [])], axis=2).swapaxes(1, 2)
