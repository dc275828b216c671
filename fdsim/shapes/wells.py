"""A case's wells, observations and times, as the Model holds them."""

from math import inf

import numpy as np

from fdsim import limits
from fdsim.case import Case, wells
from fdsim.case.problems import Invalid, Key, Problem
from fdsim.case.schema import TimeRange
from fdsim.model import Array, FixedHead, Model, Observation, Schedule, WaterTable, Well
from fdsim.shapes.geometry import separation
from fdsim.shapes.placing import Placer, Segment, refusal

_SAME_TIME = 1e-12


def build_wells(case: Case, placer: Placer, problems: list[Problem]) -> dict[int, Well]:
    """The wells that could be placed, by their index in the case."""
    built: dict[int, Well] = {}
    boxes = np.full((len(case.document.wells), 4), np.nan)
    for index, given in enumerate(case.document.wells):
        with Invalid.gathered(problems):
            key = ("wells", index)
            well = Well(
                given.name,
                *placer.well(key, given),
                _schedule(key, given, case),
                radius=given.radius,
                casing_radius=given.casing_radius,
                skin=given.skin,
                quadratic_loss=given.quadratic_loss,
                uniform_head=given.inflow == "uniform-head",
                max_drawdown=given.max_drawdown or inf,
                max_rise=given.max_rise or inf,
            )
            _check_bore(key, well, placer.model)
            if well.uniform_head and well.bottom[:2] != well.top[:2]:
                raise refusal(
                    (*key, "inflow"), 'a well that crosses the aquifer obliquely takes "uniform-flux"'
                )
            box = _plan_box(well)
            for other in (built[near] for near in _near(boxes, box)):
                if _within(well, (other.bottom, other.top), well.radius + other.radius):
                    raise refusal(key, f'its bore overlaps that of "{other.name}"; move one, or merge them')
            built[index], boxes[index] = well, box
    return built


def _within(well: Well, other: Segment, distance: float) -> bool:
    """Whether two screens come closer than a distance. One above the other in a borehole, they do not."""
    bottom, top = other
    if well.bottom[:2] == well.top[:2] and bottom[:2] == top[:2]:
        shared = min(well.top[2], top[2]) - max(well.bottom[2], bottom[2])
        if shared < 0 or (shared == 0 and well.bottom != well.top and bottom != top):
            return False
    return separation((well.bottom, well.top), other) < distance


def _plan_box(well: Well) -> list[float]:
    """The least x and y of a well's bore, and the greatest, with room for rounding."""
    ends = [(well.bottom[axis], well.top[axis]) for axis in range(2)]
    margin = well.radius + 1e-11 * max(map(abs, (*well.bottom, *well.top)))
    return [min(pair) - margin for pair in ends] + [max(pair) + margin for pair in ends]


def _near(boxes: Array, box: list[float]) -> list[int]:
    """Which of many plan boxes touch one. It spares a well field the test of every pair."""
    return np.flatnonzero(((boxes[:, :2] <= box[2:]) & (boxes[:, 2:] >= box[:2])).all(axis=1)).tolist()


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


def _schedule(key: Key, well: wells.Well, case: Case) -> Schedule:
    if well.schedule is None:
        return Schedule(np.zeros(1), np.array([well.rate]), np.zeros(1, bool))
    if isinstance(well.schedule, list):
        schedule = Schedule(
            np.array([period.start for period in well.schedule]),
            np.array([period.drawdown if period.rate is None else period.rate for period in well.schedule]),
            np.array([period.rate is None for period in well.schedule]),
        )
    else:
        schedule = case.files.schedule((*key, "schedule"), well.schedule)
    if not case.document.time.steady:
        return schedule
    if np.ptp(schedule.values) or schedule.holds_level.any() != schedule.holds_level.all():
        raise refusal(
            (*key, "schedule"), "changes, so there is no one steady state; give one rate, or output times"
        )
    return Schedule(np.zeros(1), schedule.values[:1], schedule.holds_level[:1])


def build_observations(
    case: Case, placer: Placer, built: dict[int, Well], problems: list[Problem]
) -> list[Observation]:
    indices = {well.name: index for index, well in built.items()}
    boxes = np.full((len(case.document.wells), 4), np.nan)
    for index, well in built.items():
        boxes[index] = _plan_box(well)
    observations = []
    for index, given in enumerate(case.document.observations):
        with Invalid.gathered(problems):
            key = ("observations", index)
            if given.well is None:
                observations.append(_outside_sinks(key, placer.observation(key, given), built, boxes))
            elif given.well in indices:
                observations.append(_level(given.name, indices[given.well], built))
    return observations


def _level(name: str, index: int, built: dict[int, Well]) -> Observation:
    bottom, top = built[index].bottom, built[index].top
    return Observation(name, (bottom[0] + top[0]) / 2, (bottom[1] + top[1]) / 2, (bottom[2], top[2]), index)


def _outside_sinks(key: Key, observation: Observation, built: dict[int, Well], boxes: Array) -> Observation:
    """The observation, or the well's level if it is inside a bore."""
    x, y, (low, high) = observation.x, observation.y, observation.z
    probe = (x, y, low), (x, y, high)
    for index in _near(boxes, [x, y, x, y]):
        well = built[index]
        # A point given as being on the well's face may round to just inside it.
        hair = 1e-15 * (abs(x) + abs(y)) + 1e-12 * (well.top[2] - well.bottom[2])
        if (
            well.radius
            and not observation.on_water_table
            and _within(well, probe, well.radius * (1 - 1e-9) - hair)
        ):
            if well.bottom[2] <= low and high <= well.top[2]:
                return _level(observation.name, index, built)
            message = f'runs through the bore of "{well.name}" and beyond its screen'
            raise refusal(key, f'{message}; move it, or give well = "{well.name}" for the level inside')
        if not well.radius and _within(well, probe, hair or 1e-300):
            message = f'lies on "{well.name}", a line sink, where drawdown is infinite'
            raise refusal(key, f"{message}; move it, or give the well a radius")
    return observation


def output_times(case: Case, built: dict[int, Well]) -> Array | None:
    """Sorted and distinct. A time that differs from a rate change only by rounding is put on it."""
    time = case.document.time
    if time.steady:
        return None
    if time.outputs is None:
        times = np.concatenate([series.times for series in case.measurements.values()])
    else:
        times = time.outputs.times() if isinstance(time.outputs, TimeRange) else np.array(time.outputs)
    changes = np.unique(np.concatenate([[0.0], *(well.schedule.starts for well in built.values())]))
    nearest = changes[np.searchsorted((changes[1:] + changes[:-1]) / 2, times)]
    times = np.unique(np.where(np.abs(times - nearest) <= _SAME_TIME * nearest, nearest, times))
    rows = len(times) * len(case.document.observations)
    if len(times) > limits.OUTPUT_TIMES or rows > limits.RESULT_ROWS:
        limit = f"{limits.OUTPUT_TIMES:,} times and {limits.RESULT_ROWS:,} results"
        raise refusal(("time",), f"{len(times):,} times give {rows:,} results, past the limit of {limit}")
    return times
