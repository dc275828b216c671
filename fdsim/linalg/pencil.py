"""A few approximate modes of a pencil A + λM, which solve it for some right-hand sides over a range of λ.

They are the Ritz vectors of a block rational Krylov space (Ruhe 1984). It takes one sparse factorisation for
each decade or two of λ, which suits two dimensions, and a fixed number of solves with each. So its results
vary smoothly with the matrices.
"""

from dataclasses import dataclass
from math import ceil, log10

import numpy as np
import qdldl
from scipy import linalg, sparse

from fdsim.linalg.errors import SingularSystemError
from fdsim.linalg.network import Network
from fdsim.model import Array, Range

_BLOCK = 64  # vectors that are multiplied at once, which bounds the memory beside the basis
_DEPENDENT = 1e-13  # a vector with less than this part of its energy outside the basis adds nothing
_DECADES_PER_SHIFT = 1.5
_VECTORS_PER_DIGIT = 1.25  # for each decade of λ and each seed


@dataclass(frozen=True, eq=False)
class RitzModes:
    """With the modes as columns of Φ, ΦᵀAΦ = diag(stiffness) and ΦᵀMΦ = diag(mass).

    The modes are `combinations @ basis`. They include a constant, so the sum of the equations holds exactly.
    """

    stiffness: Array
    mass: Array
    combinations: Array
    basis: Array

    def project(self, rows: sparse.csr_array | Array) -> Array:
        """From [row, node] to [row, mode]."""
        rows = sparse.csr_array(rows)
        return np.array([rows @ vector for vector in self.basis]).T @ self.combinations.T

    def expand(self, amplitudes: Array) -> Array:
        """From [..., mode] to [..., node]."""
        return (amplitudes @ self.combinations) @ self.basis


def basis_size(seeds: int, span: Range, tolerance: float) -> int:
    """At most. Seeds that the same modes can serve need fewer."""
    shifts, steps = _shifts_and_steps(span, tolerance)
    return 1 + seeds * len(shifts) * steps


def ritz_modes(network: Network, seeds: Array, span: Range, tolerance: float) -> RitzModes:
    """M is the network's first term, and A the rest of it. `seeds` is [right-hand side, node]."""
    mass, *others = network.term_weights()
    steady = sum(others, np.zeros(network.size))
    shifts, steps = _shifts_and_steps(span, tolerance)
    middle = shifts[len(shifts) // 2]
    stiffness = (network.laplacian + sparse.diags_array(steady)).tocsr()
    basis, count = np.empty((basis_size(len(seeds), span, tolerance), network.size)), 0
    upper, factors = sparse.triu(stiffness, format="csc"), None
    block = seeds
    for shift in shifts:
        matrix = (upper + sparse.diags_array(shift * mass)).tocsc()
        try:
            factors = factors or qdldl.Solver(matrix, upper=True)
            if shift != shifts[0]:
                factors.update(matrix, upper=True)
        except (RuntimeError, ValueError):
            raise SingularSystemError from None
        # The product is that at the middle shift, in which what matters at the others can be very small.
        dependent = _DEPENDENT * (min(shift / middle, middle / shift) if shift else 1.0)
        for _ in range(steps):
            vectors = np.array([factors.solve(row) for row in block]).reshape(-1, network.size)
            new = _orthonormalise(vectors, basis[:count], stiffness, middle * mass, dependent)
            basis[count : count + len(new)], count = new, count + len(new)
            block = mass * new
    # The constant joins last: in the recurrence it would add Krylov vectors that no seed needs.
    new = _orthonormalise(np.ones((1, network.size)), basis[:count], stiffness, middle * mass, 0.0)
    basis[count : count + len(new)], count = new, count + len(new)
    basis = basis[:count]
    blocks = np.array_split(basis, ceil(count / _BLOCK))
    projected_mass = np.hstack([basis @ (mass * block).T for block in blocks])
    projected = np.hstack([basis @ (stiffness @ block.T) for block in blocks])
    masses, vectors = linalg.eigh(projected_mass, projected + middle * projected_mass)
    stiffnesses = np.einsum("ij,ij->j", vectors, projected @ vectors)
    return RitzModes(np.maximum(stiffnesses, 0.0), np.maximum(masses, 0.0), vectors.T, basis)


def _shifts_and_steps(span: Range, tolerance: float) -> tuple[Array, int]:
    low, high = span
    if low == high:
        return np.array([low]), 1
    count = ceil(max(log10(high / low), 1.0) / _DECADES_PER_SHIFT)
    # From the highest down, since seeds that differ at low shifts differ at high ones too.
    shifts = high * (low / high) ** ((np.arange(count) + 0.5) / count)
    return shifts, ceil(_VECTORS_PER_DIGIT * _DECADES_PER_SHIFT * -log10(tolerance))


def _orthonormalise(
    vectors: Array, basis: Array, stiffness: sparse.csr_array, mass: Array, dependent: float
) -> Array:
    """The part of the vectors that the basis lacks, in the energy product. A second pass removes rounding."""
    for least in (max(dependent, 1e-24), 1e-3):
        products = (stiffness @ vectors.T).T + mass * vectors
        scale = np.sqrt(np.maximum(np.einsum("ij,ij->i", vectors, products), 1e-300))
        vectors = (vectors - (products @ basis.T) @ basis) / scale[:, None]
        values, directions = np.linalg.eigh(vectors @ (stiffness @ vectors.T + (mass * vectors).T))
        is_new = values > max(least, 1e-14 * values.max(initial=0.0))
        vectors = (directions[:, is_new] / np.sqrt(values[is_new])).T @ vectors
    return vectors
