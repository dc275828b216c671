"""Transient flow in large systems, by Galerkin projection on a rational Krylov basis.

The basis starts from a uniform drawdown, which makes the water budget close exactly. It grows in passes over
the range of real shifts. At each shift, a few multigrid cycles on the residual of the reduced solution give
the direction that the basis most lacks, so no solve need be accurate: the projection mends what they leave.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from fdsim.assembly.system import System
from fdsim.model import Array
from fdsim.solvers.krylov_basis import Basis
from fdsim.solvers.multigrid import Multigrid
from fdsim.solvers.threads import serial_blas

SHIFTS_PER_DECADE = 1.0  # in each pass
INNER_TOLERANCE = 0.1
UNFELT = 1e-9
MOST_PASSES = 12
SAMPLED_NODES = 1000  # that judge the convergence of whole fields
GOLDEN = (5**0.5 - 1) / 2


def reduced_response(
    system: System,
    shifts: Array,
    sources: Array,
    readers: sparse.sparray | None,
    tolerance: float,
    threads: int,
    progress: Callable[[float], None] | None = None,
    floor: Array | float = 0.0,
) -> tuple[Array, Array]:
    """`readers @ inverse(A(p)) @ source` for each p in `shifts`, and the same from the pass before.

    Both are complex, of shape (shifts, readers, sources). The basis grows until they agree within
    `tolerance`, or for `MOST_PASSES`: their difference is the estimate of the error either way.

    Args:
        sources: Of shape (count, nx, ny, nz).
        readers: Rows over the flattened nodes, or None for the drawdown at every node.
        progress: Told the fraction of the work that is done.
        floor: A drawdown too small to need relative accuracy, for each source or for all.
    """
    sizes = np.abs(shifts)
    low, high = sizes[sizes > 0].min(), sizes.max()
    judges = _sample(system) if readers is None else sparse.csr_array(readers)
    with serial_blas():
        solver = Multigrid(system, low, threads)
        basis = Basis(solver, np.sqrt(low * high), sources.reshape(len(sources), -1), judges)
        current = basis.coefficients(shifts)
        for index in range(MOST_PASSES):
            ladder = _ladder(low, high, index)
            basis.reserve(len(ladder) * len(sources))
            for shift in ladder:
                basis.improve(shift, INNER_TOLERANCE)
            previous, current = current, basis.coefficients(shifts)
            change = _change(basis.read(current), basis.read(previous), judges, floor)
            if progress:
                progress(float(np.log(np.clip(change, tolerance, 1)) / np.log(tolerance)))
            if change <= tolerance and index > 0:
                break
        output = basis.fields if readers is None else basis.read
        return output(current), output(previous)


def _ladder(low: float, high: float, index: int) -> Array:
    """The real shifts of one pass. They fall in the widest gaps that the earlier passes have left."""
    count = max(2, round(SHIFTS_PER_DECADE * np.log10(high / low)))
    return high * (low / high) ** ((np.arange(count) + (0.5 + index * GOLDEN) % 1) / count)


def _sample(system: System) -> sparse.csr_array:
    """Readers of nodes scattered evenly through the grid."""
    nodes = (np.arange(SAMPLED_NODES) * GOLDEN % 1 * system.size).astype(int)
    return sparse.csr_array(
        (np.ones(len(nodes)), nodes, np.arange(len(nodes) + 1)), (len(nodes), system.size)
    )


def _change(current: Array, previous: Array, readers: sparse.csr_array, floor: Array | float) -> float:
    """The largest difference between two responses, relative to each reader's own size."""
    peak = np.abs(current).max(axis=0)
    weight = abs(readers).sum(axis=1)[:, None]
    drawdown = peak / np.where(weight > 0, weight, 1)
    scale = np.maximum(peak, weight * np.maximum(floor, UNFELT * drawdown.max(axis=0)))
    return float(np.max(np.abs(current - previous) / np.where(scale > 0, scale, 1)))
