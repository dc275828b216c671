"""Solving on one mesh: the steady state, or each period of pumping in turn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import exp

import numpy as np

from fdsim.assembly.plan import PlanEquations
from fdsim.errors import CaseError
from fdsim.mesh.axis import Axis
from fdsim.mesh.plan.family import PlanFamily
from fdsim.mesh.plan.lattice import Lattice
from fdsim.mesh.site import Site
from fdsim.model import Array, FixedHead, Leaky, Well
from fdsim.solve.dewatering.balance import Balance
from fdsim.solve.dewatering.bores import Bores, has_own_node, join_wells
from fdsim.solve.dewatering.moments import Moment, budget_rows
from fdsim.solve.dewatering.network import Ground
from fdsim.solve.dewatering.newton import Newton
from fdsim.solve.dewatering.readings import Readings
from fdsim.solve.dewatering.state import State, Step
from fdsim.solve.dewatering.stepping import Output, Period
from fdsim.solve.dewatering.wells import AT_LEVEL, AT_RATE, Pumps, setting_after
from fdsim.time.grid_solution import Cutback, GridSolution, Stop
from fdsim.time.stage import StageFailure

_ITERATION_SHARE = 0.02  # of the tolerance in time, so that the check of that covers the iteration too
_MOST_STEADY_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class DewateringSolver:
    """`given_wells` are those of the case, before they were fitted to the Dupuit layer."""

    site: Site
    given_wells: tuple[Well, ...]
    family: PlanFamily
    lattice: Lattice
    axis: Axis
    extended: bool

    @property
    def unknowns(self) -> int:
        return self._ground.size

    @property
    def source_terms(self) -> list[str]:
        return self._readings.source_terms

    def solve(
        self, tolerance: float, field_times: Array | None = None, levels: Array | None = None
    ) -> GridSolution:
        """Fields are [time, plan node, level], with the rows of `levels` as weights of the axis's nodes."""
        cutbacks: dict[int, float] = {}
        stops: list[Stop] = []
        outputs = (
            self._steady(tolerance, cutbacks)
            if self.site.model.times is None
            else self._transient(tolerance, cutbacks, stops, field_times)
        )
        # The first row gives each series its shape even if no output is reached.
        rows, fields = [], []
        for number, output in enumerate(outputs):
            rows.append(
                (
                    output.points,
                    output.derivative,
                    output.rates,
                    output.volumes,
                    self._readings.dry(output.points),
                )
            )
            if field_times is not None and number in field_times:
                on_mesh = (self._ground.merging @ output.drawdown).reshape(-1, self.axis.size)
                fields.append(on_mesh if levels is None else on_mesh @ levels.T)
        rest = self._unpumped
        first = rest.points, rest.derivative, rest.rates, rest.volumes, rest.points > 0
        drawdown, derivative, rate, volume, dry = (
            np.array(row)[1:].T for row in zip(first, *rows, strict=True)
        )
        events = {well: self._cutback(well, time) for well, time in sorted(cutbacks.items())}
        return GridSolution(
            drawdown,
            derivative,
            rate,
            volume,
            dry,
            next(iter(stops), None),
            events,
            np.array(fields) if fields else None,
        )

    def _steady(self, tolerance: float, cutbacks: dict[int, float]) -> Iterator[Output]:
        newton, first = self._begin(np.inf, None, self._at_rest, tolerance)
        step = Step(0.0, 0.0, first.levels, first.state.wells == AT_LEVEL, 1e-6 * self._nominal_flow)
        try:
            state, flows = newton.solve(step, first.state, _MOST_STEADY_ITERATIONS)
        except StageFailure as failure:
            raise CaseError(f"time.steady: no steady state was found. {failure} Give output times.") from None
        cutbacks |= dict.fromkeys(np.flatnonzero(newton.pumps.cut_back(state.wells)).tolist(), np.inf)
        points = self._readings.points(state.drawdown, newton.levels(state))
        rates = budget_rows(self._readings, flows, np.zeros(0), np.zeros(len(state.wells)))
        drawdown = self._readings.unsmoothed(self._readings.smoothed(state.drawdown))
        yield Output(points, np.nan * points, rates, np.nan * rates, drawdown)

    def _transient(
        self, tolerance: float, cutbacks: dict[int, float], stops: list[Stop], field_times: Array | None
    ) -> Iterator[Output]:
        times, changes = self.site.model.times, self.site.changes
        assert times is not None
        times = times if field_times is None else times[: field_times[-1] + 1]
        yield from [self._unpumped] * int((times <= changes[0]).sum())
        starts, newton, last = changes[changes < times[-1]].tolist(), None, self._at_rest
        for start, end in zip(starts, [*starts[1:], times[-1]], strict=False):
            newton, first = self._begin(start, newton, last, tolerance)
            later = times[times > start]
            period = Period(newton, self._readings, first, start - changes[0], later[0] - start, tolerance)
            try:
                yield from period.run(end - start, later[later <= end] - start)
            except StageFailure as failure:
                stops.append(Stop(start + period.elapsed, str(failure)))
            for well, elapsed in period.cutbacks.items():
                cutbacks.setdefault(well, start + elapsed)
            if stops:
                return
            last = period.history[-1]

    def _begin(
        self, time: float, earlier: Newton | None, last: Moment, tolerance: float
    ) -> tuple[Newton, Moment]:
        """The equations after a change, and the moment at which its levels are first held."""
        model = self.site.model
        pumps = Pumps.after(time, model.wells, self._bores.resistances)
        pits = [setting_after(pit.schedule, time) for pit in model.excavations]
        holding, started = (
            tuple(holds for _, holds, _ in pits),
            tuple(pumps.started | (self._bores.nodes < 0)),
        )
        states, newton = np.where(pumps.holds_level, AT_LEVEL, AT_RATE), earlier
        if earlier:  # a well that has cut back stays so, unless its limit changes
            is_same = (
                (earlier.pumps.levels == pumps.levels)
                & np.isfinite(pumps.levels)
                & ~earlier.pumps.holds_level
            )
            states = np.where(is_same & ~pumps.holds_level, last.state.wells, states)
        if newton is None or (newton.balance.pits, newton.balance.started) != (holding, started):
            balance = Balance(self._ground, self._bores, holding, started)
            self._check_supplied(balance)
            newton = Newton(balance, self.site.reference_drawdown, _ITERATION_SHARE * tolerance)
        newton.drive(pumps, np.array([setting_after(area.schedule, time)[0] for area in model.recharge]))

        drawdown = last.state.drawdown.copy()
        for pit, (level, holds, _) in zip(self._ground.excavations, pits, strict=True):
            drawdown[(pit.weights > 0) & holds] = level
        first = last.followed_by(newton, self._readings, State(drawdown, last.state.inflow, states))
        # The ground in a pit drains at once, and so does the casing of a well that holds a level.
        passed, shares = last.passed.copy(), newton.balance.shares
        passed[len(passed) - shares.shape[0] :] -= shares @ (first.stored - last.stored)
        levels = np.where(pumps.holds_level, first.levels, last.levels)
        casings = last.casings + pumps.casing_areas * (levels - last.levels)
        return newton, replace(first, passed=passed, levels=levels, casings=casings)

    def _check_supplied(self, balance: Balance) -> None:
        model = self.site.model
        names = [f"wells.{well.name}" for well in model.wells] + [
            f"recharge.{a.name}" for a in model.recharge
        ]
        stranded = [
            abs(rows) @ balance.cut_off for rows in (self._bores.weights, self._ground.recharge_areas)
        ]
        for number in np.flatnonzero(np.concatenate(stranded))[:1]:
            raise CaseError(
                f"{names[number]}: it is cut off from every source of water, so it has no steady state. "
                "Give output times, or give the barriers round it a resistance."
            )

    def _cutback(self, number: int, time: float) -> Cutback:
        well, given = self.site.model.wells[number], self.given_wells[number]
        is_injecting = setting_after(well.schedule, time)[0] < 0
        assumed = 0.0 if given.radius else well.radius * exp(-well.skin)
        return Cutback(time, bool(is_injecting), well.max_drawdown < given.max_drawdown, assumed)

    @property
    def _nominal_flow(self) -> float:
        layout = self.family.layout
        return self.site.reference_drawdown * layout.transmissivity(layout.probes[0])

    @cached_property
    def _at_rest(self) -> Moment:
        return Moment.at_rest(self._readings)

    @cached_property
    def _unpumped(self) -> Output:
        rest = self._at_rest
        return Output(rest.points, rest.points, rest.rates, rest.rates, rest.state.drawdown)

    @cached_property
    def _ground(self) -> Ground:
        model, layout = self.site.model, self.family.layout
        # No water crosses the far edge, unless a steady state has to draw on the aquifer beyond it.
        supplied = model.streams or any(isinstance(side.condition, FixedHead | Leaky) for side in model.sides)
        holds_far_edge = model.times is None and (not supplied or self.site.thickness == np.inf)
        properties = self.family.materials(self.site, self.axis.centres).properties
        far_edge = int(self.extended) if layout.has_far_edge else None
        equations = PlanEquations(
            model, self.lattice, self.axis, properties, far_edge, holds_far_edge, model.times is not None
        )
        return Ground(self.family, equations, int(has_own_node(self.site).sum()))

    @cached_property
    def _bores(self) -> Bores:
        return join_wells(self.site, self._ground)

    @cached_property
    def _readings(self) -> Readings:
        return Readings(self.site, self._ground)
