"""Direct solves that form only the nodes that are read.

Wells and probes touch a few nodes along each axis, so only those rows of the modes are needed. The weights of
a store are a product of one profile for each axis, so its total is one more row.
"""

import numpy as np
from scipy import sparse

from fdsim.model import Array
from fdsim.solvers.banded import Taps
from fdsim.solvers.direct import DirectSolver, Factors, into_modes, out_of_modes


class CompactSolver:
    """For a direct solver that is exact. `readers` has a column for each node."""

    def __init__(self, direct: DirectSolver, sources: Array, readers: sparse.csr_array) -> None:
        self.direct, self.readers = direct, readers
        sources = direct.arrange(sources)
        self.fed = [np.unique(nodes) for nodes in np.nonzero(sources.any(axis=0))]
        self.sources = sources[np.ix_(np.arange(len(sources)), *self.fed)][None]
        places = np.unravel_index(readers.indices, direct.system.shape)
        arranged = np.ravel_multi_index(
            [places[a] for a in direct.order], [direct.system.shape[a] for a in direct.order]
        )
        kept = [np.unique(nodes, return_inverse=True) for nodes in np.unravel_index(arranged, direct.shape)]
        self.read, stores = [nodes for nodes, _ in kept], np.arange(len(direct.system.stores))
        # Where the readers' entries and the totals are, among the values that are formed.
        formed = [len(nodes) + len(stores) for nodes in self.read]
        self.entries = np.ravel_multi_index([places for _, places in kept], formed)
        self.totals = np.ravel_multi_index([len(nodes) + stores for nodes in self.read], formed)
        weights = [direct.arrange(store.weights) for store in direct.system.stores]
        dimensions = set(range(len(direct.shape)))
        self.profiles = [np.array([w.sum(axis=tuple(dimensions - {d})) for w in weights]) for d in dimensions]
        for profiles in self.profiles[:-1]:
            profiles /= np.maximum(profiles.sum(axis=1, keepdims=True), 1e-300)

    def __call__(self, shifts: Array, threads: int) -> Array:
        """[shift, row, source], with the readers' rows and then the total of each store."""
        factors = Factors(self.direct, shifts, threads, reused=False)
        fed = [vectors[:, nodes] for vectors, nodes in zip(factors.vectors, self.fed, strict=False)]
        read = [
            np.concatenate([vectors[:, nodes], profiles @ vectors], axis=1)
            for vectors, nodes, profiles in zip(factors.vectors, self.read, self.profiles, strict=False)
        ]
        taps = Taps(self.fed[-1], self.read[-1], self.profiles[-1])
        values = out_of_modes(read, factors.solve(into_modes(fed, self.sources), taps))
        values = values.reshape(*values.shape[:2], -1)
        probed = np.add.reduceat(
            values[..., self.entries] * self.readers.data, self.readers.indptr[:-1], axis=2
        )
        return np.concatenate([probed, values[..., self.totals]], axis=2).swapaxes(1, 2)
