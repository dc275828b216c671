"""The equations of the wells within one implicit stage.

The aquifer is linear within a stage: drawdown on the screen segments is `undisturbed + impedance @ inflow`,
where `undisturbed` is what it would be if no well took water during the stage. Each well adds a rate or a
held level, casing storage, a quadratic loss, and limits on its level.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, pi
from typing import NamedTuple

import numpy as np

from fdsim.compiled import kernel
from fdsim.model import Array, Well
from fdsim.time.forcing import Forcing, rate_after


@dataclass(frozen=True, eq=False)
class WellFlows:
    """`inflow` is by segment. The rest are by well, and `limited` marks those that had to cut back."""

    inflow: Array
    level: Array
    pumped: Array
    limited: Array


def well_matrix(incidence: Array, impedance: Array) -> Array:
    """The matrix for the inflow to each segment and then the level in each well.

    A segment's row sets it to its well's level, and a well's row sums the inflows of its segments. Leading
    axes of `impedance` are kept.
    """
    segments, wells = incidence.shape
    matrix = np.zeros((*impedance.shape[:-2], segments + wells, segments + wells), impedance.dtype)
    matrix[..., :segments, :segments], matrix[..., :segments, segments:] = impedance, -incidence
    matrix[..., segments:, :segments] = incidence.T
    return matrix


def casing_areas(wells: Sequence[Well]) -> Array:
    return np.array([pi * well.casing_radius**2 for well in wells])


def can_superpose(forcing: Forcing) -> bool:
    """Whether every well's equation is linear and the same at all times."""
    for well, segments in zip(forcing.wells, forcing.incidence.sum(axis=0), strict=True):
        # Before its start a well is absent, so its casing stores nothing and its screen connects no layers.
        is_late = well.schedule.starts[0] > forcing.site.changes[0]
        appears_later = is_late and (well.casing_radius or segments > 1)
        controlled = well.schedule.holds_level.any() or min(well.max_drawdown, well.max_rise) < inf
        if appears_later or controlled or (well.casing_radius and well.quadratic_loss):
            return False
    return True


def saturated_drawdown(potential: Array, thickness: float) -> Array:
    """Boussinesq's drawdown s from the potential s - s² / 2D. It stops at D, where the aquifer is dry."""
    return np.minimum(
        2 * potential / (1 + np.sqrt(np.maximum(1 - 2 * potential / thickness, 0.0))), thickness
    )


_saturated_drawdown = kernel(saturated_drawdown)


class WellEquations:
    """The coupled wells. Call `follow_schedules` at each change, `connect` at each step, then `solve`."""

    def __init__(self, forcing: Forcing) -> None:
        site, self.loads = forcing.site, forcing.loads
        self.wells, self.incidence = forcing.wells, forcing.incidence
        self.shares = self.incidence.T * [segment.share for segment in forcing.segments]
        self.casing_areas = casing_areas(self.wells)
        self.losses = np.array([well.quadratic_loss for well in self.wells], float)
        # On a slope the aquifer's unknown is Boussinesq's potential, and wells can run dry.
        self.thickness = site.thickness if site.model.slope and site.model.slope.moving else inf
        self.follow_schedules(0.0)

    def follow_schedules(self, time: float) -> None:
        """Take the rates and levels that apply just after `time`."""
        schedules = [well.schedule for well in self.wells]
        entries = [int(schedule.starts.searchsorted(time, "right")) - 1 for schedule in schedules]
        self.started = np.array(entries) >= 0
        self.load_rates = np.array([rate_after(load, time) for load in self.loads])
        self.settings = np.array([s.values[n] for s, n in zip(schedules, entries, strict=True)], float)
        self.holds_level = np.array([s.holds_level[n] for s, n in zip(schedules, entries, strict=True)], bool)
        self.limits = [(-well.max_rise, min(well.max_drawdown, self.thickness)) for well in self.wells]
        self.is_controlled = bool((self.holds_level & self.started).any() or np.isfinite(self.limits).any())
        self._inflow_is_given = (
            self.started.all()
            and not self.is_controlled
            and not any(well.casing_radius or well.quadratic_loss for well in self.wells)
        )

    def suspend_controls(self, pumped: Array) -> None:
        """Until the next change, wells whose level is held or limited keep these rates instead."""
        controlled = self.holds_level | np.isfinite(self.limits).any(axis=1)
        self.settings = np.where(controlled, pumped, self.settings)
        self.holds_level[:], self.limits = False, [(-inf, inf)] * len(self.wells)

    def connect(self, impedance: Array, shift: float) -> None:
        """Eliminate the segments, which leaves one unknown for each well: its total inflow."""
        segments, wells = self.incidence.shape
        matrix = well_matrix(self.incidence, impedance)
        right_side = -np.eye(segments + wells, segments)
        # A well that has not started passes no water, even between its own segments.
        for well in np.flatnonzero(~self.started):
            own = np.flatnonzero(self.incidence[:, well])
            matrix[own], right_side[own] = np.eye(segments + wells)[own], 0.0
            matrix[segments + well] = np.append(-self.shares[well] @ impedance, np.eye(wells)[well])
            right_side[segments + well] = self.shares[well]
        inverse = np.linalg.inv(matrix)
        self._per_undisturbed, self._per_inflow = inverse @ right_side, inverse[:, segments:]
        self.storage = self.casing_areas * shift * self.started
        self._was_limited = np.zeros(wells, bool)

    def solve(self, undisturbed: Array, level_history: Array) -> WellFlows:
        """A casing yields `storage * (level - level_history)`."""
        segments, wells = self.incidence.shape
        unpumped = self._per_undisturbed @ undisturbed
        if self._inflow_is_given:
            answer = unpumped + self._per_inflow @ self.settings
            return WellFlows(answer[:segments], answer[segments:], self.settings, np.zeros(wells, bool))
        at_screens, coupling = unpumped[segments:], self._per_inflow[segments:]
        flows, limited = np.zeros((3, wells)), np.zeros(wells, bool)
        laws = np.column_stack([self.losses, self.storage, level_history, np.reshape(self.limits, (-1, 2))])
        controls = self.started, self.holds_level, self._was_limited, self.settings
        _gauss_seidel(
            at_screens,
            np.ascontiguousarray(coupling),
            controls,
            laws,
            float(self.thickness),
            (flows, limited),
        )
        inflow, level, pumped = flows
        self._was_limited = limited
        answer = unpumped + self._per_inflow @ inflow
        if not self.started.all():
            level = np.where(self.started, level, saturated_drawdown(answer[segments:], self.thickness))
        return WellFlows(answer[:segments], level, pumped, limited)


