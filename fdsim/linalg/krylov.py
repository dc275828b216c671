"""A large system at many shifts, by Galerkin projection on a rational Krylov basis (Ruhe 1984).

The basis grows in passes, each over real shifts near which the readings still changed in the pass before. At
each shift, a few multigrid cycles on the residual of the reduced solution give the vector that the basis most
lacks. These solves need not be accurate, because the projection and the later passes correct them.

Against sparse LU at each shift, the whole command is 2 times faster even for the small gridded-field case.
"""

import numpy as np
from scipy import sparse

from fdsim.linalg.errors import ReductionError
from fdsim.linalg.krylov_basis import Basis
from fdsim.linalg.network import Network
from fdsim.linalg.system import System
from fdsim.model import Array

SHIFTS_PER_DECADE = 1.5  # in one pass
INNER_TOLERANCE = 1e-3  # about five cycles; looser solves need more vectors, which costs memory
MOST_PASSES = 30
READING_FLOOR = 1e-3  # of the typical value: a smaller reading needs no relative accuracy
NODE_FLOOR = 0.1  # likewise when every node is wanted, which is for pictures
ROUNDING = 1e-5  # the changes that extreme contrasts can leave, however large the basis
SAMPLED_NODES = 200  # at which convergence is checked when every node is wanted


def reduced_response(
    system: System | Network,
    shifts: Array,
    sources: Array,
    readers: sparse.sparray | None,
    tolerance: float,
    threads: int,
) -> Array:
    """`readers @ inverse(A(p)) @ source` for each p in `shifts`, as [shift, row, source].

    After the rows of the readers comes the weighted sum of the solution for each term of the system.

    Args:
        shifts: Laplace variables, with sizes from 1 / (the last time) to 30 / (the first), several a decade.
        sources: [source, ...] over the nodes.
        readers: Rows over the flattened nodes, or None for the solution at every node and no other rows.
        tolerance: The error allowed over those times, relative to the largest of a reading, a tenth of its
            peak, and its floor. For a term's sum times its law, it is relative to the source.
    """
    sizes = np.abs(shifts)
    checked = _sample(system) if readers is None else sparse.csr_array(readers)
    floors = abs(checked).sum(axis=1)[:, None] * (NODE_FLOOR if readers is None else READING_FLOOR)
    sources = sources.reshape(len(sources), -1)
    laws = np.array([[term.law(shift) for term in system.source_terms] for shift in shifts])[:, :, None]
    strengths = np.tile(np.abs(sources).sum(axis=1), (len(system.source_terms), 1))
    basis = Basis(system, np.sqrt(sizes.min() * sizes.max()), sources, checked)
    response, changes, used = np.zeros(1), np.full(len(shifts), np.inf), np.empty(0)
    for passes in range(MOST_PASSES):
        # A pass can change less than the error that it leaves, and the more so the slower they converge.
        target = tolerance / max(passes, 2)
        new_shifts = _next_shifts(sizes, changes > target, used)
        used = np.append(used, new_shifts)
        # A high and a low shift gain little from each other's vectors, so they can be solved side by side.
        for pair in new_shifts.reshape(2, -1).T:
            basis.extend(pair, INNER_TOLERANCE, threads)
        coefficients = basis.coefficients(shifts)
        readings, sums = basis.read(coefficients), basis.term_sums(coefficients)
        earlier, response = response, np.hstack([readings, laws * sums])
        floor = np.vstack([floors * basis.typical_values(sizes.min()), strengths])
        changes = _changes(sizes, response, earlier, floor)
        if changes.max() <= target:
            break
    if not changes.max() <= max(tolerance, ROUNDING):
        raise ReductionError
    return basis.expand(coefficients) if readers is None else np.hstack([readings, sums])


def _next_shifts(sizes: Array, unconverged: Array, used: Array) -> Array:
    """An even count of real shifts near the unconverged sizes, each far from all before it (Leja points)."""
    step = 0.02  # decades
    exponents = np.arange(np.log10(sizes.min()), np.log10(sizes.max()) + step, step)
    candidates = 10 ** exponents[np.abs(exponents[:, None] - np.log10(sizes[unconverged])).min(axis=1) <= 0.5]
    shifts = used
    for _ in range(2 * max(1, round(SHIFTS_PER_DECADE * step * len(candidates) / 2))):
        distances = np.abs(candidates[:, None] - shifts) / (candidates[:, None] + shifts)
        shifts = np.append(shifts, candidates[np.log(distances + step).sum(axis=1).argmax()])
    return np.sort(shifts[len(used) :])[::-1]


def _changes(sizes: Array, response: Array, earlier: Array, floor: Array) -> Array:
    """The largest relative change at each shift, less for the highest, which barely affect the first time."""
    magnitude = np.abs(response)
    scale = np.maximum(np.maximum(magnitude, magnitude.max(axis=0) / 10), floor)
    changes = np.max(np.abs(response - earlier) / np.where(scale > 0, scale, 1), axis=(1, 2))
    return changes * np.minimum(1, max(sizes.max() / 10, sizes.min()) / sizes) ** 2


def _sample(system: System | Network) -> sparse.csr_array:
    """Readers of nodes scattered evenly through the grid, by the golden ratio."""
    rows = np.arange(SAMPLED_NODES)
    nodes = (rows * (5**0.5 - 1) / 2 % 1 * system.size).astype(int)
    return sparse.csr_array((np.ones(len(rows)), (rows, nodes)), (len(rows), system.size))
