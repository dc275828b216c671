"""Direct solution of a system at several shifts at once: into modes, banded solves, and back.

The axes that separate are the modal axes, and the nodes along the others make up the section. Work arrays are
[shift, each modal axis, source, node of the section], so that each transform is one matrix product.
"""

from collections.abc import Sequence
from functools import cached_property
from math import prod

import numpy as np

from fdsim.linalg.direct.banded import Bands, Selection, factor_shape, solve_banded, solve_tridiagonal
from fdsim.linalg.direct.conjugate_gradients import Solve
from fdsim.linalg.direct.prism import Prism
from fdsim.linalg.direct.separation import separate
from fdsim.linalg.system import System
from fdsim.model import Array

_MOST_KEPT_ENTRIES = 20_000_000  # larger factors are computed again for each solve


class DirectSolver:
    """What does not depend on the shift.

    Attributes:
        order: The modal axes, then those of length 1, then those of the section.
        shape: The length of each modal axis, then the number of nodes in the section.
        bandwidth: Of the section's matrix.
    """

    def __init__(self, system: System | Prism) -> None:
        self.system = system
        self.separated = separate(system)
        modal, remaining = [modes.axis for modes in self.separated.modes], self.separated.axes
        self.order = [*modal, *(axis for axis in range(3) if axis not in modal + remaining), *remaining]
        self.ordered_shape = [system.shape[axis] for axis in self.order]
        self.shape = (*self.ordered_shape[: len(modal)], prod(self.ordered_shape[len(modal) :]))
        self.bandwidth = prod(system.shape[axis] for axis in remaining[1:])

    @cached_property
    def is_exact(self) -> bool:
        """Whether it is good to about ten digits. It ignores removed mass, and some modes are inaccurate."""
        has_removed_mass = any(term.removed is not None for term in self.system.source_terms)
        return not has_removed_mass and all(modes.is_accurate for modes in self.separated.modes)

    def factor(self, shifts: Array) -> Solve:
        """A solver for every node. It is only a preconditioner unless `is_exact`."""
        factors, nodes = Factors(self, shifts, reused=True), np.arange(self.shape[-1])
        every_node = Selection(nodes, nodes, np.zeros((0, len(nodes))))
        to_order, from_order = 2 + np.array(self.order), 2 + np.argsort(self.order)

        def solve(sources: Array) -> Array:
            values = sources.transpose(0, 1, *to_order).reshape(*sources.shape[:2], *self.shape)
            values = factors.solve(into_modes(factors.vectors, values), every_node)
            values = out_of_modes(factors.vectors, values)
            return values.reshape(*values.shape[:2], *self.ordered_shape).transpose(0, 1, *from_order)

        return solve

    @cached_property
    def bands(self) -> Bands:
        """The matrix of the section."""
        separated, size = self.separated, self.shape[-1]
        strides = {axis: prod(self.ordered_shape[place + 1 :]) for place, axis in enumerate(self.order)}
        by_stride: dict[int, Array] = {}
        for offset, values in separated.conductances.items():
            stride = sum(offset[axis] * strides[axis] for axis in separated.axes)
            band = values.transpose(self.order).ravel()
            band = np.roll(band, stride) if stride < 0 else band  # stored at the earlier of its two nodes
            by_stride[abs(stride)] = band + by_stride.get(abs(stride), 0.0)
        by_stride = by_stride or {1: np.zeros(size)}
        weights = np.array([weights.transpose(self.order).ravel() for weights, _ in separated.terms])
        return Bands(np.array(list(by_stride.values())), np.array(list(by_stride), dtype=np.int64), weights)


class Factors:
    """The modes at some shifts, and a banded system for each shift and combination of modes."""

    def __init__(self, solver: DirectSolver, shifts: Array, *, reused: bool) -> None:
        self.bands, self.shape = solver.bands, (len(shifts), *solver.shape[:-1])
        eigenpairs = {modes.axis: modes.at(shifts) for modes in solver.separated.modes}
        self.vectors = [vectors for _, vectors in eigenpairs.values()]
        terms = solver.separated.terms
        coefficients = np.empty((*self.shape, len(terms)), dtype=shifts.dtype)
        for term, (_, law) in enumerate(terms):
            values = eigenpairs[law][0] if isinstance(law, int) else law(shifts)
            along_modes = [-1 if axis == law else 1 for axis in eigenpairs]
            coefficients[..., term] = values.reshape(len(values), *along_modes)
        self.coefficients = coefficients.reshape(prod(self.shape), -1)
        every_system = factor_shape(self.bands, len(self.coefficients))
        self.are_kept, self.are_known = reused and prod(every_system) <= _MOST_KEPT_ENTRIES, False
        self.entries = np.empty(every_system if self.are_kept else factor_shape(self.bands, 1), shifts.dtype)
        self.kernel = solve_tridiagonal if self.bands.strides.max() == 1 else solve_banded

    def solve(self, sources: Array, selection: Selection) -> Array:
        """From a work array over the source nodes to one over what is read."""
        systems, count, dtype = len(self.coefficients), sources.shape[-2], self.coefficients.dtype
        by_system = np.empty((*self.shape, *sources.shape[-2:]), dtype)
        by_system[...] = sources
        by_system = by_system.reshape(systems, count, -1)
        read = np.empty((systems, count, len(selection.read_nodes) + len(selection.sums)), dtype)
        self.kernel(self.bands, self.coefficients, self.entries, self.are_known, selection, by_system, read)
        self.are_known = self.are_kept
        return read.reshape(*self.shape, count, -1)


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