class _SingleWell(NamedTuple):
    """One well, on whose screen the potential is `undisturbed + impedance * inflow`.

    Its casing yields `storage * (level - history)`.
    """

    undisturbed: float
    impedance: float
    loss: float
    storage: float
    history: float
    min_drawdown: float
    max_drawdown: float
    thickness: float


@kernel
def _gauss_seidel(
    at_screens: Array, coupling: Array, controls: tuple, laws: Array, thickness: float, results: tuple
) -> None:
    """Solve one well after another. That converges, as wells affect each other less than themselves.

    Uncompiled, it took nine tenths of a run with twenty limited wells.
    """
    (started, holds_level, was_limited, settings), (flows, limited) = controls, results
    inflow, level, pumped = flows[0], flows[1], flows[2]
    for _ in range(500):
        change = largest = 0.0
        for n in range(len(inflow)):
            if not started[n]:
                continue
            from_others, before = at_screens[n], inflow[n]
            for other in range(len(inflow)):
                from_others += coupling[n, other] * inflow[other] if other != n else 0.0
            own, law = max(coupling[n, n], 1e-300), laws[n]
            well = _SingleWell(from_others, own, law[0], law[1], law[2], law[3], law[4], thickness)
            found = (
                _at_level(well, settings[n])
                if holds_level[n]
                else _at_rate(well, settings[n], was_limited[n])
            )
            inflow[n], level[n], pumped[n], limited[n] = found
            change, largest = max(change, abs(inflow[n] - before)), max(largest, abs(inflow[n]))
        if len(inflow) == 1 or change <= 1e-13 * largest:
            break


@kernel
def _at_level(well: _SingleWell, drawdown: float) -> tuple[float, float, float, bool]:
    """The inflow, the level, the pumped rate, and whether the well cut back."""
    level = min(drawdown, well.max_drawdown)
    inflow = _newton(well, 0.0, 1.0, level)[0]
    return inflow, level, inflow + well.storage * (level - well.history), level < drawdown


@kernel
def _at_rate(well: _SingleWell, rate: float, was_limited: bool) -> tuple[float, float, float, bool]:
    """The same four as `_at_level`. `was_limited` is whether it cut back at this step's previous stage."""
    limit, limited = well.max_drawdown if rate > 0 else well.min_drawdown, False
    if rate and abs(limit) < inf:
        inflow, _, possible, _ = _at_level(well, limit)
        # Once the level is at its limit, the casing's yield swings from stage to stage. If that could free
        # the well, it would reach the limit again in every step, however short.
        if 0 <= possible / rate < 1 or (was_limited and 0 <= inflow / rate < 1):
            return inflow, limit, possible, True
        if possible / rate < 0:  # other wells push the level past the limit, and a pump cannot reverse
            rate, limited = 0.0, True
    if well.storage:
        inflow, level = _newton(well, 1.0, well.storage, rate + well.storage * well.history)
        return inflow, level, rate, limited
    at_screen = well.undisturbed + well.impedance * rate
    if well.thickness < inf:
        at_screen = _saturated_drawdown(at_screen, well.thickness)
    return rate, at_screen + well.loss * rate * abs(rate), rate, limited


@kernel
def _newton(well: _SingleWell, per_inflow: float, per_level: float, target: float) -> tuple[float, float]:
    """The inflow and level whose weighted sum is `target`, by Newton's method on the drawdown."""
    drawdown = min(well.undisturbed, well.thickness / 2)
    for _ in range(100):
        saturation = 1 - drawdown / well.thickness
        if saturation >= 0:
            potential = drawdown * (1 + saturation) / 2
        else:  # continued so that it keeps rising, which brings an overshoot back
            potential = well.thickness * (1 + saturation**2) / 2
        inflow = (potential - well.undisturbed) / well.impedance
        inflow_slope = abs(saturation) / well.impedance
        level = drawdown + well.loss * inflow * abs(inflow)
        slope = per_inflow * inflow_slope + per_level * (1 + 2 * well.loss * abs(inflow) * inflow_slope)
        step = (target - per_inflow * inflow - per_level * level) / slope
        if abs(step) <= 1e-14 * abs(drawdown):
            break
        drawdown += step
    return inflow, level
