"""The exact Jacobian about one state, preconditioned, as GMRES needs it."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from fdsim.assembly.dupuit import POTENTIAL, Functions, weighted
from fdsim.model import Array
from fdsim.solve.dewatering.balance import Balance
from fdsim.solve.dewatering.preconditioner import Preconditioner
from fdsim.solve.dewatering.state import State, Step
from fdsim.solve.dewatering.wells import AT_LEVEL, Pumps

_JUST_DRY = 1.001  # of the thickness
_TINY = 1e-30  # stands for the resistance of a well that lies wholly in held ground


@dataclass(frozen=True, eq=False)
class WellRows:
    """The wells whose inflow is unknown. The drawdown on each one's screen is off by its residual.

    `resistances` are the derivatives of the residuals with respect to the inflows.
    """

    numbers: Array
    residuals: Array
    resistances: Array

    @classmethod
    def about(cls, state: State, step: Step, pumps: Pumps, balance: Balance, own_terms: Array) -> "WellRows":
        numbers = np.flatnonzero(pumps.inflow_is_unknown(state.wells, step.shift))
        at_level, storage = state.wells == AT_LEVEL, pumps.casing_areas * step.shift
        per_inflow = np.divide(1.0, storage, np.zeros(len(storage)), where=(storage > 0) & ~at_level)
        levels = step.levels + per_inflow * (pumps.set_rates(state.wells) - state.inflow)
        wanted = (np.where(at_level, pumps.levels, levels) - pumps.losses(state.inflow))[numbers]
        residuals = (balance.bores.weights @ state.drawdown)[numbers] - wanted
        resistances, nodes = (
            (per_inflow + pumps.loss_slopes(state.inflow))[numbers],
            balance.bores.nodes[numbers],
        )
        # A well's own node is judged by the terms that are corrected, so that it lands on a limit at once.
        own, functions = nodes >= 0, Functions(balance.ground.thickness)
        terms = np.ascontiguousarray(own_terms[:, nodes[own]])
        (now, slope), (target, target_slope) = (
            (weighted(terms, functions.values(at)), weighted(terms, functions.slopes(at)))
            for at in (state.drawdown[nodes[own]], wanted[own])
        )
        residuals[own] = (now - target) / slope
        resistances[own] *= target_slope / slope
        return cls(numbers, residuals, resistances + _TINY)


class Jacobian:
    """For the free nodes, and then the wells whose inflow is unknown.

    Its vectors are weighted, so that their length is the root mean square of a relative change. A residual
    has one more entry: the imbalance of the whole aquifer times `per_imbalance`.
    """

    per_imbalance = 0.0

    def __init__(
        self,
        balance: Balance,
        preconditioner: Preconditioner,
        pumps: Pumps,
        step: Step,
        state: State,
        weights: Array,
        floor: float,
    ) -> None:
        """`weights` are those of storage and leakage. Changes are relative to the drawdown plus `floor`."""
        self._balance, self._free, self._state = balance, balance.free, state
        self._functions = balance.ground.functions
        self._own_terms, self._slopes = weights + balance.degrees, self._functions.slopes(state.drawdown)
        self._row_sums = weighted(weights, self._slopes)
        preconditioner.update(self._slopes[POTENTIAL], self._row_sums, step.shift)
        self._cycle, self._scales = preconditioner.multigrid.cycle, preconditioner.scales
        sizes = np.minimum(np.abs(state.drawdown[self._free]), balance.ground.thickness) + floor
        self._units, self._inflow_units = sizes * sqrt(len(self._free)), np.zeros(0)
        self.wells = wells = WellRows.about(state, step, pumps, balance, self._own_terms)
        if len(wells.numbers):
            self._responses, self._screens = (
                preconditioner.responses(wells.numbers),
                balance.on_screens[wells.numbers],
            )
            impedance = self._screens.multiply(self._scales).tocsr() @ self._responses.T
            self._admittance = np.linalg.inv(impedance + np.diag(wells.resistances))
            own_impedance = np.abs(self._screens.multiply(self._responses).sum(axis=1))
            self._inflow_units = 30 * floor / (own_impedance + wells.resistances)

    def preconditioned(self, at_nodes: Array, at_wells: Array) -> Array:
        change, inflow = self._cycle(at_nodes), np.zeros(0)
        if len(at_wells):
            inflow = self._admittance @ (at_wells - self._screens @ (self._scales * change))
            change += inflow @ self._responses
        return np.concatenate(
            [change / self._units, inflow / self._inflow_units, [self.per_imbalance * at_nodes.sum()]]
        )

    def multiply(self, vector: Array) -> Array:
        change, inflow = self._unweighted(vector)
        at_nodes = self._row_sums * change
        self._balance.add_inflow(change, self._slopes[POTENTIAL] * change, at_nodes)
        if not len(inflow):
            return self.preconditioned(at_nodes[self._free], inflow)
        at_wells = self._screens @ change[self._free] + self.wells.resistances * inflow
        return self.preconditioned(at_nodes[self._free] - inflow @ self._screens, at_wells)

    def corrected(self, vector: Array) -> State:
        """The change is made to each node's own terms, so it passes between wet and dry without overshoot."""
        (change, inflow_change), state, functions = self._unweighted(vector), self._state, self._functions
        drawdown, inflow = state.drawdown + change, state.inflow.copy()
        if functions.thickness < np.inf:
            totals = weighted(self._own_terms, functions.values(state.drawdown) + self._slopes * change)
            found = functions.drawdown_for(self._own_terms, totals)
            if not self._balance.ground.is_one_layer:
                found = _bounded(found, state.drawdown, drawdown, functions.thickness)
            drawdown[self._free] = found[self._free]
        inflow[self.wells.numbers] += inflow_change
        return State(drawdown, inflow, state.wells)

    def _unweighted(self, vector: Array) -> tuple[Array, Array]:
        change, count = np.zeros(len(self._row_sums)), len(self._free)
        change[self._free] = vector[:count] * self._units * self._scales
        return change, vector[count:] * self._inflow_units


def _bounded(found: Array, old: Array, linear: Array, thickness: float) -> Array:
    """Over other layers, the Jacobian on one side of the base says little of the other side.

    So a node that dries stops just past the base, unless the `linear` change takes it further, and one that
    rises gains a limited part of the thickness.
    """
    least = np.minimum(old, thickness) - np.maximum(thickness, thickness - old) / 2
    return np.clip(found, least, np.maximum(linear, _JUST_DRY * thickness))
