"""Multigrid for the Jacobian of the free nodes, kept from step to step."""

from math import log

import numpy as np
from scipy import sparse

from fdsim.assembly.dupuit import DRAWDOWN, POTENTIAL
from fdsim.linalg.multigrid.levels import build_levels
from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.model import Array
from fdsim.solve.dewatering.balance import Balance


class Preconditioner:
    """The Jacobian is made symmetric with the mean saturated thickness on each link.

    In one layer it is exactly symmetric in the potential, so a single hierarchy serves for the whole run.
    Call `update` at each iteration. `multigrid`'s solution times `scales` is then a change of drawdown.
    """

    def __init__(self, balance: Balance) -> None:
        self._balance, self._in_layer = balance, np.flatnonzero(balance.degrees[POTENTIAL])
        self._free_degrees = balance.degrees[:, balance.free]
        self._saturation: Array | None = None
        self._responses: dict[int, Array] = {}
        self._response_shift = 0.0

    def update(self, saturation: Array, row_sums: Array, shift: float) -> None:
        """`saturation` is the saturated thickness over the initial one."""
        free, is_one_layer = self._balance.free, self._balance.ground.is_one_layer
        if self._saturation is None or (not is_one_layer and self._has_changed(self._saturation, saturation)):
            self._coarsen(np.ones(len(saturation)) if is_one_layer else saturation)
        if not self._response_shift / 2.5 <= shift <= 2.5 * self._response_shift:
            self._responses, self._response_shift = {}, shift
        self.scales = self._degrees / (
            self._free_degrees[DRAWDOWN] + saturation[free] * self._free_degrees[POTENTIAL]
        )
        self.multigrid = Multigrid(self._levels, row_sums[free] * self.scales + self._to_held)

    def forget(self) -> None:
        """Have the next update coarsen anew."""
        if not self._balance.ground.is_one_layer:
            self._saturation = None

    def responses(self, wells: Array) -> Array:
        """[well, free node]: roughly, to a unit of inflow. They change slowly with the shift."""
        for well in set(wells.tolist()) - self._responses.keys():
            self._responses[well] = self.multigrid.cycle(self._balance.on_screens[[well]].toarray()[0])
        return np.array([self._responses[well] for well in wells.tolist()])

    def _has_changed(self, before: Array, now: Array) -> bool:
        """Whether the saturated thickness has halved or doubled at more than a few nodes."""
        ratios = (now[self._in_layer] + 0.1) / (before[self._in_layer] + 0.1)
        return bool(np.count_nonzero(np.abs(np.log(ratios)) > log(2)) > 0.03 * len(ratios))

    def _coarsen(self, saturation: Array) -> None:
        free, (links, drains) = self._balance.free, self._symmetric(saturation)
        rows, is_held = links[free], np.ones(len(saturation))
        is_held[free] = 0.0
        self._levels = build_levels(rows[:, free].tocsr())
        self._degrees, self._to_held = rows.sum(axis=1) + drains[free], rows @ is_held + drains[free]
        self._saturation, self._responses = saturation, {}

    def _symmetric(self, saturation: Array) -> tuple[sparse.csr_array, Array]:
        """The conductances between nodes, and from each to a fixed head.

        Flow to a dry node hardly depends on its head. Over tight ground it therefore acts as a drain.
        """
        linear, layer = self._balance.conductances[DRAWDOWN], self._balance.conductances[POTENTIAL].tocoo()
        wet, dry = np.where(saturation[layer.row] > saturation[layer.col], layer.coords, layer.coords[::-1])
        flow = np.abs(layer.data) * saturation[wet] * (saturation[dry] < saturation[wet] / 100)
        share = flow / (flow + np.abs(self._balance.degrees[DRAWDOWN, dry]) + 1e-300)
        means = layer.data * ((1 - share) * saturation[wet] + (1 + share) * saturation[dry]) / 2
        # Each link is listed twice.
        drains = np.bincount(wet, share * flow * (layer.data > 0), len(saturation)) / 2
        return (linear + sparse.coo_array((means, layer.coords), layer.shape)).tocsr(), drains
