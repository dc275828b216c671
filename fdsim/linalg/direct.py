"""Direct solution of a system at several shifts at once: into modes, banded solves, and back.

Work arrays are [shift, each modal axis, source, node of the section that is left], so that each transform is
one matrix product and each band is contiguous.
"""

from collections.abc import Sequence
from functools import cached_property
from math import ceil, prod

import numpy as np

from fdsim.assembly.prism import Prism
from fdsim.linalg.banded import Section, Taps, band_shape, empty_bands, solve_bands
from fdsim.linalg.conjugate_gradients import Solve
from fdsim.linalg.lanes import WIDTH
from fdsim.linalg.separation import separate
from fdsim.linalg.system import STEPS, System
from fdsim.linalg.threads import spread
from fdsim.model import Array

_WORTH_A_THREAD = 500_000  # entries of band
_MOST_KEPT_ENTRIES = 20_000_000
_MOST_PACKED_ENTRIES = 4_000_000


class DirectSolver:
    def __init__(self, system: System | Prism) -> None:
        self.system = system
        self.separated = separate(system)
        modal, remaining = [modes.axis for modes in self.separated.modes], self.separated.axes
        self.order = [*modal, *(axis for axis in range(3) if axis not in modal + remaining), *remaining]
        self.length = prod(system.shape[axis] for axis in remaining)
        self.bandwidth = prod(system.shape[axis] for axis in remaining[1:])
        self.shape = (*(system.shape[axis] for axis in modal), self.length)
        # How far a step along x, y or z goes along each of those dimensions.
        along = {axis: prod(system.shape[a] for a in remaining[n + 1 :]) for n, axis in enumerate(remaining)}
        self.steps = [*(STEPS[axis] for axis in modal), tuple(along.get(axis, 0) for axis in range(3))]

    @cached_property
    def is_exact(self) -> bool:
        """Whether it is good to about ten digits."""
        has_bores = isinstance(self.system, System) and self.system.bores is not None
        return not has_bores and all(modes.is_accurate for modes in self.separated.modes)

    def arrange(self, values: Array) -> Array:
        """From [..., i, j, k] to [..., each modal axis, node of the section]."""
        lead = values.ndim - 3
        moved = values.transpose(*range(lead), *(lead + axis for axis in self.order))
        return moved.reshape(*values.shape[:lead], *self.shape)

    def factor(self, shifts: Array, threads: int = 1) -> Solve:
        """Without the bores and with the modes as they come, so only a preconditioner unless `is_exact`."""
        factors = Factors(self, shifts, threads, reused=True)
        taps = Taps(np.arange(self.length), np.arange(self.length), np.zeros((0, self.length)))
        ordered_shape, restore = [self.system.shape[axis] for axis in self.order], 2 + np.argsort(self.order)

        def solve(sources: Array) -> Array:
            values = factors.solve(into_modes(factors.vectors, self.arrange(sources)), taps)
            values = out_of_modes(factors.vectors, values)
            return values.reshape(*values.shape[:2], *ordered_shape).transpose(0, 1, *restore)

        return solve

    @cached_property
    def section(self) -> Section:
        separated, steps = self.separated, self.steps[-1]
        rows: dict[int, Array] = {}
        for (i, j, k), values in separated.conductances.items():
            stride, row = i * steps[0] + j * steps[1] + k * steps[2], values.transpose(self.order).ravel()
            row = np.roll(row, stride) if stride < 0 else row
            rows[abs(stride)] = row + rows[abs(stride)] if abs(stride) in rows else row
        rows = rows or {1: np.zeros(self.length)}
        weights = np.array([weights.transpose(self.order).ravel() for weights, _ in separated.terms])
        return Section(np.array(list(rows.values())), np.array(list(rows), dtype=np.int64), weights)


class Factors:
    """The modes at some shifts, and a banded system for each shift and combination of modes."""

    def __init__(self, solver: DirectSolver, shifts: Array, threads: int, *, reused: bool) -> None:
        self.section, self.threads = solver.section, threads
        decompositions = {modes.axis: modes.at(shifts) for modes in solver.separated.modes}
        self.vectors = [vectors for _, vectors in decompositions.values()]
        self.shape = (len(shifts), *solver.shape[:-1])
        terms = solver.separated.terms
        mixes = np.empty((*self.shape, len(terms)), dtype=shifts.dtype)
        for term, (_, law) in enumerate(terms):
            values = decompositions[law][0] if isinstance(law, int) else law(shifts)
            along_modes = [-1 if axis == law else 1 for axis in decompositions]
            mixes[..., term] = values.reshape(len(values), *along_modes)
        self.mixes = mixes.reshape(prod(self.shape), -1)
        systems, entries = len(self.mixes), prod(band_shape(self.section))
        self.lanes = WIDTH if systems > 2 and WIDTH * entries <= _MOST_PACKED_ENTRIES else 1
        self.packs = ceil(systems / self.lanes)
        self.workers = min(threads, self.packs, systems * entries // _WORTH_A_THREAD + 1)
        keeps = reused and systems * entries <= _MOST_KEPT_ENTRIES
        self.kept, self.factored = self._empty_bands(self.packs) if keeps else None, False

    def solve(self, sources: Array, taps: Taps) -> Array:
        """From a work array over the nodes that are fed to one over what is read."""
        count = sources.shape[-2]
        fed = np.empty((*self.shape, count, len(taps.fed)), dtype=self.mixes.dtype)
        fed[...] = sources
        fed = fed.reshape(len(self.mixes), count, -1)
        read = np.empty((len(self.mixes), count, len(taps.read) + len(taps.totals)), dtype=fed.dtype)
        tickets = np.zeros(1, np.int64)

        def take_packs(worker: int) -> None:
            if tickets[0] < self.packs:
                # Made by the thread that fills them, in memory that it has just used.
                bands = self._empty_bands(1) if self.kept is None else self.kept
                solve_bands(self.section, self.mixes, bands, self.factored, taps, fed, read, tickets)

        try:
            spread(take_packs, range(self.workers), self.threads)
        finally:
            tickets[0] = self.packs  # calls off the others if this thread is interrupted
        self.factored = self.kept is not None
        return read.reshape(*self.shape, count, -1)

    def _empty_bands(self, packs: int) -> Array:
        return empty_bands(self.section, packs, self.lanes, self.mixes.dtype)


def into_modes(vectors: Sequence[Array], values: Array) -> Array:
    """From [shift, source, each modal axis, node] to the order of a work array."""
    last = values.ndim - 1
    values = np.ascontiguousarray(values.transpose(0, *range(2, last), 1, last))
    for dimension, matrices in enumerate(vectors, start=1):
        values = _transform(matrices.swapaxes(1, 2), values, dimension)
    return values


def out_of_modes(vectors: Sequence[Array], values: Array) -> Array:
    """The reverse of `into_modes`."""
    for dimension, matrices in enumerate(vectors, start=1):
        values = _transform(matrices, values, dimension)
    last = values.ndim - 1
    return values.transpose(0, last - 1, *range(1, last - 1), last)


def _transform(matrices: Array, values: Array, dimension: int) -> Array:
    """Apply one matrix, or one for each shift, along a dimension."""
    stacked = values.reshape(len(values), prod(values.shape[1:dimension]), values.shape[dimension], -1)
    if stacked.dtype == complex and matrices.dtype == float:  # half the work of a complex product
        product = (matrices[:, None] @ stacked.view(float)).view(complex)
    else:
        product = matrices[:, None] @ stacked
    return product.reshape(len(product), *values.shape[1:dimension], -1, *values.shape[dimension + 1 :])
