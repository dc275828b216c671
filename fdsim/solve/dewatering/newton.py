"""Newton's method for one implicit step, or for the steady state.

The Jacobian is exact, and is solved by GMRES with multigrid as the preconditioner. Each correction is applied
to the node's own terms of its balance and not to its drawdown, so a node passes from wet to dry and back
without overshooting (Brenner 2020). The wells' states are found in the same iteration.
"""

from dataclasses import dataclass, replace
from math import log, sqrt

import numpy as np

from fdsim.assembly.dupuit import DRAWDOWN, EXCESS, POTENTIAL, drawdown_for, functions_of, slopes_of, weighted
from fdsim.linalg.gmres import gmres
from fdsim.linalg.multigrid.solver import Multigrid
from fdsim.model import Array
from fdsim.solve.dewatering.balance import Balance, Coarsening
from fdsim.solve.dewatering.wells import AT_LEVEL, Pumps
from fdsim.time.stage import StageFailure

_IMBALANCE = 2e-7  # of the total flow, at most
_MOST_KRYLOV = 25
_DRY_DEPTH = 1e-5  # of the thickness: this far under the base, negative recharge has no more to take


@dataclass(frozen=True, eq=False)
class State:
    """The `drawdown` at each node, and by well the `inflow` from the ground and what fixes it."""

    drawdown: Array
    inflow: Array
    wells: Array


@dataclass(frozen=True, eq=False)
class Step:
    """The rate of change of anything is `shift` times its excess over its history.

    Attributes:
        stored: The history of the water that each node has given from storage.
        levels: That of the level in each well.
        was_at_level: The wells whose level was fixed before this step, so that their casings yield nothing.
        least_flow: What the imbalance is judged against when the flow is less.
    """

    shift: float
    stored: Array | float
    levels: Array
    was_at_level: Array
    least_flow: float


