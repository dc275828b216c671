"""How each well is joined to the network of the ground."""

from dataclasses import dataclass
from math import pi

import numpy as np
from scipy import sparse

from fdsim.assembly.dupuit import DRAWDOWN, POTENTIAL
from fdsim.mesh.site import Site
from fdsim.model import Array
from fdsim.solve.dewatering.network import Ground
from fdsim.solve.plan.probes import LEAST_SKIN, Products, screened_conductivities, wells_in_plan

_ABSENT = 1e-14  # of its conductances, before a well starts: its node then only follows the ground


@dataclass(frozen=True, eq=False)
class Bores:
    """A well with a uniform head is a node of its own, linked to the wall of its bore through its skin.

    Attributes:
        weights: [well, node]: where each well takes its water, and reads its level.
        resistances: The loss in the skin for a unit of inflow, where there are no links.
        nodes: Each well's own node, or -1.
        links: [well, node] for differences of drawdown, and for those of the potential.
    """

    weights: sparse.csr_array
    resistances: Array
    nodes: Array
    links: tuple[sparse.csr_array, sparse.csr_array]

    def conductances(self, started: Array) -> list[sparse.csr_array]:
        """[node, node], for each function as in `links`."""
        own = self.weights.T @ sparse.diags_array(np.where(started, 1.0, _ABSENT) * (self.nodes >= 0))
        return [(own @ links + (own @ links).T).tocsr() for links in self.links]


def has_own_node(site: Site) -> Array:
    layer = site.model.dupuit_layer
    return np.array(
        [
            (well.uniform_head and well.bottom != well.top) or (layer is not None and well.top[2] > layer[0])
            for well in site.model.wells
        ],
        bool,
    )


def join_wells(site: Site, ground: Ground) -> Bores:
    wells, axis, is_node = site.model.wells, ground.whole.axis, has_own_node(site)
    plan, numbers = wells_in_plan(site, ground.family, ground.whole), np.arange(len(wells))

    def on_nodes(vertical: Array) -> sparse.csr_array:
        return (Products(plan, numbers, vertical.reshape(-1, axis.size)).on_nodes() @ ground.merging).tocsr()

    by_cell = np.reshape(
        [screened_conductivities(site, n, axis) for n in numbers.tolist()], (-1, len(axis.centres))
    )
    skins = np.array([max(well.skin, 0.0) for well in wells])
    through_skin = 2 * pi * by_cell * (is_node / np.maximum(skins, LEAST_SKIN))[:, None]
    in_layer = axis.centres > (site.model.dupuit_layer or (np.inf,))[0]
    links = {
        function: on_nodes(np.array([axis.lump(row * cells) for row in through_skin]))
        for function, cells in ((DRAWDOWN, ~in_layer), (POTENTIAL, in_layer))
    }
    nodes = np.where(is_node, ground.size - ground.spare + is_node.cumsum() - 1, -1)
    own = sparse.csr_array((is_node * 1.0, (numbers, np.maximum(nodes, 0))), (len(wells), ground.size))
    shares = np.reshape([axis.shares(*site.screen(well)) for well in wells], (-1, axis.size))
    transmissivities = by_cell @ np.diff(axis.edges)
    resistances = np.divide(
        skins, 2 * pi * transmissivities, np.zeros(len(wells)), where=transmissivities > 0
    )
    weights = (own + on_nodes(shares * ~is_node[:, None])).tocsr()
    return Bores(weights, resistances * ~is_node, nodes, (links[DRAWDOWN], links[POTENTIAL]))
