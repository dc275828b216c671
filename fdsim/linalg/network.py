"""A system on nodes that are joined in any way, as those of an unstructured mesh are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fdsim.linalg.system import SourceTerm
from fdsim.model import Array


@dataclass(frozen=True, eq=False)
class Network:
    """It offers the iterative solvers what a `System` does.

    Attributes:
        conductances: Symmetric, with no diagonal. Some may be negative.
        source_terms: The mass term comes first, if there is one.
    """

    conductances: sparse.csr_array
    source_terms: tuple[SourceTerm, ...]

    @property
    def size(self) -> int:
        return self.conductances.shape[0]

    @property
    def inactive(self) -> Array:
        return np.zeros(self.size, bool)

    def term_weights(self) -> list[Array]:
        return [term.weights for term in self.source_terms]

    def row_sums(self, shift: complex) -> Array:
        return sum((term.law(shift) * term.weights for term in self.source_terms), np.zeros(self.size))

    def adjacency(self) -> sparse.csr_array:
        return self.conductances

    def outflow(self, values: Array) -> Array:
        """The Laplacian times [vector, node]."""
        return (self.laplacian @ values.T).T

    @cached_property
    def laplacian(self) -> sparse.csr_array:
        return (sparse.diags_array(self.conductances.sum(axis=1)) - self.conductances).tocsr()
