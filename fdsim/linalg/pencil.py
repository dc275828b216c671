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
    basis, count = np.empty((basis_size(len(seeds), span, tolerance), network.size)), 1
    upper, factors = sparse.triu(stiffness, format="csc"), None
    for shift in shifts:
        matrix = (upper + sparse.diags_array(shift * mass)).tocsc()
        try:
            factors = factors or qdldl.Solver(matrix, upper=True)
            if shift != shifts[0]:
                factors.update(matrix, upper=True)
        except (RuntimeError, ValueError):
            raise SingularSystemError from None
        block = seeds
        for _ in range(steps):
            vectors = np.array([factors.solve(row) for row in block]).reshape(-1, network.size)
            new = _orthonormalise(vectors, basis[1:count], stiffness, middle * mass)
            basis[count : count + len(new)], count = new, count + len(new)
            block = mass * new
    # The constant joins last: in the recurrence it would add Krylov vectors that no seed needs.
    basis[0] = 1 / np.sqrt((steady + middle * mass).sum())
    basis = basis[:count]
    blocks = np.array_split(basis, ceil(count / _BLOCK))
    projected_mass = np.hstack([basis @ (mass * block).T for block in blocks])
    projected = np.hstack([basis @ (stiffness @ block.T) for block in blocks])
    projected[0] = projected[:, 0] = basis[0, 0] * (basis @ steady)  # without the Laplacian's rounding
    # The other vectors may all but hold the constant already. Then the direction that is lost is among them.
    energy = projected + middle * projected_mass
    rest = energy[1:, 1:] - np.outer(energy[0, 1:], energy[0, 1:])
    values, directions = linalg.eigh(rest)
    directions = directions[:, values > 1e-10] / np.sqrt(values[values > 1e-10])
    orthonormal = np.block(
        [[np.ones((1, 1)), -energy[:1, 1:] @ directions], [np.zeros((count - 1, 1)), directions]]
    )
    masses, vectors = linalg.eigh(*(orthonormal.T @ each @ orthonormal for each in (projected_mass, energy)))
    vectors = orthonormal @ vectors
    stiffnesses = np.einsum("ij,ij->j", vectors, projected @ vectors)
    return RitzModes(np.maximum(stiffnesses, 0.0), np.maximum(masses, 0.0), vectors.T, basis)


def _shifts_and_steps(span: Range, tolerance: float) -> tuple[Array, int]:
    low, high = span
    if low == high:
        return np.array([low]), 1
    count = ceil(max(log10(high / low), 1.0) / _DECADES_PER_SHIFT)
    shifts = low * (high / low) ** ((np.arange(count) + 0.5) / count)
    return shifts, ceil(_VECTORS_PER_DIGIT * _DECADES_PER_SHIFT * -log10(tolerance))


def _orthonormalise(vectors: Array, basis: Array, stiffness: sparse.csr_array, mass: Array) -> Array:
    """The part of the vectors that the basis lacks, in the energy product. A second pass removes rounding."""
    for least in (1e-13, 1e-3):
        products = (stiffness @ vectors.T).T + mass * vectors
        overlap, energy = basis @ products.T, vectors @ products.T
        scale = np.sqrt(np.where(energy.diagonal() > 0, energy.diagonal(), 1.0))
        values, directions = np.linalg.eigh((energy - overlap.T @ overlap) / np.outer(scale, scale))
        is_new = values > least
        vectors = (directions[:, is_new] / np.sqrt(values[is_new])).T / scale @ (vectors - overlap.T @ basis)
    return vectors