class Newton:
    """For one `Balance`. It keeps its preconditioner from step to step."""

    def __init__(self, balance: Balance, reference_drawdown: float, tolerance: float) -> None:
        self.balance, self.ground, self.bores = balance, balance.ground, balance.bores
        self.floor, self.tolerance = reference_drawdown / 10 or 1.0, tolerance
        self._on_free = self.bores.weights[:, balance.free].tocsr()
        self._coarsening: Coarsening | None = None
        self._responses: dict[int, Array] = {}
        self._response_shift = 0.0

    def drive(self, pumps: Pumps, recharge_rates: Array) -> None:
        """Set the wells and the recharge for a period."""
        self.pumps, self.recharge_rates, areas = pumps, recharge_rates, self.ground.recharge_areas
        self._recharge = recharge_rates @ areas
        dry_depth = _DRY_DEPTH * self.ground.thickness
        self._cut_recharge = np.maximum(-recharge_rates, 0.0) * self.ground.is_one_layer / dry_depth
        self._leakage = self.balance.leakage.copy()
        self._leakage[EXCESS] += self._cut_recharge @ areas

    def solve(self, step: Step, guess: State, most: int) -> tuple[State, Array]:
        """The solution, and the inflow from each well, recharge area, leaky source and holder."""
        weights = self._leakage + step.shift * self.balance.storage
        own_terms, state, free = weights + self.balance.degrees, guess, self.balance.free
        for iteration in range(most):
            state = self._with_known_inflows(step, state)
            values = functions_of(state.drawdown, self.ground.thickness)
            residual = self._residual(step, weights, values, state.inflow)
            flows = self._flows(step, state, values, residual)
            system = _Linearisation(self, step, state, weights, own_terms)
            flow = max(np.abs(flows).sum() / 2, step.least_flow) or 1.0
            system.per_imbalance = self.tolerance / (_IMBALANCE * flow)
            remaining = system.preconditioned(-residual[free], -system.well_residuals)
            error = float(np.linalg.norm(remaining))
            if not np.isfinite(error):
                break
            if error <= self.tolerance:
                settled = self._with_next_states(step, state)
                if (settled.wells == state.wells).all():
                    return state, flows[:-1]
                state = settled
                continue
            change = float(np.linalg.norm(remaining[:-1]))
            # There is no use in solving the linear system more closely than it describes the equations.
            forcing = min(max(change / 3 * (self.ground.thickness < np.inf), 1e-6), 0.03)
            target = max(self.tolerance / 2, forcing * change)
            if forcing * change > self.tolerance:  # not the last correction, so the balance can wait
                system.per_imbalance = remaining[-1] = 0.0
            correction = gmres(system.multiply, remaining, len(remaining) - 1, target, _MOST_KRYLOV)
            state = system.corrected(state, correction)
            if iteration < most // 2:  # later, only solved states may switch, in case the others go round
                state = self._with_next_states(step, state)
        raise StageFailure("The iteration for the water table did not converge.")

    def levels(self, state: State) -> Array:
        """In the wells. That of a stopped well may be far under a dry layer's base."""
        found = self.bores.weights @ state.drawdown + self.pumps.losses(state.inflow)
        return np.where(state.wells == AT_LEVEL, self.pumps.levels, found)

    def from_casings(self, step: Step, state: State) -> Array:
        """The rate that each gives."""
        is_still = step.was_at_level & (state.wells == AT_LEVEL)
        return self.pumps.casing_areas * step.shift * (self.levels(state) - step.levels) * ~is_still

    def _with_known_inflows(self, step: Step, state: State) -> State:
        known = self.pumps.set_rates(state.wells)
        return replace(state, inflow=np.where(self.is_unknown(step, state), state.inflow, known))

    def is_unknown(self, step: Step, state: State) -> Array:
        return (state.wells == AT_LEVEL) | (self.pumps.casing_areas * step.shift > 0)

    def _with_next_states(self, step: Step, state: State) -> State:
        pumped = state.inflow + self.from_casings(step, state)
        return replace(state, wells=self.pumps.next_states(state.wells, self.levels(state), pumped))

    def _residual(self, step: Step, weights: Array, values: Array, inflow: Array) -> Array:
        """The net inflow to each node."""
        residual = weighted(weights, values) - step.shift * step.stored + self._recharge
        self.balance.add_inflow(values[DRAWDOWN], values[POTENTIAL], residual)
        return residual - inflow @ self.bores.weights

    def _flows(self, step: Step, state: State, values: Array, residual: Array) -> Array:
        """Those of `solve`, and then that from all storage."""
        areas = self.ground.recharge_areas
        recharge = self.recharge_rates * areas.sum(axis=1) + self._cut_recharge * (areas @ values[EXCESS])
        leaks = [np.vdot(each.weights, values) for each in self.ground.sources if not each.stores]
        stored = step.shift * (weighted(self.balance.storage, values) - step.stored).sum()
        return np.concatenate([-state.inflow, recharge, leaks, -(self.balance.shares @ residual), [stored]])

    def multigrid(self, saturation: Array, row_sums: Array) -> tuple[Multigrid, Array]:
        """For the free nodes, and what its solution is multiplied by to be a change of drawdown.

        In one layer the Jacobian is exactly symmetric in the potential, so one hierarchy serves always.
        """
        balance, free, kept = self.balance, self.balance.free, self._coarsening
        layer = balance.degrees[POTENTIAL] > 0
        if kept is None or (
            not self.ground.is_one_layer and _has_changed(kept.saturation[layer], saturation[layer])
        ):
            kept = balance.coarsened(np.ones(len(saturation)) if self.ground.is_one_layer else saturation)
            self._coarsening, self._responses = kept, {}
        degrees = (balance.degrees[DRAWDOWN] + saturation * balance.degrees[POTENTIAL])[free]
        scales = kept.degrees / degrees
        return Multigrid(kept.levels, row_sums[free] * scales + kept.to_held), scales

    def responses(self, wells: Array, shift: float, multigrid: Multigrid) -> Array:
        """[well, free node]: roughly, to a unit of inflow. They change slowly with the shift."""
        if shift and abs(log(shift / (self._response_shift or shift / 9))) > 1:
            self._responses, self._response_shift = {}, shift
        for well in set(wells.tolist()) - self._responses.keys():
            self._responses[well] = multigrid.cycle(self._on_free[[well]].toarray()[0])
        return np.reshape([self._responses[well] for well in wells.tolist()], (-1, len(self.balance.free)))


def _has_changed(before: Array, now: Array) -> bool:
    """Whether the saturated thickness has halved or doubled at more than a few nodes."""
    return bool((np.abs(np.log((now + 0.01) / (before + 0.01))) > log(2)).mean() > 0.01)


