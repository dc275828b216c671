"""What the streams and the open sides of the aquifer give, as a share of the pumping."""

from dataclasses import dataclass

import numpy as np

from fdsim.model import Array
from fdsim.results.result import Result


@dataclass(frozen=True, eq=False)
class Depletion:
    """Series are [source, time], with the source that gives most first.

    Attributes:
        rows: Those of the sources in the budget.
        pumping: [time]: the net withdrawal of all the wells and excavations.
        share: Of that withdrawal; NaN while there is none.
        volume_share: [source]: of the volume withdrawn up to the last time; NaN if steady, or there is none.
    """

    names: list[str]
    rows: list[int]
    rate: Array
    error: Array
    pumping: Array
    share: Array
    volume_share: Array


def depletion(result: Result) -> Depletion:
    model, budget = result.model, result.budget
    names = {f"stream:{stream.name}": stream.name for stream in model.streams}
    names |= {side.name: f"side {side.name}" for side in model.sides if side.axis < 2}
    rows = [row for row, term in enumerate(budget.terms) if term in names]
    rows.sort(key=lambda row: -np.abs(budget.rate[row]).max(initial=0.0))
    wells = [row for row, term in enumerate(budget.terms) if term.startswith(("well:", "excavation:"))]

    def share_of_wells(amounts: Array) -> Array:
        net, gross = -amounts[wells].sum(axis=0), np.abs(amounts[wells]).sum(axis=0)
        return amounts[rows] / np.where(net > 1e-6 * gross.max(initial=0.0), net, np.nan)

    return Depletion(
        [names[budget.terms[row]] for row in rows],
        rows,
        budget.rate[rows],
        budget.rate_error[rows],
        -budget.rate[wells].sum(axis=0),
        share_of_wells(budget.rate),
        share_of_wells(budget.volume[:, -1:]).ravel(),
    )
