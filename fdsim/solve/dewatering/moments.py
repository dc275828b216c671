"""The solution at one time, with its budget."""

from dataclasses import dataclass

import numpy as np

from fdsim.assembly.dupuit import functions_of, weighted
from fdsim.model import Array
from fdsim.solve.dewatering.newton import Newton, State
from fdsim.solve.dewatering.readings import Readings


@dataclass(frozen=True, eq=False)
class Moment:
    """Volumes of storage come from the drawdown, and the others from their flows, so their sum is a check.

    Attributes:
        points: The drawdown at the observations and stations.
        stored: The volume that each node has given from storage.
        storage: The same by source.
        casings: The volume that each well's casing has given.
        passed: The integrals of the flows of `Newton.solve`.
        rates: Of the terms of the budget.
    """

    log_time: float
    state: State
    levels: Array
    points: Array
    stored: Array
    storage: Array
    casings: Array
    passed: Array
    rates: Array

    @classmethod
    def at_rest(cls, readings: Readings) -> "Moment":
        model, size = readings.site.model, readings.ground.size
        wells, nodes = np.zeros(len(model.wells)), np.zeros(size)
        storage, terms = (
            readings.stored(nodes),
            len(model.wells) + len(model.recharge) + len(readings.source_terms),
        )
        state, passed = State(nodes, wells, wells.astype(int)), np.zeros(terms - len(storage))
        points, rates = readings.points(nodes, wells), np.zeros(terms + len(wells))
        return cls(0.0, state, wells, points, nodes, storage, wells, passed, rates)

    def followed_by(
        self, newton: Newton, readings: Readings, log_time: float, state: State, passed: Array
    ) -> "Moment":
        """With the rates still those of this moment."""
        drawdown, levels = state.drawdown, newton.levels(state)
        stored = weighted(newton.balance.storage, functions_of(drawdown, newton.ground.thickness))
        casings = self.casings + newton.pumps.casing_areas * (levels - self.levels)
        points, storage = readings.points(drawdown, levels), readings.stored(drawdown)
        return Moment(log_time, state, levels, points, stored, storage, casings, passed, self.rates)


def budget_rows(readings: Readings, flows: Array, storage: Array, casings: Array) -> Array:
    """In the order of `budget_terms`, for rates or volumes. A pump takes its casing's water too."""
    model = readings.site.model
    wells, recharge, others = np.split(flows, [len(model.wells), len(model.wells) + len(model.recharge)])
    return np.concatenate([wells - casings, recharge, storage, others, casings])
