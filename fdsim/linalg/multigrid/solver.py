"""Large systems with no structure to exploit: conjugate gradients, preconditioned by a multigrid V-cycle."""

from collections.abc import Callable
from copy import copy

import numpy as np

from fdsim.errors import CaseError
from fdsim.linalg.multigrid import sweeps
from fdsim.linalg.multigrid.coarsest_levels import Foot
from fdsim.linalg.multigrid.levels import Block, Level, build_levels
from fdsim.linalg.system import System, add_outflow
from fdsim.linalg.threads import spread
from fdsim.model import Array

MOST_CYCLES = 1000  # a dozen is usual, and 200 on very skewed cells
# Each connected part of the aquifer ends as one node, which has no links and so needs an admittance.
_CUT_OFF = (
    "There is no steady state, because a part of the aquifer is cut off from every boundary that yields "
    "water. Give output times, or add a fixed-head or leaky side."
)


class Multigrid:
    """Solves a system at one real shift, zero or positive.

    Attributes:
        cycles: How many V-cycles it has run.
    """

    def __init__(self, system: System, shift: float, threads: int) -> None:
        self.system = system
        self.threads = threads
        levels = build_levels(system, threads)
        shared = max((n for n, level in enumerate(levels[:-1], 1) if len(level.blocks) > 1), default=0)
        self._levels, self._foot = levels[:shared], Foot(levels[shared:])
        self.cuts = [block.rows for block in levels[0].blocks]
        self._bands = [
            (np.ascontiguousarray(conductance, float).ravel(), system.stride(offset))
            for offset, conductance in system.conductances.items()
        ]
        self._active = np.logical_not(system.inactive).ravel()
        self._set_shift(shift)

    def shifted(self, shift: float) -> "Multigrid":
        """A solver for another shift. It shares the levels, and costs less than one cycle to make."""
        other = copy(self)
        other._set_shift(shift)
        return other

    def solve(self, sources: Array, tolerance: float = 1e-9) -> Array:
        """The drawdown from each of `sources`, both of shape (count, nx, ny, nz).

        `tolerance` is the relative error in the energy norm. The water budget closes whatever it is.
        """
        fields = np.empty(sources.shape)
        for field, source in zip(fields, sources.reshape(len(sources), -1), strict=True):
            drawdown = self.iterate(source, tolerance)
            # Conductances only move water about, so a uniform drawdown makes up the imbalance.
            lack = np.sum(source - self._admittance * drawdown, where=self._active)
            drawdown += self._active * (lack / np.sum(self._admittance, where=self._active))
            field[...] = drawdown.reshape(field.shape)
        return fields

    def iterate(self, source: Array, tolerance: float) -> Array:
        """Conjugate gradients on one flat source."""
        residual = source.astype(float)
        drawdown, direction, response = (np.zeros(len(source)) for _ in range(3))

        def weigh(rows: slice) -> float:
            return _dot(residual[rows], correction[rows])

        def turn(rows: slice) -> None:
            sweeps.turn(direction[rows], energy / earlier_energy, correction[rows])

        def respond(rows: slice) -> float:
            self._apply(direction, rows, response)
            return _dot(direction[rows], response[rows])

        def advance(rows: slice) -> None:
            sweeps.advance(step, direction[rows], response[rows], drawdown[rows], residual[rows])

        earlier_energy, gained = np.inf, 0.0
        for _ in range(MOST_CYCLES):
            self.cycles += 1
            correction = self._cycle(0, residual)
            energy = self._total(weigh)
            if energy == 0:
                return drawdown
            if not 0 < energy < np.inf:
                break
            spread(turn, self.cuts, self.threads)
            step = energy / self._total(respond)
            spread(advance, self.cuts, self.threads)
            gained += step * energy
            # The energy that a step gains is the error before it (Hestenes and Stiefel 1952).
            if 0 < step * energy <= tolerance**2 * gained:
                return drawdown
            earlier_energy = energy
        raise CaseError(
            f"The flow equations on {self.system.size:,} nodes did not converge. Reduce the most extreme "
            "contrasts in conductivity, or in the spacing of the grid."
        )

    def apply(self, drawdown: Array) -> Array:
        """The source that gives this flat drawdown."""
        source = np.empty(len(drawdown))
        spread(lambda rows: self._apply(drawdown, rows, source), self.cuts, self.threads)
        return source

    def add_outflow(self, drawdown: Array, rows: slice, total: Array) -> None:
        """Add some rows of `System.outflow`, of a flat drawdown."""
        for conductance, stride in self._bands:
            add_outflow(conductance, stride, rows.start, drawdown, total)

    def _apply(self, drawdown: Array, rows: slice, source: Array) -> None:
        stored = np.multiply(self._admittance[rows], drawdown[rows], out=source[rows])
        self.add_outflow(drawdown, rows, stored)

    def _total(self, function: Callable[[slice], float]) -> float:
        return sum(spread(function, self.cuts, self.threads))

    def _set_shift(self, shift: float) -> None:
        self.cycles = 0
        admittance = self._admittance = np.real(self.system.admittance(shift)).astype(float).ravel()
        self._diagonals = []
        for level in self._levels:
            compliance, following, admittance = self._hand_down(level, admittance)
            self._diagonals.append((compliance, following))
        if not (diagonals := self._foot.diagonals(admittance)):
            raise CaseError(_CUT_OFF)
        self._diagonals.append(diagonals)

    def _hand_down(self, level: Level, admittance: Array) -> tuple[Array, Array, Array]:
        """A level's reciprocal diagonal, how far its nodes follow the next level, and the next admittance.

        A fine node with admittance of its own follows its neighbours only in part, and passes on only that
        part of its admittance, just as if it were eliminated.
        """
        compliance, following, passed = (np.empty(len(admittance)) for _ in range(3))

        def weigh(block: Block) -> None:
            arrays = level.totals, level.coarse, admittance, compliance, following, passed
            if not sweeps.weigh(block.rows.start, block.ballast, *arrays):
                raise CaseError(_CUT_OFF)

        spread(weigh, level.blocks, self.threads)
        return compliance, following, self._restrict(level, passed)

    def _restrict(self, level: Level, values: Array) -> Array:
        coarse = np.empty(sum(len(pointers) - 1 for _, (pointers, _, _) in level.restriction))
        spread(lambda part: sweeps.restrict(*part, values, coarse), level.restriction, self.threads)
        return coarse

    def _cycle(self, depth: int, source: Array) -> Array:
        """A forward sweep from zero, a correction from the next level, and a backward sweep."""
        compliance, following = self._diagonals[depth]
        if depth == len(self._levels):
            return self._foot.cycle(compliance, following, source)
        level, drawdown, work = self._levels[depth], np.empty(len(source)), np.empty(len(source))

        def sweep_forward(block: Block) -> None:
            sweeps.sweep_forward(block.rows.start, block.links[0], compliance, source, drawdown)

        def find_residual(block: Block) -> None:
            sweeps.find_residual(block.rows.start, block.links, following, drawdown, work)

        def correct(block: Block) -> None:
            sweeps.correct(block.rows.start, block.interpolation, following, correction, drawdown)

        def sweep_backward(block: Block) -> None:
            sweeps.sweep_backward(block.rows.start, block.links, compliance, source, drawdown, work)

        spread(sweep_forward, level.blocks, self.threads)
        spread(find_residual, level.blocks, self.threads)
        correction = self._cycle(depth + 1, self._restrict(level, work))
        spread(correct, level.blocks, self.threads)
        spread(sweep_backward, level.blocks, self.threads)
        return work


def _dot(left: Array, right: Array) -> float:
    """Not by BLAS, whose rounding depends on its own number of threads."""
    return float(np.einsum("i,i", left, right))
