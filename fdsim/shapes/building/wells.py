"""The wells of a case, as the Model holds them."""

from math import inf

import numpy as np
import shapely

from fdsim.model import FixedHead, Model, Schedule, WaterTable, Well
from fdsim.schema import features, wells
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Key, Problem, refusal
from fdsim.shapes.building.geometry import separation
from fdsim.shapes.building.placing import Placer, Segment


def build_wells(document: Document, files: Files, placer: Placer, problems: list[Problem]) -> dict[int, Well]:
    """The wells that could be placed, by their index in the case."""
    built: dict[int, Well] = {}
    for index, given in enumerate(document.wells):
        with Invalid.gathered(problems):
            key = ("wells", index)
            bottom, top = placer.well(key, given)
            schedule = schedule_of(key, given, files)
            well = Well(
                given.name,
                bottom,
                top,
                steady_schedule(key, schedule) if document.time.steady else schedule,
                radius=given.radius,
                casing_radius=given.casing_radius,
                skin=given.skin,
                quadratic_loss=given.quadratic_loss,
                uniform_head=given.inflow == "uniform-head",
                max_drawdown=given.max_drawdown or inf,
                max_rise=given.max_rise or inf,
                slug=given.slug or 0.0,
            )
            _check_bore(key, well, placer.model)
            if well.uniform_head and well.bottom[:2] != well.top[:2]:
                raise refusal(
                    (*key, "inflow"), 'a well that crosses the aquifer obliquely takes "uniform-flux"'
                )
            built[index] = well
    _remove_overlapping(built, problems)
    return built


def _remove_overlapping(built: dict[int, Well], problems: list[Problem]) -> None:
    """Report and remove each well whose bore overlaps that of an earlier one."""
    bores = bore_tree(built)
    for index in list(built):
        well = built[index]
        for other in (
            built[near]
            for near in sorted(bores.query(bores.geometries[index]))
            if near < index and near in built
        ):
            if is_within(well, (other.bottom, other.top), well.radius + other.radius):
                message = f'its bore overlaps that of "{other.name}"; move one, or merge them'
                problems.append((("wells", index), message))
                del built[index]
                break


def is_within(well: Well, other: Segment, distance: float) -> bool:
    """Whether two screens come closer than a distance. Screens stacked in one borehole do not count."""
    bottom, top = other
    if well.bottom[:2] == well.top[:2] and bottom[:2] == top[:2]:
        shared = min(well.top[2], top[2]) - max(well.bottom[2], bottom[2])
        if shared < 0 or (shared == 0 and well.bottom != well.top and bottom != top):
            return False
    return separation((well.bottom, well.top), other) < distance


def bore_tree(built: dict[int, Well]) -> shapely.STRtree:
    """Each bore's box in plan, by the well's index, so that few pairs need the exact test."""
    ends = np.reshape([(well.bottom, well.top) for well in built.values()], (-1, 2, 3))
    margins = [well.radius for well in built.values()] + 1e-11 * np.abs(ends).max(axis=(1, 2))
    boxes = np.full(max(built, default=0) + 1, None)
    boxes[list(built)] = shapely.box(*(ends.min(axis=1).T[:2] - margins), *(ends.max(axis=1).T[:2] + margins))
    return shapely.STRtree(boxes)


def _check_bore(key: Key, well: Well, model: Model) -> None:
    if model.slope and model.slope.moving and not well.radius:
        message = 'is missing: a line sink would drain a moving water table at once; give it, or use "fixed"'
        raise refusal((*key, "radius"), message)
    if well.radius and well.bottom == well.top:
        raise refusal((*key, "radius"), "needs a screen of some length; lengthen the screen, or remove it")
    for side in model.sides:
        at = model.box[side.axis][side.end]
        moves = isinstance(side.condition, WaterTable) and side.condition.moving
        if moves and min(well.bottom[0], well.top[0]) - well.radius <= at:
            raise refusal(
                key, "touches the moving water table, so it is dry from the start; move it down the dip"
            )
        if isinstance(side.condition, FixedHead) and well.bottom[side.axis] == well.top[side.axis] == at:
            raise refusal(
                key, f"lies in the fixed-head side {side.name}, where it lowers nothing; move it inside"
            )
    for axis in range(2):
        gaps = [abs(point[axis] - end) for point in (well.bottom, well.top) for end in model.box[axis]]
        if 0 < min(gaps) < well.radius:
            raise refusal(
                (*key, "radius"), "reaches past the side of the aquifer; move the well, or check its unit"
            )


def schedule_of(key: Key, entry: wells.Well | features.Recharge, files: Files) -> Schedule:
    """A rate, a list of periods or a file of rates, in one form."""
    if entry.schedule is None:
        return Schedule(np.zeros(1), np.array([entry.rate]), np.zeros(1, bool))
    if not isinstance(entry.schedule, list):
        return files.schedule((*key, "schedule"), entry.schedule)
    return Schedule(
        np.array([period.start for period in entry.schedule]),
        np.array(
            [getattr(period, "drawdown" if period.rate is None else "rate") for period in entry.schedule]
        ),
        np.array([period.rate is None for period in entry.schedule]),
    )


def steady_schedule(key: Key, schedule: Schedule) -> Schedule:
    """The one rate or level that a schedule must hold in a steady case."""
    if np.ptp(schedule.values) or schedule.holds_level.any() != schedule.holds_level.all():
        raise refusal(
            (*key, "schedule"), "changes, so there is no one steady state; give one rate, or output times"
        )
    return Schedule(np.zeros(1), schedule.values[:1], schedule.holds_level[:1])
