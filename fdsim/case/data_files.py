"""Reading the data files that a case names."""

import numpy as np

from fdsim.model import Schedule
from fdsim.readers.series import Measurements
from fdsim.readers.series.thinning import RateChanges
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Problem
from fdsim.schema.site import ZONE_PROPERTIES
from fdsim.schema.sources import GriddedSource, InlineMeasurements, MeasurementSource
from fdsim.shapes.building.wells import schedule_of


def read_data(document: Document, files: Files, problems: list[Problem]) -> dict[str, Measurements]:
    """Read every data file into `files`, and return the measurements by observation."""
    measurements = {}
    with Invalid.gathered(problems):
        document.aquifer.read_files(files)
    schedules = _schedules(document, files, problems)
    changes = RateChanges.of(schedules if any(each.data for each in document.observations) else ())
    for index, observation in enumerate(document.observations):
        key, data = ("observations", index, "data"), observation.data
        if isinstance(data, MeasurementSource | InlineMeasurements):
            with Invalid.gathered(problems):
                measurements[observation.name] = files.measurements(key, data, changes)
        elif data:  # a steady case ignores the time
            measurements[observation.name] = Measurements(np.zeros(1), np.array([data.drawdown]), data.weight)
    for index, zone in enumerate(document.zones):
        for name in ZONE_PROPERTIES:
            if name in zone.model_fields_set and isinstance(source := getattr(zone, name), GriddedSource):
                with Invalid.gathered(problems):
                    files.gridded(("zones", index, name), source)
    return measurements


def _schedules(document: Document, files: Files, problems: list[Problem]) -> list[Schedule]:
    """Those of the wells, recharge areas and excavations that have one."""
    schedules = []
    for name in ("wells", "recharge", "excavations"):
        for index, entry in enumerate(getattr(document, name)):
            if entry.schedule is not None:
                with Invalid.gathered(problems):
                    schedules.append(schedule_of((name, index), entry, files))
    return schedules
