"""The solution at one time, with its budget."""

from dataclasses import dataclass, replace

import numpy as np

from fdsim.assembly.dupuit import weighted
from fdsim.model import Array
from fdsim.solve.dewatering.newton import Newton
from fdsim.solve.dewatering.readings import Readings
from fdsim.solve.dewatering.state import State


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
            readings.stored(np.zeros((3, size))),
            len(model.wells) + len(model.recharge) + len(readings.source_terms),
        )
        state, passed = State(nodes, wells, wells.astype(int)), np.zeros(terms - len(storage))
        points, rates = readings.points(nodes, wells), np.zeros(terms + len(wells))
        return cls(0.0, state, wells, points, nodes, storage, wells, passed, rates)

    def followed_by(self, newton: Newton, readings: Readings, state: State) -> "Moment":
        """With all that follows from the state. The time, `passed` and the rates are still this moment's."""
        values, levels = readings.ground.functions.values(state.drawdown), newton.levels(state)
        return replace(
            self,
            state=state,
            levels=levels,
            points=readings.points(state.drawdown, levels),
            stored=weighted(newton.balance.storage, values),
            storage=readings.stored(values),
            casings=self.casings + newton.pumps.casing_areas * (levels - self.levels),
        )


def budget_rows(readings: Readings, flows: Array, storage: Array, casings: Array) -> Array:
    """In the order of `budget_terms`, for rates or volumes. A pump takes its casing's water too."""
    model = readings.site.model
    wells, recharge, others = np.split(flows, [len(model.wells), len(model.wells) + len(model.recharge)])
    return np.concatenate([wells - casings, recharge, storage, others, casings])