class _Linearisation:
    """The equations of the free nodes and of the wells whose inflow is unknown, about one state.

    Its vectors are weighted, so that their length is the root mean square of a relative change. A residual
    has one more entry, which is the imbalance of the whole aquifer.
    """

    per_imbalance = 0.0

    def __init__(self, newton: Newton, step: Step, state: State, weights: Array, own_terms: Array) -> None:
        self.newton, self.own_terms, self.free = newton, own_terms, newton.balance.free
        thickness, pumps, bores = newton.ground.thickness, newton.pumps, newton.bores
        self.slopes = slopes_of(state.drawdown, thickness)
        self.row_sums = weighted(weights, self.slopes)
        self.multigrid, self.scales = newton.multigrid(self.slopes[POTENTIAL], self.row_sums)
        sizes = np.minimum(np.abs(state.drawdown[self.free]), thickness) + newton.floor
        self.units = sizes * sqrt(len(self.free))

        # Each such well's equation is that the drawdown on its screen is `wanted`.
        self.wells = wells = np.flatnonzero(newton.is_unknown(step, state))
        at_level, storage = state.wells == AT_LEVEL, pumps.casing_areas * step.shift
        per_inflow = np.divide(1.0, storage, np.zeros(len(storage)), where=(storage > 0) & ~at_level)
        levels = step.levels + per_inflow * (pumps.set_rates(state.wells) - state.inflow)
        wanted = (np.where(at_level, pumps.levels, levels) - pumps.losses(state.inflow))[wells]
        self.resistances = (per_inflow + pumps.loss_slopes(state.inflow))[wells]
        self.on_screens = newton._on_free[wells]
        self.well_residuals = (bores.weights @ state.drawdown)[wells] - wanted
        nodes = bores.nodes[wells]
        if len(
            own := np.flatnonzero(nodes >= 0)
        ):  # in the terms that are corrected, to land on a limit at once
            terms = np.ascontiguousarray(own_terms[:, nodes[own]])
            (now, slope), (target, target_slope) = (
                [weighted(terms, law(at, thickness)) for law in (functions_of, slopes_of)]
                for at in (state.drawdown[nodes[own]], wanted[own])
            )
            self.well_residuals[own] = (now - target) / slope
            self.resistances[own] *= target_slope / slope
        self.responses = newton.responses(wells, step.shift, self.multigrid)
        self.read = self.on_screens.multiply(self.scales).tocsr()
        impedance = self.read @ self.responses.T
        self.admittance = np.linalg.inv(impedance + np.diag(self.resistances + 1e-30))
        self.inflow_units = (
            30
            * newton.floor
            / (np.abs(np.diag(self.on_screens @ self.responses.T)) + self.resistances + 1e-30)
        )

    def preconditioned(self, at_nodes: Array, at_wells: Array) -> Array:
        change, inflow = self.multigrid.cycle(at_nodes), np.zeros(0)
        if len(self.wells):
            inflow = self.admittance @ (at_wells - self.read @ change)
            change += inflow @ self.responses
        return np.concatenate(
            [change / self.units, inflow / self.inflow_units, [self.per_imbalance * at_nodes.sum()]]
        )

    def multiply(self, vector: Array) -> Array:
        change, inflow = self._unweighted(vector)
        at_nodes = self.row_sums * change
        self.newton.balance.add_inflow(change, self.slopes[POTENTIAL] * change, at_nodes)
        at_nodes, at_wells = at_nodes[self.free], np.zeros(0)
        if len(self.wells):
            at_nodes -= inflow @ self.on_screens
            at_wells = self.on_screens @ change[self.free] + self.resistances * inflow
        return self.preconditioned(at_nodes, at_wells)

    def corrected(self, state: State, vector: Array) -> State:
        change, inflow_change = self._unweighted(vector)
        thickness, drawdown, inflow = (
            self.newton.ground.thickness,
            state.drawdown + change,
            state.inflow.copy(),
        )
        if thickness < np.inf:
            totals = weighted(self.own_terms, functions_of(state.drawdown, thickness) + self.slopes * change)
            drawdown[self.free] = drawdown_for(self.own_terms, totals, thickness)[self.free]
        inflow[self.wells] += inflow_change
        return State(drawdown, inflow, state.wells)

    def _unweighted(self, vector: Array) -> tuple[Array, Array]:
        change, count = np.zeros(self.newton.ground.size), len(self.free)
        change[self.free] = vector[:count] * self.units * self.scales
        return change, vector[count:] * self.inflow_units
