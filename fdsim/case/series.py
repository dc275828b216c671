"""Measurements, schedules and profiles from data files."""

from typing import NamedTuple

import numpy as np

from fdsim.case import units
from fdsim.case.files import Files
from fdsim.case.sources import MeasurementSource, ProfileSource, ScheduleSource, TableSource
from fdsim.case.text import decode
from fdsim.model import Array, Roof, Schedule


class Measurements(NamedTuple):
    """One observation's readings, in the case's units."""

    times: Array
    drawdown: Array
    weight: float


def _columns(source: TableSource, files: Files) -> Array:
    return np.loadtxt(decode(files.content(source.file)).replace(",", " ").splitlines(), ndmin=2).T


def read_measurements(source: MeasurementSource, files: Files, notes: list[str]) -> Measurements:
    times, values = _columns(source, files)
    sign = -1 if source.reads in ("head-change", "level") else 1
    times = times * files.factor(source.time_unit, units.TIME)
    drawdown = sign * (values * files.factor(source.unit, units.LENGTH) - (source.static or 0))
    keep = (times >= (source.earliest or 0)) & (times <= (source.latest or np.inf))
    return Measurements(times[keep], drawdown[keep], source.weight)


def read_schedule(source: ScheduleSource, files: Files, notes: list[str]) -> Schedule:
    times, rates = _columns(source, files)
    times = times * files.factor(source.time_unit, units.TIME)
    return Schedule(times, rates * files.factor(source.unit, units.RATE), np.zeros(len(times), bool))


def read_profile(source: ProfileSource, files: Files, notes: list[str]) -> Roof:
    return Roof(*_columns(source, files) * files.factor(source.unit, units.LENGTH))
