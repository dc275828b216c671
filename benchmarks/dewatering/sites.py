"""Synthetic dewatering sites in metres and days, at an angle to the axes."""

import numpy as np

from benchmarks.plan.sites import FAR, at, mapped, site, well
from benchmarks.sites import Site


def _unconfined(*layers: Site) -> Site:
    return {
        "shape": "layered",
        "top": "water-table",
        "water_table": "dupuit",
        "specific_yield": 0.2,
        "layers": list(layers),
    }


def _ring(count: int, radius: float, rate: float, **keys: object) -> list[Site]:
    """No line through the centre mirrors both the wells and the river."""
    angles = 2 * np.pi * (np.arange(count) + 0.3) / count
    return [well(radius * np.exp(1j * angle), {0: rate}, radius=0.15, **keys) for angle in angles]


def _river(across: float, conductance: float) -> list[Site]:
    return [
        {"name": "river", "line": mapped(-FAR + 1j * across, FAR + 1j * across), "conductance": conductance}
    ]


RING = site(
    _ring(12, 30, 350),
    [at(0), at(14 - 9j), at(-20 + 60j), at(75 - 40j), at(-30 - 170j)],
    aquifer=_unconfined({"name": "sand", "thickness": 12, "conductivity": 25, "specific_storage": 1e-4}),
    streams=_river(110, 12),
    time={"outputs": [1, 2, 4, 7, 14, 30, 60]},
)

PIT_CORNER, TOE = 18 + 12j, -14
_PIT = mapped(PIT_CORNER, -PIT_CORNER.conjugate(), -PIT_CORNER, PIT_CORNER.conjugate())
_LOWER = [-22, -6]

WALLED_PIT = site(
    _ring(8, 36, 230, screen=[-22, -14]),
    [
        at(0, screen=[-22, TOE]),
        at(5 - 24j, screen=_LOWER),
        at(-15 + 60j, screen=[-6, 0]),
        at(80 - 50j, screen=_LOWER),
    ],
    aquifer=_unconfined(
        {"name": "sand", "thickness": 6, "conductivity": 10, "specific_storage": 1e-4},
        {
            "name": "silty sand",
            "thickness": 16,
            "conductivity": 4,
            "conductivity_z": 1.5,
            "specific_storage": 1e-4,
        },
    ),
    streams=_river(100, 4),
    barriers=[{"name": "wall", "line": [*_PIT, _PIT[0]], "z": [TOE, 0]}],
    excavations=[{"name": "pit", "outline": _PIT, "drawdown": 10}],
    time={"steady": True},
)
