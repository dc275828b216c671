"""Small valid cases, one for each shape, for tests to vary."""

import pytest

from fdsim.case import Case
from fdsim.errors import CaseError
from fdsim.shapes import build_model

MATERIAL = {"conductivity": 2, "specific_storage": 1e-4}
AQUIFERS = {
    "fault": {"dip": 30, "length": 500, "width": 400, "thickness": 20, "specific_yield": 0.2, **MATERIAL}
    | {"water_table": "fixed"},
    "anticline": {"edges": [-100, -20, 80, 200], "heights": [10, 20, 12], **MATERIAL},
    "layered": {"layers": [{"name": "sand", "thickness": 20, **MATERIAL}], "top_elevation": 20},
    "wedge": {"thickness": 20, "decay_length": 600, **MATERIAL},
    "sloping": {"slope": 0.05, "thickness": 20, "conductivity": 2, "specific_yield": 0.2}
    | {"water_table": "fixed"},
}


def tables(shape="fault"):
    return {
        "aquifer": {"shape": shape, **AQUIFERS[shape]},
        "wells": [{"name": "PW", "x": 50, "rate": 100}],
        "observations": [{"name": "P1", "x": 70, "y": 10}],
        "time": {"outputs": [0.1, 1, 10]},
    }


def site(shape="fault", changes=None, directory=None):
    return Case.from_dict(tables(shape), directory).with_values(changes or {})


def model(shape="fault", changes=None, directory=None):
    return build_model(site(shape, changes, directory))


def refusal(shape="fault", changes=None, directory=None):
    with pytest.raises(CaseError) as caught:
        model(shape, changes, directory)
    return str(caught.value)
