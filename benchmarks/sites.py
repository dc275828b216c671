"""The benchmark's cases, as `Case.from_dict` takes them. The parameters are those of the source papers."""

from math import inf
from typing import Any

import numpy as np

Site = dict[str, Any]


def site(aquifer: dict[str, Any], well: dict[str, Any], points: list[dict], outputs: Any = None) -> Site:
    return {
        "format": 1,
        "aquifer": aquifer,
        "wells": [{"name": "PW", **well}],
        "observations": [{"name": f"P{number}", **point} for number, point in enumerate(points, 1)],
        "time": {"steady": True} if outputs is None else {"outputs": outputs.tolist()},
    }


def points(*positions: tuple[float, ...]) -> list[dict]:
    return [dict(zip("xyz", position, strict=False)) for position in positions]


FAULT_ZONE = {
    "shape": "fault",
    "dip": 30,
    "length": 500,
    "width": 500,
    "thickness": 30,
    "conductivity": 1,
    "specific_storage": 1e-4,
    "specific_yield": 0.2,
    "water_table": "fixed",
}

FAULT = site(
    FAULT_ZONE,
    {"x": 50, "y": 0, "rate": 100},
    points((60, 0), (100, 0), (0, 0), (200, 0), (380, 0), (30, 100)),
    np.geomspace(0.1, 365, 24),
)

MOVING_FAULT = site(
    FAULT_ZONE | {"water_table": "moving"},
    {"x": 50, "y": 0, "rate": 100},
    [*points((60, 0), (100, 0), (200, 0), (380, 0), (30, 100)), {"x": "water-table", "y": 0}],
    np.geomspace(0.1, 365, 24),
)

LEAKY_FAULT = site(
    FAULT_ZONE
    | {
        "width": inf,
        "hanging_wall": {"conductivity": 0.1, "specific_storage": 1e-5},
        "footwall": {"conductivity": 0.01, "specific_storage": 1e-6},
    },
    {"x": 50, "y": 0, "screen": [15, 15], "rate": 100},
    points((55, 0, 15), (60, 0, 28), (100, 0, 15), (0, 0, 15), (200, 80, 3), (70, 0, 40)),
    np.geomspace(0.01, 365, 26),
)

ANTICLINE = site(
    {"shape": "anticline", "edges": [-10, -5, 5, 10], "heights": [5, 10, 5], "conductivity": 8.64},
    {"x": 0, "y": 0, "screen": [0, 10], "rate": 864},
    points((1, 0, 9), (1, 0, 1), (4, 0, 8), (4, 0, 4), (7.5, 0, 2), (2, 6, 5)),
)

AQUITARD = site(
    {
        "shape": "layered",
        "top_elevation": 20,
        "top": "water-table",
        "specific_yield": 0.2,
        "layers": [
            {"name": "aquifer", "thickness": 20, "conductivity": 1e-3, "specific_storage": 2e-5},
            {"name": "aquitard", "thickness": inf, "conductivity": 1e-5, "specific_storage": 1e-3},
        ],
    },
    {"x": 0, "y": 0, "screen": [0, 20], "rate": 0.01},
    points((70.7, 0, 10), (20, 0, 10), (20, 0, 18), (20, 0, -2)),
    np.geomspace(1, 1e7, 29),
) | {"units": {"time": "s"}}


def output_times(case: Site) -> Any:
    """None if steady."""
    return np.array(case["time"]["outputs"]) if "outputs" in case["time"] else None
