"""What the wells take from the aquifer, given how the aquifer would answer.

Within one implicit stage the aquifer is linear: the segments' level is `free + impedance @ inflow`. Each
well adds its own law: a rate or a level, storage in its casing, a quadratic loss, and a lowest level.
"""

from dataclasses import dataclass
from math import inf, pi

import numpy as np

from fdsim.mesh.site import Site
from fdsim.mesh.tensor.segments import Segment
from fdsim.model import Array


@dataclass(frozen=True, eq=False)
class WellFlows:
    """`inflow` is by segment, and the rest by well."""

    inflow: Array
    level: Array
    pumped: Array
    limited: Array


def incidence(segments: list[Segment]) -> Array:
    """[segment, well]: 1 where the segment is that well's."""
    return np.eye(segments[-1].well + 1)[[segment.well for segment in segments]]


def well_matrix(incidence: Array, impedance: Array) -> Array:
    """For the inflow at each segment and then the level in each well, with any leading axes of `impedance`.

    A segment's row says that it is at its well's level, and a well's row sums the inflows of its segments.
    """
    segments, wells = incidence.shape
    matrix = np.zeros((*impedance.shape[:-2], segments + wells, segments + wells), impedance.dtype)
    matrix[..., :segments, :segments], matrix[..., :segments, segments:] = impedance, -incidence
    matrix[..., segments:, :segments] = incidence.T
    return matrix


def casing_areas(site: Site) -> Array:
    return np.array([pi * well.casing_radius**2 for well in site.model.wells])


def is_passive(site: Site, segments: list[Segment]) -> bool:
    """Whether the wells are linear and never change their law, so that their effects can be superposed."""
    owners = [segment.well for segment in segments]
    for number, well in enumerate(site.model.wells):
        is_late = well.schedule.starts[0] > site.changes[0]
        starts_late = is_late and (well.casing_radius or owners.count(number) > 1)
        controlled = np.count_nonzero(well.schedule.holds_level) or well.max_drawdown < inf
        if starts_late or controlled or (well.casing_radius and well.quadratic_loss):
            return False
    return True


def saturated_drawdown(potential: Array, thickness: float) -> Array:
    """Boussinesq's drawdown s from the potential s - s² / 2D. It stops at D, where the aquifer is dry."""
    return np.minimum(
        2 * potential / (1 + np.sqrt(np.maximum(1 - 2 * potential / thickness, 0.0))), thickness
    )


class WellEquations:
    def __init__(self, site: Site, segments: list[Segment]) -> None:
        self.wells, self.incidence = site.model.wells, incidence(segments)
        self.shares = self.incidence.T * [segment.share for segment in segments]
        self.casings = casing_areas(site)
        # A sloping aquifer answers in Boussinesq's potential, and its wells can run dry.
        self.thickness = site.thickness if site.model.slope and site.model.slope.moving else inf
        self.lowest = [min(well.max_drawdown, self.thickness) for well in self.wells]
        self.follow_schedules(0.0)

    def follow_schedules(self, time: float) -> None:
        """Take up the settings that hold just after `time`."""
        schedules = [well.schedule for well in self.wells]
        entries = [int(schedule.starts.searchsorted(time, "right")) - 1 for schedule in schedules]
        self.started = np.array(entries) >= 0
        self.idle = [well for well, entry in enumerate(entries) if entry < 0]
        self.settings = [
            (float(s.values[n]), bool(s.holds_level[n])) for s, n in zip(schedules, entries, strict=True)
        ]
        self.rates = np.array([value for value, _ in self.settings])
        # The commonest wells take their rate from the aquifer whatever the level.
        self.is_simple = not (
            self.idle
            or min(self.lowest) < inf
            or any(holds_level for _, holds_level in self.settings)
            or any(well.casing_radius or well.quadratic_loss for well in self.wells)
        )

    def connect(self, impedance: Array, shift: float) -> None:
        """Prepare for stages at this shift: tie the segments of each well to one level."""
        segments, wells = self.incidence.shape
        matrix = well_matrix(self.incidence, impedance)
        self._from_free = -np.eye(segments + wells, segments)
        # A well that has not started passes no water, even between its own segments.
        for well in self.idle:
            own = np.flatnonzero(self.incidence[:, well])
            matrix[own], self._from_free[own] = np.eye(segments + wells)[own], 0.0
            matrix[segments + well] = np.append(-self.shares[well] @ impedance, np.eye(wells)[well])
            self._from_free[segments + well] = self.shares[well]
        inverse = np.linalg.inv(matrix)
        self._from_free, self._from_inflow = inverse @ self._from_free, inverse[:, segments:]
        self.storage = self.casings * shift * self.started

    def draw(self, free: Array, earlier_level: Array) -> WellFlows:
        """The casing yields in proportion to the fall from `earlier_level`."""
        segments, wells = self.incidence.shape
        unpumped = self._from_free @ free
        if self.is_simple:
            answer = unpumped + self._from_inflow @ self.rates
            return WellFlows(answer[:segments], answer[segments:], self.rates, np.zeros(wells, dtype=bool))
        faces, coupling = unpumped[segments:], self._from_inflow[segments:]
        inflow, pumped, limited = np.zeros(wells), np.zeros(wells), np.zeros(wells, dtype=bool)
        level = np.zeros(wells)
        for _ in range(500):  # Gauss-Seidel: wells affect each other far less than themselves
            before = inflow.copy()
            for well in np.flatnonzero(self.started).tolist():
                own = max(coupling[well, well], 1e-300)
                law = _Law(self, well, faces[well] + coupling[well] @ inflow - own * inflow[well], own)
                inflow[well], level[well], pumped[well], limited[well] = law.settle(earlier_level[well])
            if wells == 1 or np.abs(inflow - before).max() <= 1e-13 * np.abs(inflow).max():
                break
        answer = unpumped + self._from_inflow @ inflow
        if self.idle:
            level = np.where(self.started, level, saturated_drawdown(answer[segments:], self.thickness))
        return WellFlows(answer[:segments], level, pumped, limited)


