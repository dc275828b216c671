"""Newton's method for one implicit step, or for the steady state. It finds the wells' states too."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fdsim.assembly.dupuit import DRAWDOWN, EXCESS, POTENTIAL, weighted
from fdsim.linalg.errors import SingularSystemError
from fdsim.linalg.gmres import gmres
from fdsim.model import Array
from fdsim.solve.dewatering.balance import Balance
from fdsim.solve.dewatering.jacobian import Jacobian
from fdsim.solve.dewatering.preconditioner import Preconditioner
from fdsim.solve.dewatering.state import State, Step
from fdsim.solve.dewatering.wells import AT_LEVEL, Pumps
from fdsim.time.stage import StageFailure

_IMBALANCE = 2e-7  # of the total flow, at most
_MOST_KRYLOV = 25
_SLOW = 6  # iterations
_NEAR = 0.1  # a relative change
_DRY_DEPTH = 1e-5  # of the thickness: this far under the base, negative recharge has no more to take


class Newton:
    """For one `Balance`. Call `drive` at each change of pumping."""

    def __init__(self, balance: Balance, reference_drawdown: float, tolerance: float) -> None:
        self.balance, self.ground, self.bores = balance, balance.ground, balance.bores
        self._floor, self._tolerance = reference_drawdown / 10 or 1.0, tolerance
        self._preconditioner = Preconditioner(balance)

    def drive(self, pumps: Pumps, recharge_rates: Array) -> None:
        self.pumps, areas = pumps, self.ground.recharge_areas
        self._recharge, self._recharge_flows = recharge_rates @ areas, recharge_rates * areas.sum(axis=1)
        dry_depth = _DRY_DEPTH * self.ground.thickness
        self._withheld = np.maximum(-recharge_rates, 0.0) * self.ground.is_one_layer / dry_depth
        self._leakage = self.balance.leakage.copy()
        self._leakage[EXCESS] += self._withheld @ areas

    def solve(self, step: Step, guess: State, most: int) -> tuple[State, Array]:
        """The solution, and the inflow from each well, recharge area, leaky source and holder."""
        with suppress(SingularSystemError, np.linalg.LinAlgError):  # of a state far from the solution
            if solved := self._iterate(step, guess, most):
                return solved
        raise StageFailure("The iteration for the water table did not converge.")

    def _iterate(self, step: Step, guess: State, most: int) -> tuple[State, Array] | None:
        weights, state, tolerance = self._leakage + step.shift * self.balance.storage, guess, self._tolerance
        for iteration in range(most):
            is_unknown = self.pumps.inflow_is_unknown(state.wells, step.shift)
            state = replace(
                state, inflow=np.where(is_unknown, state.inflow, self.pumps.set_rates(state.wells))
            )
            if iteration >= _SLOW:
                self._preconditioner.forget()
            values = self.ground.functions.values(state.drawdown)
            residual = self._residual(step, weights, values, state.inflow)
            flows = self._flows(state, values, residual)
            total_flow = max((np.abs(flows).sum() + abs(flows.sum())) / 2, step.least_flow) or 1.0
            jacobian = Jacobian(
                self.balance, self._preconditioner, self.pumps, step, state, weights, self._floor
            )
            jacobian.per_imbalance = tolerance / (_IMBALANCE * total_flow)
            remaining = jacobian.preconditioned(-residual[self.balance.free], -jacobian.wells.residuals)
            if not np.isfinite(error := np.linalg.norm(remaining)):
                break
            if error <= tolerance:
                switched = self._switched(step, state)
                if (switched.wells == state.wells).all():
                    return state, flows
                state = switched
                continue
            corrected = jacobian.corrected(self._correction(jacobian, remaining))
            if (overdrawn := self.pumps.far_past_limit(state.wells, self.levels(corrected))).any():
                # The ground cannot give those rates, so the correction is no guide.
                state = replace(state, wells=np.where(overdrawn, AT_LEVEL, state.wells))
                continue
            # Wells may go round their states if they switch far from a solution, or for too long.
            is_near = np.linalg.norm(remaining[:-1]) < _NEAR and iteration < most // 2
            state = self._switched(step, corrected) if is_near else corrected
        return None

    def levels(self, state: State) -> Array:
        """In the wells. That of a stopped well may be far under a dry layer's base."""
        found = self.bores.weights @ state.drawdown + self.pumps.losses(state.inflow)
        return np.where(state.wells == AT_LEVEL, self.pumps.levels, found)

    def from_casings(self, step: Step, state: State) -> Array:
        """The rate that each gives."""
        is_still = step.was_at_level & (state.wells == AT_LEVEL)
        return self.pumps.casing_areas * step.shift * (self.levels(state) - step.levels) * ~is_still

    def _correction(self, jacobian: Jacobian, remaining: Array) -> Array:
        """The linear system is solved no more closely than it describes the equations."""
        change = float(np.linalg.norm(remaining[:-1]))
        target = change * min(max(change / 3 * (self.ground.thickness < np.inf), 1e-6), 0.03)
        if target > self._tolerance:  # this is not the last correction, so the balance can wait
            jacobian.per_imbalance = remaining[-1] = 0.0
        return gmres(
            jacobian.multiply, remaining, len(remaining) - 1, max(target, self._tolerance / 2), _MOST_KRYLOV
        )

    def _switched(self, step: Step, state: State) -> State:
        pumped = state.inflow + self.from_casings(step, state)
        return replace(state, wells=self.pumps.next_states(state.wells, self.levels(state), pumped))

    def _residual(self, step: Step, weights: Array, values: Array, inflow: Array) -> Array:
        """The net inflow to each node."""
        residual = weighted(weights, values) - step.shift * step.stored + self._recharge
        self.balance.add_inflow(values[DRAWDOWN], values[POTENTIAL], residual)
        return residual - self.balance.from_wells @ inflow

    def _flows(self, state: State, values: Array, residual: Array) -> Array:
        recharge = self._recharge_flows + self._withheld * (self.ground.recharge_areas @ values[EXCESS])
        leaks = [np.vdot(each.weights, values) for each in self.ground.sources if not each.stores]
        return np.concatenate([-state.inflow, recharge, leaks, -(self.balance.shares @ residual)])
