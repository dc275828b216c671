"""Local clock times as elapsed seconds, allowing for time zones and for changes of the clocks."""

from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np

from fdsim.model import Array
from fdsim.readers.table.cells import Column
from fdsim.readers.time_zones import StatedZone, clocks_change_between, parse_zone

_HOUR = 3600.0
_ZONE_EXAMPLE = 'as in time_zone = "Europe/London", or "+01:00" for a clock that never changes'


class LocalTimes(NamedTuple):
    """What a clock showed at each row of `column`."""

    midnight: datetime  # with no time zone
    seconds: Array  # after that midnight
    offsets: Array  # seconds east of Greenwich, or NaN where the row does not say
    column: Column

    def at(self, seconds: float) -> datetime:
        return self.midnight + timedelta(seconds=seconds)


def elapsed_seconds(
    times: LocalTimes, start: datetime, time_zone: str | None, stated: list[StatedZone], notes: list[str]
) -> tuple[Array, datetime]:
    """Seconds from `start` to each time, and `start`. If only one has a time zone, it holds for both."""
    unknown = np.isnan(times.offsets)
    change = _clock_change(times) if unknown.all() else None
    zone = parse_zone(time_zone) if time_zone else None
    if zone is None and unknown.any():
        zone = _stated_zone(stated, start, notes)
    if zone is not None and unknown.any():
        offsets = np.where(unknown, _offsets(times, zone, unknown), times.offsets)
    else:
        offsets = times.offsets
    if time_zone and unknown.any():
        _check_agreement(stated, time_zone, times, offsets, clocks_changed=change is not None)
    elif change is not None and (zone is None or zone.utcoffset(None) is not None):
        _report_clock_change(times, change, notes)
    known = offsets[~np.isnan(offsets)]
    if start.tzinfo is None and zone is not None:
        start = _localised(start, zone)
    elif start.tzinfo is None and len(known):
        start = start.replace(tzinfo=timezone(timedelta(seconds=known[0])))
    since_midnight = (start.replace(tzinfo=None) - times.midnight).total_seconds()
    return times.seconds - since_midnight + np.nan_to_num(_offset(start) - offsets), start


