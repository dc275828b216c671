"""A linear aquifer as a few decaying exponentials, so that nonlinear wells need no time steps on the grid."""

import numpy as np

from fdsim.model import Array
from fdsim.time.exponentials import Exponentials
from fdsim.time.laplace import LaplaceResponse
from fdsim.time.stage import Stage
from fdsim.time.wells import WellEquations


class ReducedModel:
    """The state is [segment or load, decay rate], flattened. Each entry obeys x' = inflow - rate * x."""

    def __init__(self, exponentials: Exponentials, response: LaplaceResponse) -> None:
        self.exponentials, self.response = exponentials, response
        self.shape = response.impedance.shape[2], len(exponentials.rates)
        self.size, self.source_count = self.shape[0] * self.shape[1], response.yields.shape[1]
        self.to_points, self.to_screens, self.to_sources = (
            exponentials.residues(part).reshape(-1, self.size)
            for part in (response.points, response.impedance, response.yields)
        )

    def begin_step(self, shift: float, wells: WellEquations, state: Array) -> None:
        self.per_inflow = 1 / (shift + self.exponentials.rates)
        self.per_history = shift * self.per_inflow
        impedance = self.to_screens.reshape(-1, *self.shape) @ self.per_inflow
        wells.connect(impedance[:, : len(impedance)], shift)

    def solve_stage(self, history: Array, guess: Array, wells: WellEquations, level_history: Array) -> Stage:
        state = history.reshape(self.shape) * self.per_history
        segments = len(self.to_screens)
        state[segments:] += wells.load_rates[:, None] * self.per_inflow
        flows = wells.solve(self.to_screens @ state.ravel(), level_history)
        state[:segments] += flows.inflow[:, None] * self.per_inflow
        return Stage(state.ravel(), self.to_sources @ state.ravel(), flows)

    def read(self, state: Array) -> tuple[Array, Array]:
        return self.read_linearised(state), np.zeros(len(self.to_points), dtype=bool)

    def read_linearised(self, state: Array) -> Array:
        return self.to_points @ state

    def stop(self, time: float, state: Array, derivative: Array) -> None:
        return None

    def field(self, state: Array) -> Array:
        assert self.response.fields is not None
        weights = self.exponentials.weights(state.reshape(self.shape))
        return np.einsum("snp,ps->n", self.response.fields, weights).real
