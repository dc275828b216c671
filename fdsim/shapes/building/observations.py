"""The observations and output times of a case, as the Model holds them."""

import numpy as np
import shapely

from fdsim import limits
from fdsim.model import Array, Observation, Schedule, Well
from fdsim.readers.series import Measurements
from fdsim.schema.document import Document
from fdsim.schema.problems import Invalid, Key, Problem, refusal
from fdsim.schema.settings import TimeRange
from fdsim.shapes.building.placing import Placer
from fdsim.shapes.building.wells import bore_tree, is_within

_SAME_TIME = 1e-12  # relative
_MAX_ADDED_TIMES = 200


def build_observations(
    document: Document, placer: Placer, built: dict[int, Well], problems: list[Problem]
) -> list[Observation]:
    indices = {well.name: index for index, well in built.items()}
    bores = bore_tree(built)
    observations = []
    for index, given in enumerate(document.observations):
        with Invalid.gathered(problems):
            key = ("observations", index)
            if given.well is None:
                observations.append(_checked_against_wells(key, placer.observation(key, given), built, bores))
            elif given.well in indices:
                observations.append(_well_level(given.name, indices[given.well], built))
    return observations


def _well_level(name: str, index: int, built: dict[int, Well]) -> Observation:
    bottom, top = built[index].bottom, built[index].top
    return Observation(name, (bottom[0] + top[0]) / 2, (bottom[1] + top[1]) / 2, (bottom[2], top[2]), index)


def _checked_against_wells(
    key: Key, observation: Observation, built: dict[int, Well], bores: shapely.STRtree
) -> Observation:
    """The observation, or the well's level if it is inside a bore. It may not lie on a line sink."""
    x, y, (low, high) = observation.x, observation.y, observation.z
    screen = (x, y, low), (x, y, high)
    for index in sorted(bores.query(shapely.Point(x, y)).tolist()):
        well = built[index]
        # A point given as being on the well's face may round to just inside it.
        rounding = 1e-15 * (abs(x) + abs(y)) + 1e-12 * (well.top[2] - well.bottom[2])
        if (
            well.radius
            and not observation.on_water_table
            and is_within(well, screen, well.radius * (1 - 1e-9) - rounding)
        ):
            if well.bottom[2] <= low and high <= well.top[2]:
                return _well_level(observation.name, index, built)
            message = f'runs through the bore of "{well.name}" and beyond its screen'
            raise refusal(key, f'{message}; move it, or give well = "{well.name}" for the level inside')
        if not well.radius and is_within(well, screen, rounding or 1e-300):
            message = f'lies on "{well.name}", a line sink, where drawdown is infinite'
            raise refusal(key, f"{message}; move it, or give the well a radius")
    return observation


def output_times(
    document: Document, measurements: dict[str, Measurements], schedules: list[Schedule]
) -> Array | None:
    """Sorted and distinct. A time that differs from a rate change only by rounding is put on it.

    A range gains the changes within it, where drawdown peaks. Times that were listed or measured gain none.
    """
    time = document.time
    if time.steady:
        return None
    if time.outputs is None:
        times = np.concatenate([series.times for series in measurements.values()])
    elif isinstance(time.outputs, TimeRange):
        times = time.outputs.times()
        if not _sweeps_changes(document):
            room = min(limits.OUTPUT_TIMES, limits.RESULT_ROWS // len(document.observations)) - len(times)
            added = _changes_between(schedules, times[0], times[-1])[: np.clip(room, 0, _MAX_ADDED_TIMES)]
            times = np.concatenate([times, added])
    else:
        times = np.array(time.outputs)
    changes = np.unique(np.concatenate([[0.0], *(schedule.starts for schedule in schedules)]))
    nearest = changes[np.searchsorted((changes[1:] + changes[:-1]) / 2, times)]
    times = np.unique(np.where(np.abs(times - nearest) <= _SAME_TIME * nearest, nearest, times))
    rows = len(times) * len(document.observations)
    if len(times) > limits.OUTPUT_TIMES or rows > limits.RESULT_ROWS:
        limit = f"{limits.OUTPUT_TIMES:,} times and {limits.RESULT_ROWS:,} results"
        raise refusal(("time",), f"{len(times):,} times give {rows:,} results, past the limit of {limit}")
    return times


def _sweeps_changes(document: Document) -> bool:
    """Whether a sweep varies the times of the changes. Its bands need the same times in every member."""
    swept = document.sweep.parameters if document.sweep else ()
    return any("schedule" in one.path and not one.path.endswith((".rate", ".drawdown")) for one in swept)


def _changes_between(schedules: list[Schedule], first: float, last: float) -> Array:
    """The times at which a rate or a held level changes: the largest steps first, and among equals the last.

    A step is measured against the greatest value of its own schedule, as schedules differ in dimension.
    """
    starts, sizes = [np.empty(0)], [np.empty(0)]
    for schedule in schedules:
        steps = np.abs(np.diff(schedule.values, prepend=0.0)) / (np.abs(schedule.values).max() or 1.0)
        steps[np.diff(schedule.holds_level, prepend=False)] = 1.0
        within = (steps > 0) & (schedule.starts > first) & (schedule.starts < last)
        starts.append(schedule.starts[within])
        sizes.append(steps[within])
    times, index = np.unique(np.concatenate(starts), return_inverse=True)
    return times[np.argsort(np.bincount(index, np.concatenate(sizes)), kind="stable")[::-1]]
