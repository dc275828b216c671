"""A growing basis of vectors, and a system projected on it."""

from functools import partial

import numpy as np
from scipy import sparse

from fdsim.linalg.multigrid.levels import build_levels
from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.linalg.network import Network
from fdsim.linalg.system import System
from fdsim.linalg.threads import parallel_map
from fdsim.model import Array

DEPENDENT = 1e-12  # a vector with less than this part of its energy outside the basis adds only rounding


class Basis:
    """The first vector is constant. The others are orthonormal in the energy product at `shift`."""

    def __init__(
        self, system: System | Network, shift: float, sources: Array, readers: sparse.csr_array
    ) -> None:
        self._system, self._shift, self._readers = system, shift, readers
        self._sources = sparse.csr_array(sources)
        self._levels = build_levels(system.adjacency())
        self._row_sums = system.row_sums(shift).ravel()
        self._laws = [term.law for term in system.source_terms]
        # The terms after the first have weights at few nodes.
        self._mass, *others = system.term_weights()
        self._other_terms = [(np.flatnonzero(weights), weights[weights != 0]) for weights in others]
        self._vectors = np.empty((0, system.size))
        self._projections = np.empty((1 + len(self._laws), 0, 0))  # the Laplacian, then each term
        self._loads = np.empty((0, len(sources)))
        self._readings = np.empty((readers.shape[0], 0))
        self._append(np.logical_not(system.inactive).reshape(1, -1).astype(float))

    def extend(self, shifts: Array, tolerance: float, threads: int) -> None:
        """Add the error of each reduced solution at some real shifts, found to this relative tolerance."""
        # On two threads the whole command is 1.15 times faster for a transient field of 100,000 cells.
        errors = np.vstack(parallel_map(partial(self._errors, tolerance=tolerance), list(shifts), threads))
        self._append(self._orthonormalise(errors))

    def coefficients(self, shifts: Array) -> Array:
        """The reduced solutions, [shift, vector, source]."""
        return np.array([np.linalg.solve(self._matrix(shift), self._loads) for shift in shifts], complex)

    def read(self, coefficients: Array) -> Array:
        """The readings of reduced solutions."""
        return self._readings @ coefficients

    def term_sums(self, coefficients: Array) -> Array:
        """Each term's weighted sum of reduced solutions, which is its product with the constant vector."""
        return self._projections[1:, 0] @ coefficients

    def expand(self, coefficients: Array) -> Array:
        """Reduced solutions at every node, [shift, node, source]."""
        shifts, length, sources = coefficients.shape
        weights = coefficients.transpose(0, 2, 1).reshape(-1, length)
        solutions = np.empty((len(weights), self._system.size), complex)
        solutions.real = weights.real @ self._vectors
        solutions.imag = weights.imag @ self._vectors
        return solutions.reshape(shifts, sources, -1).transpose(0, 2, 1)

    def typical_values(self, shift: float) -> Array:
        """For each source, the mean of the solution, weighted by the mass times the solution."""
        increases = [law(2 * shift) - law(shift) for law in self._laws]  # zero for the steady terms
        mass = np.tensordot(increases, self._projections[1:], 1).real
        solutions = self.coefficients(np.array([shift]))[0].real
        weighted = mass @ solutions  # its first row, for the constant vector, is the total
        return np.abs(np.sum(solutions * weighted, axis=0) / np.where(weighted[0], weighted[0], np.inf))

    def _matrix(self, shift: complex) -> Array:
        terms = zip(self._laws, self._projections[1:], strict=True)
        return sum((law(shift) * projection for law, projection in terms), self._projections[0])

    def _errors(self, shift: float, tolerance: float) -> Array:
        solver = Multigrid(self._levels, self._system.row_sums(shift))
        vectors = np.dot(np.linalg.solve(self._matrix(shift), self._loads).T, self._vectors)
        for source, vector in enumerate(vectors):
            residual = self._sources[[source]].toarray()[0] - solver.multiply(vector)
            vector[:] = solver.iterate(residual, tolerance)
        return vectors

    def _orthonormalise(self, vectors: Array) -> Array:
        """The part of the vectors that the basis lacks."""
        products = self._system.outflow(vectors) + self._row_sums * vectors
        overlap, energy = self._vectors @ products.T, vectors @ products.T
        known = np.linalg.solve(self._matrix(self._shift), overlap)
        scale = np.sqrt(np.where(energy.diagonal() > 0, energy.diagonal(), 1))
        new_energy, directions = np.linalg.eigh((energy - overlap.T @ known) / np.outer(scale, scale))
        is_new = new_energy > DEPENDENT
        combinations = (directions[:, is_new] / np.sqrt(new_energy[is_new])).T / scale
        return np.dot(combinations, vectors - np.dot(known.T, self._vectors))

    def _append(self, vectors: Array) -> None:
        """Take vectors into the basis, and project the system on them."""
        if not (count := len(vectors)):
            return
        # Growing in place avoids holding the basis twice. No view of it outlives a method.
        self._vectors.resize((len(self._vectors) + count, self._system.size), refcheck=False)
        self._vectors[-count:] = vectors
        columns = [self._vectors @ each.T for each in (self._system.outflow(vectors), self._mass * vectors)]
        columns[0][0] = 0  # exactly, so that the residuals of every reduced solution sum to zero
        for nodes, weights in self._other_terms:
            columns.append(self._vectors.take(nodes, 1) @ (weights * vectors.take(nodes, 1)).T)
        self._projections = np.pad(self._projections, ((0, 0), (0, count), (0, count)))
        self._projections[:, -count:, :] = np.swapaxes(columns, 1, 2)
        self._projections[:, :, -count:] = columns
        self._loads = np.vstack([self._loads, *(self._sources @ vector for vector in vectors)])
        self._readings = np.column_stack([self._readings, *(self._readers @ vector for vector in vectors)])
