"""Direct solution of a system at several shifts at once: into modes, banded solves, and back."""

from collections.abc import Callable
from functools import cached_property
from math import prod

import numpy as np

from fdsim.assembly.system import System
from fdsim.model import Array
from fdsim.solvers.banded import eliminate, substitute
from fdsim.solvers.separation import separate
from fdsim.solvers.threads import spread

Solve = Callable[[Array], Array]  # [shift, source, i, j, k] to the same

_WIDEST_BAND = 110  # beyond this, sparse LU beats a band in 2-D and multigrid beats it in 3-D
_CHUNK_ENTRIES = 200_000  # of band, so that a piece of work stays in the cache
_MOST_KEPT_ENTRIES = 20_000_000


class DirectSolver:
    def __init__(self, system: System) -> None:
        self.system = system
        self.separated = separate(system)
        self.remaining = self.separated.axes
        modal = [modes.axis for modes in self.separated.modes]
        self.order = [
            *(axis for axis in range(3) if axis not in modal + self.remaining),
            *modal,
            *self.remaining,
        ]
        self.length = prod(system.shape[axis] for axis in self.remaining)
        self.bandwidth = prod(system.shape[axis] for axis in self.remaining[1:])

    @property
    def is_affordable(self) -> bool:
        return self.bandwidth <= _WIDEST_BAND or sum(size > 1 for size in self.system.shape) == 2

    @cached_property
    def _links(self) -> tuple[Array, Array]:
        """Conductances [offset, node] and their strides, in the order of the axes that are left."""
        shape = self.separated.inactive.transpose(self.order).shape
        steps = np.array([prod(shape[place + 1 :]) for place in range(3)])
        rows, strides = [np.zeros(self.length)], [1]
        for offset, values in self.separated.conductances.items():
            stride, row = int(np.array(offset)[self.order] @ steps), values.transpose(self.order).ravel()
            rows.append(np.roll(row, stride) if stride < 0 else row)
            strides.append(abs(stride))
        return np.array(rows), np.array(strides)

    def factor(self, shifts: Array, threads: int = 1) -> Solve:
        """The solver at these shifts, to about ten digits."""
        if self.bandwidth > _WIDEST_BAND:
            return _sparse_factors(self.system, shifts)
        solve = self.rough_factor(shifts, threads)
        if self.system.bores is None and all(modes.is_accurate for modes in self.separated.modes):
            return solve
        return lambda sources: _polish(self.system, shifts, solve, sources)

    def rough_factor(self, shifts: Array, threads: int = 1) -> Solve:
        """The solver without the bores and with the modes as they come: a preconditioner."""
        if self.bandwidth > _WIDEST_BAND:
            return _sparse_factors(self.system, shifts)
        decompositions = {modes.axis: modes.at(shifts) for modes in self.separated.modes}
        row_sums = self._row_sums(shifts, {axis: values for axis, (values, _) in decompositions.items()})
        solve_bands = self._band_factors(row_sums, threads)

        def solve(sources: Array) -> Array:
            # [shift, modes..., source, remaining axes], so that each transform is one matrix product.
            split = 3 - len(self.remaining)
            arrangement = [0, *(2 + axis for axis in self.order[:split]), 1, *(2 + a for a in self.remaining)]
            values = np.ascontiguousarray(sources.transpose(arrangement))
            for axis, (_, vectors) in decompositions.items():
                values = _transform(vectors.swapaxes(1, 2), values, 1 + self.order.index(axis))
            values = np.array(
                np.broadcast_to(values, (len(shifts), *values.shape[1:])), row_sums.dtype, order="C"
            )
            solve_bands(values.reshape(len(row_sums), -1, self.length))
            for axis, (_, vectors) in reversed(decompositions.items()):
                values = _transform(vectors, values, 1 + self.order.index(axis))
            return values.transpose(np.argsort(arrangement))

        return solve

    def _row_sums(self, shifts: Array, eigenvalues: dict[int, Array]) -> Array:
        """[system, node], with one system for each shift and combination of modes."""
        total: Array = self.separated.inactive.transpose(self.order)[None] + 0 * shifts[:, None, None, None]
        for weights, law in sorted(self.separated.terms, key=lambda term: isinstance(term[1], int)):
            if isinstance(law, int):
                values = eigenvalues[law]
                factor = values.reshape(len(values), *(-1 if axis == law else 1 for axis in self.order))
            else:
                factor = law(shifts)[:, None, None, None]
            total = total + factor * weights.transpose(self.order)
        return np.ascontiguousarray(total).reshape(-1, self.length)

    def _band_factors(self, row_sums: Array, threads: int) -> Callable[[Array], object]:
        entries = self.length * (self.bandwidth + 1)
        size = max(_CHUNK_ENTRIES // entries, 1)
        kept: dict[int, Array] = {}

        def solve_chunk(values: Array, start: int) -> None:
            factors = kept.get(start)
            if factors is None:
                factors = eliminate(*self._links, row_sums[start : start + size])
                if (start + size) * entries <= max(_MOST_KEPT_ENTRIES, entries):
                    kept[start] = factors
            substitute(factors, values[start : start + size])

        return lambda values: spread(
            lambda start: solve_chunk(values, start), range(0, len(row_sums), size), threads
        )


def _transform(matrices: Array, values: Array, dimension: int) -> Array:
    """Apply one matrix, or one for each shift, along a dimension."""
    stacked = values.reshape(len(values), prod(values.shape[1:dimension]), values.shape[dimension], -1)
    if np.iscomplexobj(stacked) and not np.iscomplexobj(matrices):
        product = (matrices[:, None] @ stacked.view(float)).view(
            complex
        )  # half the work of a complex product
    else:
        product = matrices[:, None] @ stacked
    return product.reshape(len(product), *values.shape[1:])


def _sparse_factors(system: System, shifts: Array) -> Solve:
    from scipy.sparse.linalg import splu

    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
    factors = [splu(system.matrix(shift).tocsc(), **options) for shift in shifts]

    def solve(sources: Array) -> Array:
        columns = np.broadcast_to(sources, (len(shifts), *sources.shape[1:])).astype(shifts.dtype)
        solved = [
            lu.solve(each.reshape(len(each), -1).T).T for lu, each in zip(factors, columns, strict=True)
        ]
        return np.reshape(solved, columns.shape)

    return lambda sources: _polish(system, shifts, solve, sources)


def _polish(system: System, shifts: Array, solve: Solve, sources: Array) -> Array:
    """Conjugate gradients for complex symmetric systems (van der Vorst and Melissen 1990)."""
    admittance = np.array([system.admittance(shift) for shift in shifts])[:, None]

    def apply(values: Array) -> Array:
        return system.outflow(values) + admittance * values

    def total(values: Array) -> Array:
        return values.sum(axis=(2, 3, 4), keepdims=True)

    def ratio(above: Array, below: Array) -> Array:
        return above / np.where(below == 0, 1.0, below)

    solution = np.ascontiguousarray(solve(sources))
    enough = 1e-11 * np.abs(solution).max(axis=(2, 3, 4))
    residual = sources - apply(solution)
    direction, energy = np.zeros_like(solution), np.zeros(1)
    for _ in range(200):
        correction = solve(residual)
        if (np.abs(correction).max(axis=(2, 3, 4)) <= enough).all():
            return solution + correction
        previous, energy = energy, total(residual * correction)
        direction = correction + ratio(energy, previous) * direction
        pushed = apply(direction)
        step = ratio(energy, total(direction * pushed))
        solution += step * direction
        residual -= step * pushed
    return solution  # what is left shows in the budget and in the differences between grids