def _offset(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()


def _localised(start: datetime, zone: tzinfo) -> datetime:
    if _offset(start.replace(tzinfo=zone, fold=0)) != _offset(start.replace(tzinfo=zone, fold=1)):
        raise ValueError(
            f"start is in the hour when clocks change in {zone}; give it with its offset from UTC"
        )
    return start.replace(tzinfo=zone)


def _stated_zone(stated: list[StatedZone], start: datetime, notes: list[str]) -> tzinfo | None:
    """The one zone that the file states, if any."""
    zones: dict[tzinfo, StatedZone] = {}
    for statement in sorted(stated, key=lambda statement: not statement.certain):
        try:
            zones.setdefault(parse_zone(statement.label), statement)
        except ValueError as error:
            # If start has no zone either, both are on the same clock, and it does not matter which.
            if statement.certain and start.tzinfo:
                raise ValueError(
                    f"{statement.place}: {error}; say which zone is meant, {_ZONE_EXAMPLE}"
                ) from None
    certain = {zone: statement for zone, statement in zones.items() if statement.certain}
    if len(certain) > 1 and start.tzinfo:
        first, second, *_ = certain.values()
        raise ValueError(
            f'{first.place} gives the time zone "{first.label}", but {second.place} gives "{second.label}"; '
            f"say which holds, {_ZONE_EXAMPLE}"
        )
    if len(certain) == 1:
        return next(iter(certain))
    for zone, statement in zones.items():
        if start.tzinfo and _offset(start.replace(tzinfo=zone)) != _offset(start):
            notes.append(
                f'{statement.place} mentions the time zone "{statement.label}", but the times were read in '
                "that of start; time_zone sets this"
            )
            break
    return None


def _check_agreement(
    stated: list[StatedZone], time_zone: str, times: LocalTimes, offsets: Array, clocks_changed: bool
) -> None:
    """Refuse a `time_zone` that is none of the zones that the file states."""
    certain = [statement for statement in stated if statement.certain]
    for statement in certain:
        with suppress(ValueError):  # an unknown or ambiguous zone contradicts nothing
            zone = parse_zone(statement.label)
            agrees = [
                _offset(times.at(times.seconds[row]).replace(tzinfo=zone)) == offsets[row] for row in (0, -1)
            ]
            # A log that is headed "CET" but follows summer time is in that zone on one side of the change.
            if not (any(agrees) if clocks_changed else all(agrees)):
                continue
        return
    if certain:
        raise ValueError(
            f'{certain[0].place} gives the time zone "{certain[0].label}", but the case has time_zone = '
            f'"{time_zone}"; remove time_zone, or correct the file'
        )


def _offsets(times: LocalTimes, zone: tzinfo, wanted: Array) -> Array:
    """The zone's offset at each time. In a repeated hour, the order of the rows decides."""
    if (fixed := zone.utcoffset(None)) is not None:
        return np.broadcast_to(fixed.total_seconds(), len(times.seconds))
    # Clocks change on a quarter of an hour, so one look-up serves all the rows within each.
    quarter_of_row = times.seconds // 900
    quarters = np.unique(quarter_of_row)
    inverse = np.searchsorted(quarters, quarter_of_row).astype(np.int32)
    del quarter_of_row
    moments = [times.at(900 * quarter).replace(tzinfo=zone) for quarter in quarters]
    old, new = (
        np.array([_offset(moment.replace(fold=fold)) for moment in moments])[inverse] for fold in (0, 1)
    )
    remedy = 'if this clock was never changed, give time_zone as its offset, such as "+01:00"'
    if (skipped := wanted & (old < new)).any():
        raise times.column.error(
            int(skipped.argmax()), f"is in the hour that clocks skip in {zone}; {remedy}"
        )
    repeated = np.flatnonzero(wanted & (old > new))
    for rows in np.split(repeated, np.flatnonzero(np.diff(repeated) > 1) + 1) if len(repeated) else ():
        rows = rows[::-1] if _is_newest_first(times.seconds) else rows
        steps = np.diff(times.seconds[rows])
        if not (steps <= 0).any():
            message = f"is in the hour that comes twice in {zone}; write its offset after it, or {remedy}"
            raise times.column.error(int(rows[0]), message)
        second_pass = rows[steps.argmin() + 1 :]
        old[second_pass] = new[second_pass]
    return old


def _is_newest_first(seconds: Array) -> bool:
    return bool(np.sign(np.diff(seconds)).sum() < 0)


def _clock_change(times: LocalTimes) -> tuple[int, int] | None:
    """The rows on each side of a step that is an hour too long or short, on a night when clocks change."""
    order = slice(None, None, -1 if _is_newest_first(times.seconds) else 1)
    rows, steps = range(len(times.seconds))[order], np.diff(times.seconds[order])
    if not len(steps):
        return None
    # Only a step that is long or goes back, or one that follows a long step, can be an hour out.
    suspects = np.flatnonzero((steps < 0) | (steps > _HOUR - 60) | (np.roll(steps, 1) > _HOUR - 60))
    suspects = np.union1d(suspects, [0])
    padded = np.concatenate([[np.nan], steps, [np.nan]])
    steps, beside = steps[suspects], np.stack([padded[suspects], padded[suspects + 2]])
    excess = np.where(np.isnan(beside), beside[::-1], beside) - steps  # NaN if there is only one step
    unusual = ~(np.abs(excess) < _HOUR / 6).any(axis=0)
    forward = unusual & (((steps > _HOUR) & (steps <= 2 * _HOUR)) | (np.abs(excess + _HOUR) < 60).all(axis=0))
    back = ((steps < 0) & (steps >= -_HOUR)) | (np.abs(excess - _HOUR) < 60).all(axis=0)
    for step in np.flatnonzero(forward | back):
        before, after = rows[suspects[step]], rows[suspects[step] + 1]
        if clocks_change_between(
            times.at(times.seconds[before]), times.at(times.seconds[after]), bool(forward[step])
        ):
            return before, after
    return None


def _report_clock_change(times: LocalTimes, rows: tuple[int, int], notes: list[str]) -> None:
    before, after = rows
    message = f'follows "{times.column.cells[before]}" on a night when clocks change'
    remedy = f"say which clock was used, {_ZONE_EXAMPLE}"
    if times.seconds[after] < times.seconds[before]:
        raise times.column.error(after, f"{message}, so an hour is repeated; {remedy}")
    notes.append(str(times.column.error(after, f"{message}, so later times may be an hour off; {remedy}")))