class _Law:
    """One well, on whose wall the potential is `free + impedance * inflow`."""

    def __init__(self, well_equations: WellEquations, well: int, free: float, impedance: float) -> None:
        self.free, self.impedance, self.thickness = float(free), float(impedance), well_equations.thickness
        self.loss, self.storage = (
            well_equations.wells[well].quadratic_loss,
            float(well_equations.storage[well]),
        )
        (self.setting, self.holds_level), self.lowest = (
            well_equations.settings[well],
            well_equations.lowest[well],
        )

    def settle(self, earlier: float) -> tuple[float, float, float, bool]:
        """Inflow, level, pumped rate, and whether the pump had to cut back."""
        if self.holds_level:
            level = min(self.setting, self.lowest)
            inflow = self._meet(0.0, 1.0, level)[0]
            return inflow, level, inflow + self.storage * (level - earlier), level < self.setting
        rate, limited = self.setting, False
        if self.lowest < inf and rate > 0:
            inflow = self._meet(0.0, 1.0, self.lowest)[0]
            available = inflow + self.storage * (self.lowest - earlier)
            if 0 <= available < rate:
                return inflow, self.lowest, available, True
            if available < 0:  # other wells hold the level lower still, and a pump cannot put water back
                rate, limited = 0.0, True
        if self.storage:
            return *self._meet(1.0, self.storage, rate + self.storage * earlier), rate, limited
        face = self.free + self.impedance * rate
        if self.thickness < inf:
            face = float(saturated_drawdown(np.asarray(face), self.thickness))
        return rate, face + self.loss * rate * abs(rate), rate, limited

    def _meet(self, per_inflow: float, per_level: float, target: float) -> tuple[float, float]:
        """The inflow and level whose weighted sum is `target`, by Newton's method on the wall's drawdown."""
        face = min(self.free, self.thickness / 2)
        for _ in range(100):
            wet = 1 - face / self.thickness
            potential = face * (1 + wet) / 2 if wet >= 0 else self.thickness * (1 + wet**2) / 2
            inflow, gain = (potential - self.free) / self.impedance, abs(wet) / self.impedance
            level = face + self.loss * inflow * abs(inflow)
            slope = per_inflow * gain + per_level * (1 + 2 * self.loss * abs(inflow) * gain)
            step = (target - per_inflow * inflow - per_level * level) / slope
            if abs(step) <= 1e-14 * abs(face):
                break
            face += step
        return inflow, level
