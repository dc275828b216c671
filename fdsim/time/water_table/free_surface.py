"""Implicit stages of an aquifer whose water table moves.

Each is solved by Anderson's acceleration of a fixed-point iteration, with a linear aquifer as the
preconditioner. A separable one is cheapest to solve, and is used for as long as the iteration converges fast.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from fdsim.assembly.equations import Equations
from fdsim.linalg.response import Preconditioner
from fdsim.linalg.sparse_rows import SparseRows
from fdsim.linalg.system import System
from fdsim.model import Array
from fdsim.time.grid_solution import Stop
from fdsim.time.laplace import explaining_solver_errors
from fdsim.time.stage import Stage, StageFailure
from fdsim.time.wells import WellEquations, WellFlows

_MOST_ITERATIONS = 40
_TOO_SLOW = 14  # iterations, after which the preconditioner is made from the deformed grid
_IMBALANCE = 5e-8  # of the total flow, that an iteration may leave in the water budget


class Surface(Protocol):
    """The nonlinear physics. Arrays of nodes include those at a fixed head."""

    size: int

    def begin_stage(self, shift: float, history: Array) -> None: ...

    def balance(self, unknown: Array) -> tuple[Array, list[float]]:
        """The pumping at each node that gives this unknown, and the rate of each source but fixed heads."""

    def linearised(self, unknown: Array, exact: bool) -> System:
        """A linear aquifer like this one. The same object is returned while it is close enough."""

    def finish_stage(self, unknown: Array) -> Array:
        """The surface's state. The last call of `balance` must have been with this solution."""

    def readers(self, unknown: Array) -> SparseRows:
        """The probes of the points and of the segments, where they now lie."""

    def read(self, unknown: Array, state: Array) -> tuple[Array, Array]:
        """The drawdown at each point, and whether the point is dry."""

    def stop(self, time: float, unknown: Array, derivative: Array) -> Stop | None: ...


class FreeSurfaceAquifer:
    """The state is the unknown at every node, kept for first guesses, and then the surface's own state."""

    def __init__(self, equations: Equations, surface: Surface, tolerance: float) -> None:
        self.equations, self.surface, self.tolerance = equations, surface, tolerance
        self.nodes = equations.whole.size
        self.size, self.source_count = self.nodes + surface.size, len(equations.system.source_terms)
        self.readers, sources = equations.readers_and_sources()
        self.sources, self.held = sources.dense(), equations.held.shares()
        self.is_free = 1 - self.held.sum(axis=0)
        self.drawdown_factor = np.repeat(
            equations.grid.drawdown_factor, self.nodes // len(equations.grid.drawdown_factor)
        )
        self.resistance = np.diag([segment.resistance for segment in equations.segments])
        self.inflow, self.total_flow = np.zeros(len(equations.segments)), 0.0
        self.exact = False
        self.linear: System | None = None

    def field(self, state: Array) -> Array:
        return state[: self.nodes].reshape(self.equations.grid.shape)

    def read(self, state: Array) -> tuple[Array, Array]:
        return self.surface.read(self.field(state), state[self.nodes :])

    def read_linearised(self, state: Array) -> Array:
        return self.readers.read(state[: self.nodes])[: len(self.equations.points)]

    def stop(self, time: float, state: Array, derivative: Array) -> Stop | None:
        return self.surface.stop(time, self.field(state), self.field(derivative))

    @explaining_solver_errors()
    def begin_step(self, shift: float, wells: WellEquations, state: Array) -> None:
        unknown = self.field(state)
        linear = self.surface.linearised(unknown, self.exact)
        if linear is not self.linear:
            self.linear = linear
            terms = tuple(replace(term, removed=None) for term in linear.source_terms)
            system = self.equations.held.restrict(replace(linear, source_terms=terms))
            self.preconditioner = Preconditioner(system)
        self.shift, self.solve = shift, self.preconditioner.at(shift)
        self.readers, points = self.surface.readers(unknown), len(self.equations.points)
        self.screens = self.readers.between(points, points + len(self.sources))
        self.responses = np.array([self._precondition(source) for source in self.sources])
        self.impedance = self.screens.read(self.responses).T
        wells.connect(self.impedance + self.resistance, shift)

    def _precondition(self, withdrawal: Array) -> Array:
        if not self.equations.held.sides:
            return self.solve(self.field(withdrawal)[None]).ravel()
        answer = np.zeros(self.equations.grid.shape)
        answer[self.equations.free] = self.solve(self.field(withdrawal)[self.equations.free][None])[0]
        return answer.ravel()

    @explaining_solver_errors()
    def solve_stage(self, history: Array, guess: Array, wells: WellEquations, level_history: Array) -> Stage:
        self.surface.begin_stage(self.shift, history[self.nodes :])
        unknown, inflow = guess[: self.nodes], self.inflow
        anderson = _Anderson(self.nodes + len(inflow), self.nodes)
        for iteration in range(_MOST_ITERATIONS):
            self.exact |= iteration == _TOO_SLOW
            withdrawal, yields = self.surface.balance(self.field(unknown))
            imbalance = inflow @ self.sources - withdrawal.ravel()
            correction = self._precondition(imbalance)
            flows = wells.solve(
                self.screens.read(unknown + correction) - self.impedance @ inflow, level_history
            )
            if np.count_nonzero(change := flows.inflow - inflow):
                correction += change @ self.responses
                imbalance += change @ self.sources
            residual = correction * self.drawdown_factor
            if self._is_balanced(imbalance, flows) and self._has_converged(unknown, residual):
                self.inflow, self.total_flow = (
                    flows.inflow,
                    max(self.total_flow, np.abs(flows.inflow).sum() / 10),
                )
                state = np.concatenate([unknown, self.surface.finish_stage(self.field(unknown))])
                return Stage(state, np.concatenate([yields, self.held @ imbalance]), flows)
            mixed = anderson.mix(np.concatenate([unknown + correction, flows.inflow]), residual)
            unknown, inflow = mixed[: self.nodes], mixed[self.nodes :]
        raise StageFailure("The moving water table cannot be followed any further.")

    def _is_balanced(self, imbalance: Array, flows: WellFlows) -> bool:
        total_flow = max(np.abs(flows.inflow).sum(), np.abs(flows.pumped).sum(), self.total_flow)
        return bool(abs(imbalance @ self.is_free) <= _IMBALANCE * total_flow)

    def _has_converged(self, unknown: Array, residual: Array) -> bool:
        drawdown = np.abs(unknown * self.drawdown_factor)
        return bool((np.abs(residual) <= self.tolerance / 10 * (drawdown + drawdown.max() / 100)).all())


class _Anderson:
    """The combination of the last few iterates whose residuals cancel best (Anderson 1965)."""

    DEPTH = 6

    def __init__(self, size: int, residual_size: int) -> None:
        self.iterates, self.residuals = np.empty((self.DEPTH, size)), np.empty((self.DEPTH, residual_size))
        self.count = 0

    def mix(self, iterate: Array, residual: Array) -> Array:
        known, mixed = min(self.count, self.DEPTH), iterate
        if known:
            differences = residual - self.residuals[:known]
            gram = differences @ differences.T
            gram.flat[:: known + 1] = gram.diagonal() * (1 + 1e-12) + 1e-300
            weights = np.linalg.solve(gram, differences @ residual)
            mixed = (1 - weights.sum()) * iterate + weights @ self.iterates[:known]
        self.iterates[self.count % self.DEPTH], self.residuals[self.count % self.DEPTH] = iterate, residual
        self.count += 1
        return mixed
