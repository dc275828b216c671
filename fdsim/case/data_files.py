"""Reading the data files that a case names."""

import numpy as np

from fdsim.readers.series import Measurements
from fdsim.schema.document import Document
from fdsim.schema.files import Files
from fdsim.schema.problems import Invalid, Problem
from fdsim.schema.site import ZONE_PROPERTIES
from fdsim.schema.sources import GriddedSource, MeasurementSource, RechargeSource, ScheduleSource


def read_data(document: Document, files: Files, problems: list[Problem]) -> dict[str, Measurements]:
    """Read every data file into `files`, and return the measurements by observation."""
    measurements = {}
    with Invalid.gathered(problems):
        document.aquifer.read_files(files)
    for index, observation in enumerate(document.observations):
        data = observation.data
        if isinstance(data, MeasurementSource):
            with Invalid.gathered(problems):
                measurements[observation.name] = files.measurements(("observations", index, "data"), data)
        elif data:  # a steady case ignores the time
            measurements[observation.name] = Measurements(np.zeros(1), np.array([data.drawdown]), data.weight)
    for name in ("wells", "recharge"):
        for index, entry in enumerate(getattr(document, name)):
            if isinstance(entry.schedule, ScheduleSource | RechargeSource):
                with Invalid.gathered(problems):
                    files.schedule((name, index, "schedule"), entry.schedule)
    for index, zone in enumerate(document.zones):
        for name in ZONE_PROPERTIES:
            if name in zone.model_fields_set and isinstance(source := getattr(zone, name), GriddedSource):
                with Invalid.gathered(problems):
                    files.gridded(("zones", index, name), source)
    return measurements
