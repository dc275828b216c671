"""The Laplace response of the whole 3-D mesh, by multigrid and a rational Krylov basis."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fdsim.assembly.plan import PlanEquations
from fdsim.linalg.krylov import reduced_response
from fdsim.linalg.multigrid.levels import build_levels
from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.linalg.network import Network
from fdsim.model import Array
from fdsim.solve.plan.probes import Probes


@dataclass(frozen=True, eq=False)
class CoupledResponse:
    equations: PlanEquations
    probes: Probes
    tolerance: float
    threads: int

    @property
    def source_terms(self) -> list[str]:
        return [term.name for term in self.equations.network.source_terms]

    def readings(self, shifts: Array, field_levels: Array | None) -> tuple[Array, Array, Array | None]:
        """[shift, row, column] of the readers, of the source terms' flows, and of the fields."""
        equations, network, tied = self.equations, self._network, list(self.probes.tied)
        sources = (self.probes.mixing.T @ self.probes.sources.on_nodes()).tocsr()
        dense = _at_tied_wells(equations.on_unknowns(sources), tied).toarray()
        first_segment = len(self.probes.readers.places) - len(self.probes.segments)
        readers = _at_tied_wells(
            equations.on_unknowns(self.probes.readers.on_nodes()), np.add(tied, first_segment)
        )
        fields = None
        if shifts.any() and field_levels is None:
            rows = reduced_response(network, shifts, dense, readers, self.tolerance, self.threads)
        else:
            if shifts.any():
                fields = reduced_response(network, shifts, dense, None, self.tolerance, self.threads)
            else:
                multigrid = Multigrid(build_levels(network.adjacency()), network.row_sums(0.0))
                fields = multigrid.solve(dense, self.tolerance / 100).T[None]
            rows = np.array([np.vstack([readers @ each, network.term_weights() @ each]) for each in fields])
        read, sums = np.split(rows, [readers.shape[0]], axis=1)
        laws = np.array([term.law(shifts) for term in network.source_terms]).T[:, :, None]
        return read, laws * sums + equations.taken_directly(sources), None if field_levels is None else fields

    def expand(self, fields: Array) -> Array:
        return self.equations.on_nodes(fields[..., : self.equations.network.size])

    @property
    def _network(self) -> Network:
        """With a node after the unknowns for each tied well."""
        network = self.equations.network
        if not (count := len(self.probes.tied)):
            return network
        links = sparse.vstack(list(self.probes.tied.values()))
        terms = (replace(term, weights=np.pad(term.weights, (0, count))) for term in network.source_terms)
        return Network(
            sparse.block_array([[network.conductances, links.T], [links, None]], format="csr"), tuple(terms)
        )


def _at_tied_wells(rows: sparse.csr_array, tied: list[int] | Array) -> sparse.csr_array:
    """The rows with a column for each tied well, and with that well's own row moved on to it."""
    own = sparse.eye_array(rows.shape[0], format="csc")[:, np.array(tied, int)]
    return sparse.hstack([sparse.diags_array(1.0 - own.sum(axis=1)) @ rows, own], "csr")
