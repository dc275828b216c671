"""A real well across three layers, against TTim's analytic elements."""

from itertools import pairwise

import numpy as np
import pytest

import fdsim

TIMES = np.geomspace(1e-4, 10, 11)
SCREEN = (-26.0, -4.0)
LAYERS = [
    {"thickness": 10, "conductivity": 10, "conductivity_z": 2, "specific_storage": 1e-4},
    {"thickness": 6, "conductivity": 0.2, "conductivity_z": 0.02, "specific_storage": 5e-4},
    {"thickness": 16, "conductivity": 25, "conductivity_z": 10, "specific_storage": 2e-5},
]
PIEZOMETERS = [(5, -10, -4), (5, -16, -10), (30, -32, -26)]  # x, and the ends of a screen


def sublayer_edges(count):
    """From the top down, crowded towards the interfaces and the screen's ends."""
    breaks = [0, SCREEN[1], -10, -16, SCREEN[0], -32]
    crowded = (1 - np.cos(np.linspace(0, np.pi, count + 1)[1:])) / 2
    return np.concatenate([[0], *(top + (bottom - top) * crowded for top, bottom in pairwise(breaks))])


def ttim_drawdown(ttim, count):
    edges = sublayer_edges(count)
    middles, thickness = (edges[:-1] + edges[1:]) / 2, -np.diff(edges)
    layers = [LAYERS[index] for index in np.digitize(-middles, [10, 16])]
    horizontal, vertical, storage = (
        np.array([layer[key] for layer in layers])
        for key in ("conductivity", "conductivity_z", "specific_storage")
    )
    model = ttim.Model3D(
        kaq=horizontal,
        z=edges,
        Saq=storage,
        kzoverkh=vertical / horizontal,
        phreatictop=False,
        tmin=TIMES[0],
        tmax=TIMES[-1],
        M=5,  # Half of TTim's usual terms in its Laplace inversion, for half the time and the same answer.
    )
    screened = np.flatnonzero((middles > SCREEN[0]) & (middles < SCREEN[1]))
    well = ttim.Well(model, rw=0.15, rc=0.2, tsandQ=[(0, 800)], layers=screened)
    model.solve(silent=True)
    means = [
        np.average(model.head(x, 0, TIMES), axis=0, weights=thickness * (middles > bottom) * (middles < top))
        for x, bottom, top in PIEZOMETERS
    ]
    return -np.array([well.headinside(TIMES)[0], *means])


def test_three_layers_with_wellbore_storage_and_a_uniform_head():
    ttim = pytest.importorskip("ttim", reason="TTim is a development-only dependency, and is not installed")
    well = {"name": "PW", "x": 0, "screen": list(SCREEN), "rate": 800, "inflow": "uniform-head"}
    piezometers = [{"name": f"P{n}", "x": x, "screen": ends} for n, (x, *ends) in enumerate(PIEZOMETERS)]
    case = {
        "aquifer": {"shape": "layered", "layers": LAYERS},
        "wells": [{**well, "radius": 0.15, "casing_radius": 0.2}],
        "observations": [{"name": "inside", "well": "PW"}, *piezometers],
        "time": {"outputs": TIMES.tolist()},
    }
    result = fdsim.run(fdsim.Case.from_dict(case))
    peer = ttim_drawdown(ttim, count=32)
    scale = np.maximum(peer, peer.max(axis=1, keepdims=True) / 10)
    assert result.converged
    assert (np.abs(result.drawdown - peer) / scale).max() < 0.005
