"""Transient flow in large systems, by Galerkin projection on a rational Krylov basis (Ruhe 1984).

The basis starts from a uniform drawdown, which makes the water budget close exactly. It grows in passes, each
over those real shifts near which the response still changed in the pass before. At each shift, a few
multigrid cycles on the residual of the reduced solution give the field that the basis most lacks. No solve
need be accurate, because the projection and the later passes mend what it leaves.
"""

import numpy as np
from scipy import sparse

from fdsim.errors import CaseError
from fdsim.linalg.krylov_basis import Basis
from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.linalg.system import System
from fdsim.linalg.threads import serial_blas
from fdsim.model import Array

SHIFTS_PER_DECADE = 1.5  # in one pass
INNER_TOLERANCE = 1e-3  # about five cycles; looser solves need more fields, which costs memory
MOST_PASSES = 30
UNFELT = 1e-3  # of the typical drawdown: less than this needs no relative accuracy
UNSEEN = 0.1  # likewise in a whole field, which is only looked at
ROUNDING = 1e-5  # what extreme contrasts can leave of the changes, however large the basis
SAMPLED_NODES = 200  # that judge the convergence of whole fields


def reduced_response(
    system: System,
    shifts: Array,
    sources: Array,
    readers: sparse.sparray | None,
    tolerance: float,
    threads: int,
) -> Array:
    """`readers @ inverse(A(p)) @ source` for each p in `shifts`, as [shift, row, source].

    After the rows of the readers comes one for each store, with the sum of its weights times the drawdown.

    Args:
        shifts: Complex, with sizes from 1 / (the last time) to 30 / (the first), several a decade.
        sources: Of shape (count, nx, ny, nz).
        readers: Rows over the flattened nodes, or None for the drawdown at every node and no other rows.
        tolerance: The error allowed over those times, relative to the largest of a reader's response, a
            tenth of its peak, and what it would read from a drawdown that is `UNFELT`. For what a store
            yields it is relative to the source.
    """
    sizes = np.abs(shifts)
    judges = _sample(system) if readers is None else sparse.csr_array(readers)
    unfelt = abs(judges).sum(axis=1)[:, None] * (UNSEEN if readers is None else UNFELT)
    sources = sources.reshape(len(sources), -1)
    laws = np.array([[store.law(shift) for store in system.source_terms] for shift in shifts])[:, :, None]
    strengths = np.tile(np.abs(sources).sum(axis=1), (len(system.source_terms), 1))
    with serial_blas():
        solver = Multigrid(system, sizes.min(), threads)
        basis = Basis(solver, np.sqrt(sizes.min() * sizes.max()), sources, judges)
        watched, changes, used = np.zeros(1), np.full(len(shifts), np.inf), np.empty(0)
        for passes in range(MOST_PASSES):
            # A pass can change less than the error that it leaves, and the more so the slower they converge.
            target = tolerance / max(passes, 2)
            new_shifts = _next_shifts(sizes, changes > target, used)
            used = np.append(used, new_shifts)
            # High and low shifts take turns. Being far apart, they have little to learn from each other.
            basis.improve(new_shifts.reshape(2, -1).T.ravel(), INNER_TOLERANCE)
            coefficients = basis.coefficients(shifts)
            readings, stored = basis.read(coefficients), basis.stored(coefficients)
            earlier, watched = watched, np.hstack([readings, laws * stored])
            floor = np.vstack([unfelt * basis.typical_drawdown(sizes.min()), strengths])
            changes = _changes(sizes, watched, earlier, floor)
            if changes.max() <= target:
                break
        if not changes.max() <= max(tolerance, ROUNDING):
            raise CaseError(
                f"The drawdown through time on {system.size:,} nodes did not converge. Narrow the range of "
                "output times, or reduce the most extreme contrasts in conductivity."
            )
        return basis.fields(coefficients) if readers is None else np.hstack([readings, stored])


def _next_shifts(sizes: Array, unsettled: Array, used: Array) -> Array:
    """An even count of real shifts near the unsettled sizes, each far from all before it (Leja points)."""
    step = 0.02  # decades
    exponents = np.arange(np.log10(sizes.min()), np.log10(sizes.max()) + step, step)
    candidates = 10 ** exponents[np.abs(exponents[:, None] - np.log10(sizes[unsettled])).min(axis=1) <= 0.5]
    shifts = used
    for _ in range(2 * max(1, round(SHIFTS_PER_DECADE * step * len(candidates) / 2))):
        distances = np.abs(candidates[:, None] - shifts) / (candidates[:, None] + shifts)
        shifts = np.append(shifts, candidates[np.log(distances + step).sum(axis=1).argmax()])
    return np.sort(shifts[len(used) :])[::-1]


def _changes(sizes: Array, response: Array, earlier: Array, floor: Array) -> Array:
    """The largest relative change at each shift, less for the highest, which barely reach the first time."""
    magnitude = np.abs(response)
    scale = np.maximum(np.maximum(magnitude, magnitude.max(axis=0) / 10), floor)
    changes = np.max(np.abs(response - earlier) / np.where(scale > 0, scale, 1), axis=(1, 2))
    return changes * np.minimum(1, max(sizes.max() / 10, sizes.min()) / sizes) ** 2


def _sample(system: System) -> sparse.csr_array:
    """Readers of nodes scattered evenly through the grid, by the golden ratio."""
    rows = np.arange(SAMPLED_NODES)
    nodes = (rows * (5**0.5 - 1) / 2 % 1 * system.size).astype(int)
    return sparse.csr_array((np.ones(len(rows)), (rows, nodes)), (len(rows), system.size))
