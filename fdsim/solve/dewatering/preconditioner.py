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

    def responses(self, wells: Array) -> Array:
        """[well, free node]: roughly, to a unit of inflow. They change slowly with the shift."""
        for well in set(wells.tolist()) - self._responses.keys():
            self._responses[well] = self.multigrid.cycle(self._balance.on_screens[[well]].toarray()[0])
        return np.array([self._responses[well] for well in wells.tolist()])

    def _has_changed(self, before: Array, now: Array) -> bool:
        """Whether the saturated thickness has halved or doubled at more than a few nodes."""
        if not len(self._in_layer):
            return False
        ratios = (now[self._in_layer] + 0.1) / (before[self._in_layer] + 0.1)
        return bool(np.mean(np.abs(np.log(ratios)) > log(2)) > 0.03)

    def _coarsen(self, saturation: Array) -> None:
        (linear, layer), free = self._balance.conductances, self._balance.free
        halves, is_held = sparse.diags_array(saturation / 2), np.ones(len(saturation))
        rows, is_held[free] = (linear + halves @ layer + layer @ halves).tocsr()[free], 0.0
        self._levels, self._degrees, self._to_held = (
            build_levels(rows[:, free].tocsr()),
            rows.sum(axis=1),
            rows @ is_held,
        )
        self._saturation, self._responses = saturation, {}
