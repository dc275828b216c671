"""A growing basis of drawdown fields, and the flow equations projected on it."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.linalg.threads import relay, spread
from fdsim.model import Array

Side = dict[int, tuple[Array, Array]]  # its nodes in each block, and their weights

DEPENDENT = 1e-12  # a field with less than this part of its energy outside the basis adds only rounding


class Basis:
    """Fields, nearly orthonormal in the energy at one shift, which keeps the small system well scaled.

    The first is a uniform drawdown. They are the rows of a few panels, so that growth copies nothing, and
    each block of the solver has its own panels, which BLAS reads as they lie.
    """

    def __init__(self, solver: Multigrid, shift: float, sources: Array, readers: sparse.csr_array) -> None:
        system = solver.system
        self._solver = solver
        self._shift = shift
        self._sources = sparse.csr_array(sources)
        self._readers = readers
        self._laws = [store.law for store in system.source_terms]
        # Elastic storage is the first store. The others are sides, which few nodes lie on.
        storage, *sides = (store.weights.ravel() for store in system.source_terms)
        self._storage = storage if system.bores is None else storage - system.bores.ravel()
        self._sides = [{rows.start: _nonzero(weights[rows]) for rows in solver.cuts} for weights in sides]
        self._admittance = system.admittance(shift).real.ravel()
        self._rooms: dict[int, Array] = {}
        self._panels: dict[int, list[Array]] = {rows.start: [] for rows in solver.cuts}
        self._projections = np.empty((1 + len(self._laws), 0, 0))  # the conductances, then each store
        self._loads = np.empty((0, len(sources)))
        self._readings = np.empty((readers.shape[0], 0))
        self._reserve(1)
        self._keep(np.logical_not(system.inactive).reshape(1, -1).astype(float))

    def _reserve(self, count: int) -> None:
        """Make room for this many more fields."""
        whole = np.empty(count * self._solver.system.size)
        for rows in self._solver.cuts:
            room = self._rooms[rows.start] = whole[count * rows.start : count * rows.stop].reshape(count, -1)
            self._panels[rows.start].append(room[:0])

    def improve(self, shifts: Array, tolerance: float) -> None:
        """Add the error of each reduced solution at some real shifts, found to this relative tolerance.

        Each shift starts from the basis as it was before the last one, so that two can be solved at once.
        """
        self._reserve(len(shifts) * self._loads.shape[1])
        solutions = list(self.coefficients(shifts[:2]).real)

        def find_errors(number: int) -> Array:
            solver = self._solver.shifted(shifts[number])
            fields = np.empty((self._loads.shape[1], solver.system.size))
            self._expand(solutions[number].T, fields)
            for source, field in enumerate(fields):
                residual = self._sources[[source]].toarray()[0] - solver.apply(field)
                field[:] = solver.iterate(residual, tolerance)
            return fields

        def take_in(number: int, fields: Array) -> None:
            self._keep(self._orthonormalise(fields))
            solutions.extend(self.coefficients(shifts[number + 2 :][:1]).real)

        relay(find_errors, take_in, len(shifts), self._solver.threads)

    def coefficients(self, shifts: Array) -> Array:
        """The reduced solutions, of shape (shifts, fields, sources)."""
        return np.array([np.linalg.solve(self._matrix(shift), self._loads) for shift in shifts], complex)

    def read(self, coefficients: Array) -> Array:
        """What the readers see of reduced solutions."""
        return self._readings @ coefficients

    def stored(self, coefficients: Array) -> Array:
        """The sum of weights times drawdown in each store, which is its product with the uniform field."""
        return self._projections[1:, 0] @ coefficients

    def fields(self, coefficients: Array) -> Array:
        """Reduced solutions at every node, of shape (shifts, nodes, sources)."""
        shifts, length, sources = coefficients.shape
        weights = coefficients.transpose(0, 2, 1).reshape(-1, length)
        fields = np.empty((len(weights), self._solver.system.size), complex)
        self._expand(weights.real, fields.real)
        self._expand(weights.imag, fields.imag)
        return fields.reshape(shifts, sources, -1).transpose(0, 2, 1)

    def typical_drawdown(self, shift: float) -> Array:
        """For each source, the mean drawdown where storage yields water: Q / 4πT in Theis's aquifer."""
        rises = [law(2 * shift) - law(shift) for law in self._laws]  # which leaves the boundaries out
        storage = np.tensordot(rises, self._projections[1:], 1).real
        solutions = self.coefficients(np.array([shift]))[0].real
        released = storage @ solutions  # its first row, for the uniform field, is the total
        return np.abs(np.sum(solutions * released, axis=0) / np.where(released[0], released[0], np.inf))

    def _matrix(self, shift: complex) -> Array:
        return np.tensordot([1, *(law(shift) for law in self._laws)], self._projections, 1)

    def _combine(self, weights: Array, rows: slice) -> Array:
        """Some nodes of `weights @ basis`, with as many fields as there are weights."""
        total, first = np.zeros((len(weights), rows.stop - rows.start)), 0
        for panel in self._panels[rows.start]:
            shares = np.ascontiguousarray(weights[:, first : first + len(panel)])
            total += np.dot(shares, panel[: shares.shape[1]])
            first += len(panel)
        return total

    def _expand(self, weights: Array, fields: Array) -> None:
        self._spread(lambda rows: np.copyto(fields[:, rows], self._combine(weights, rows)))

    def _products(self, fields: Array, diagonals: Sequence[Array], sides: Sequence[Side] = ()) -> Array:
        """The products of the basis, and then of the fields, with each field through some matrices.

        The first matrix has the conductances besides its diagonal. Those of the sides come last.
        """

        def part(rows: slice) -> Array:
            images = np.empty((len(fields), len(diagonals), rows.stop - rows.start))
            for number, diagonal in enumerate(diagonals):
                np.multiply(diagonal[rows], fields[:, rows], out=images[:, number])
            for field, image in zip(fields, images[:, 0], strict=True):
                self._solver.add_outflow(field, rows, image)
            flat = images.reshape(-1, images.shape[-1])
            panels = [*self._panels[rows.start], fields[:, rows]]
            # For so small a result `@` would keep the interpreter lock.
            products = np.hstack([np.dot(flat, panel.T) for panel in panels])
            by_matrix = list(products.reshape(*images.shape[:2], -1).transpose(1, 2, 0))
            for nodes, weights in (side[rows.start] for side in sides):
                values = np.vstack([panel.take(nodes, 1) for panel in panels])
                by_matrix.append(np.dot(values, (weights * values[-len(fields) :]).T))
            return np.array(by_matrix)

        return np.sum(self._spread(part), axis=0)

    def _orthonormalise(self, fields: Array) -> Array:
        """What is new in the fields, written over the first of them."""
        (products,) = self._products(fields, [self._admittance])
        overlap, energy = np.split(products, [len(self._loads)])
        known = np.linalg.solve(self._matrix(self._shift).real, overlap)
        scale = np.sqrt(np.where(energy.diagonal() > 0, energy.diagonal(), 1))
        novelty, directions = np.linalg.eigh((energy - overlap.T @ known) / np.outer(scale, scale))
        new = novelty > DEPENDENT
        mixing = (directions[:, new] / np.sqrt(novelty[new])).T / scale

        def mix(rows: slice) -> None:
            fields[: len(mixing), rows] = mixing @ (fields[:, rows] - self._combine(known.T, rows))

        self._spread(mix)
        return fields[: len(mixing)]

    def _keep(self, fields: Array) -> None:
        """Take fields into the basis, and project the equations on them."""
        if not (count := len(fields)):
            return
        products = self._products(fields, [np.broadcast_to(0.0, fields.shape[1]), self._storage], self._sides)
        products[0, 0] = 0  # outflows sum to zero, and must do so without rounding for the budget's sake
        self._projections = np.pad(self._projections, ((0, 0), (0, count), (0, count)))
        self._projections[:, -count:, :] = products.transpose(0, 2, 1)
        self._projections[:, :, -count:] = products
        self._spread(lambda rows: self._shelve(fields[:, rows], rows))
        self._loads = np.vstack([self._loads, *(self._sources @ field for field in fields)])
        self._readings = np.column_stack([self._readings, *(self._readers @ field for field in fields)])

    def _shelve(self, fields: Array, rows: slice) -> None:
        panels = self._panels[rows.start]
        panels[-1] = self._rooms[rows.start][: len(panels[-1]) + len(fields)]
        panels[-1][-len(fields) :] = fields

    def _spread(self, function: Callable[[slice], Array | None]) -> list:
        return spread(function, self._solver.cuts, self._solver.threads)


def _nonzero(weights: Array) -> tuple[Array, Array]:
    nodes = np.flatnonzero(weights)
    return nodes, weights[nodes]
