"""The fewest demands that cannot be met together."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from fdsim.analysis.designing.demands import Outcome
from fdsim.analysis.designing.programme import ROUNDING, Programme

_MOST_ROUNDS = 100


class NoDesignError(Exception):
    """No rates meet the [design] table.

    Attributes:
        conflict: The demands that cannot be met together, as they stand at `rates`.
        rates: By well, those that miss them by the least share of their bounds.
    """

    def __init__(self, message: str, conflict: Sequence[Outcome], rates: dict[str, float]) -> None:
        super().__init__(message, conflict, rates)
        self.conflict, self.rates = tuple(conflict), rates

    def __str__(self) -> str:
        return str(self.args[0])

    def _render_traceback_(self) -> list[str]:
        """A notebook shows only the message."""
        return [f"NoDesignError: {self}"]


def smallest_conflict(programme: Programme, asked: list[int]) -> list[int]:
    """Of demands that cannot all be met.

    A conflict holds at least one of the demands that any given rates miss. So the smallest set that does so
    for all rates tried is either a smallest conflict, or gives further rates to try.
    """
    missed: list[np.ndarray] = []
    chosen: list[int] = []
    for _ in range(_MOST_ROUNDS):
        if (step := programme.solve(chosen, "total")) is None:
            return chosen
        # Meeting as many of the others as it can makes the set that is missed small, and so more telling.
        step = programme.solve(asked, "sum of misses", kept=chosen) or step
        missed.append((step.misses[asked] > ROUNDING) & ~np.isin(asked, chosen))
        ones = np.ones(len(asked))
        cover = milp(ones, integrality=ones, bounds=Bounds(0, 1), constraints=LinearConstraint(missed, lb=1))
        if cover.x is None:
            break
        chosen = [index for index, taken in zip(asked, cover.x, strict=True) if taken > 0.5]
    return _irreducible(programme, asked)


def _irreducible(programme: Programme, asked: list[int]) -> list[int]:
    """A conflict from which no demand can be dropped, though a smaller one may exist."""
    for index in asked.copy():
        others = [other for other in asked if other != index]
        if programme.solve(others, "total") is None:
            asked = others
    return asked
