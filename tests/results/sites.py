"""Small synthetic cases, each solved once for all the tests of output."""

from functools import cache

import tomli_w

import fdsim

_WELL = {"name": "PW", "x": 0, "rate": 100}
_MATERIAL = {"conductivity": 2, "specific_storage": 1e-4}
_FAULT = {"shape": "fault", "dip": 30, "length": 300, "width": 300, "thickness": 20, "specific_yield": 0.2}
_FAULT_POINTS = [{"name": "P1", "x": 100, "y": -30}, {"name": "surface", "x": "water-table"}]
_POINTS = [{"name": "P1", "x": 30, "y": -10}, {"name": "P2", "x": -60}]

SITES = {
    "fault": {
        "aquifer": _FAULT | _MATERIAL | {"water_table": "fixed"},
        "wells": [_WELL | {"x": 50}],
        "observations": _FAULT_POINTS,
        "time": {"outputs": [0.1, 1, 10, 100]},
    },
    "moving fault": {
        "aquifer": _FAULT | _MATERIAL | {"strike": 30, "outcrop": [500_000, 5_800_000, 120]},
        "wells": [_WELL | {"x": 50}],
        "observations": _FAULT_POINTS,
        "time": {"outputs": [1, 10, 100]},
    },
    "steps": {
        "aquifer": {
            "shape": "anticline",
            "edges": [-100, -50, 50, 100],
            "heights": [20, 40, 20],
            "width": 300,
        }
        | _MATERIAL,
        "wells": [_WELL],
        "observations": _POINTS,
        "time": {"steady": True},
    },
    "fold": {
        "aquifer": {"shape": "anticline", "profile": [[-100, 20], [0, 40], [100, 30]], "width": 300}
        | _MATERIAL,
        "wells": [_WELL],
        "observations": _POINTS,
        "time": {"steady": True},
    },
    "layers": {
        "aquifer": {
            "shape": "layered",
            "top": "water-table",
            "specific_yield": 0.2,
            "layers": [
                _MATERIAL | {"name": "sand", "thickness": 20, "conductivity_y": 8},
                {
                    "name": "silt",
                    "thickness": 10,
                    "conductivity": 0.05,
                    "conductivity_y": 0.2,
                    "specific_storage": 1e-3,
                },
            ],
        },
        "wells": [_WELL | {"screen": [-20, 0]}],
        "observations": [point | {"z": -10} for point in _POINTS],
        "time": {"outputs": [0.1, 1, 10]},
    },
    "wedge": {
        "aquifer": {"shape": "wedge", "thickness": 20, "decay_length": 200} | _MATERIAL,
        "wells": [_WELL],
        "observations": _POINTS,
        "time": {"outputs": [0.1, 1]},
    },
    "slope": {
        "aquifer": {"shape": "sloping", "slope": 0.05, "thickness": 20, "conductivity": 5},
        "wells": [_WELL | {"radius": 0.2}],
        "observations": _POINTS,
        "time": {"steady": True},
    },
}


def site(name):
    return {"format": 1, "title": name, "numerics": {"tolerance": 0.02}} | SITES[name]


@cache
def solved(name):
    return fdsim.run(fdsim.Case.from_dict(site(name)))


def save_case(directory, data):
    directory.mkdir(parents=True, exist_ok=True)
    (directory / "case.toml").write_text(tomli_w.dumps(data), encoding="utf-8")
    return directory
