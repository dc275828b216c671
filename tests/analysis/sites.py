"""Small cases, and synthetic readings for them."""

from copy import deepcopy

import numpy as np
from scipy.signal import lfilter

import fdsim

CONDUCTIVITY, STORAGE = "aquifer.layers.sand.conductivity", "aquifer.layers.sand.specific_storage"


def confined(**tables):
    sand = {"name": "sand", "thickness": 10, "conductivity": 20, "specific_storage": 1e-4}
    return {
        "aquifer": {"shape": "layered", "layers": [sand]},
        "wells": [{"name": "PW", "x": 0, "rate": 500}],
        "observations": [{"name": "near", "x": 20}, {"name": "far", "x": 60}],
        "time": {"outputs": np.geomspace(1e-3, 1, 30).tolist()},
    } | tables


def fault(**aquifer):
    zone = {"dip": 40, "length": 500, "width": 500, "thickness": 30, "water_table": "fixed"}
    material = {"conductivity": 1, "specific_storage": 1e-4, "specific_yield": 0.2}
    return {
        "aquifer": {"shape": "fault", **zone, **material, **aquifer},
        "wells": [{"name": "PW", "x": 50, "rate": 100}],
        "observations": [{"name": "up", "x": 20}, {"name": "down", "x": 100}],
        "time": {"outputs": np.geomspace(0.03, 100, 25).tolist()},
    }


def correlated_noise(shape, persistence, seed):
    """Stationary along its last axis, with a standard deviation of one."""
    white = np.random.default_rng(seed).normal(size=(*shape[:-1], shape[-1] + 100))
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], white)[..., 100:]


def measured(site, folder, parameters=(), *, noise=0.0, persistence=0.0, seed=0, truth=None):
    """The site, with its own drawdown plus noise as readings in `folder`, and those parameters to fit."""
    truth = truth or fdsim.run(fdsim.Case.from_dict(site))
    readings = truth.drawdown + noise * correlated_noise(truth.drawdown.shape, persistence, seed)
    data = deepcopy(site) | {"fit": {"parameters": list(parameters)}}
    if truth.times is not None:
        del data["time"]
    for observation, drawdown in zip(data["observations"], readings, strict=True):
        observation["data"] = {"file": f"{observation['name']}.csv"}
        table = np.column_stack([[1.0] if truth.times is None else truth.times, drawdown])
        np.savetxt(
            folder / observation["data"]["file"], table, "%.10g", ",", header="time,drawdown", comments=""
        )
    return fdsim.Case.from_dict(data, folder)


def saved(case, folder):
    (folder / "case.toml").write_text(case.to_toml(folder), encoding="utf-8")
    return folder
