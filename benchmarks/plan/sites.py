"""Synthetic sites in metres and days, each with one mapped feature that is straight and at an angle."""

import numpy as np

from benchmarks.sites import Site
from benchmarks.well_fields import STARTS, TIMES

FAR = 2e5
"""Beyond the reach of drawdown."""
BEARING = np.exp(0.6j)
SAND: Site = {"name": "sand", "thickness": 20, "conductivity": 11, "specific_storage": 3e-5}
UPPER, LOWER = [-15, 0], [-45, -20]


def mapped(*positions: complex) -> list[list[float]]:
    """Positions are given as along + i across the feature."""
    return [[turned.real, turned.imag] for turned in (BEARING * np.array(positions)).tolist()]


def at(position: complex, **keys: object) -> Site:
    return dict(zip("xy", *mapped(position), strict=True)) | keys


def well(position: complex, rates: dict[float, float], **keys: object) -> Site:
    return at(position, schedule=[{"start": start, "rate": rate} for start, rate in rates.items()], **keys)


def site(wells: list[Site], observations: list[Site], **keys: object) -> Site:
    return {
        "format": 1,
        "aquifer": {"shape": "layered", "layers": [SAND]},
        "wells": [{"name": f"W{number}", **pump} for number, pump in enumerate(wells, 1)],
        "observations": [{"name": f"P{number}", **point} for number, point in enumerate(observations, 1)],
        "time": {"outputs": TIMES},
        **keys,
    }


def _contact() -> Site:
    """The gravel has the sand's diffusivity, so that images give the exact solution."""
    rng = np.random.default_rng(20)

    def position() -> complex:
        return complex(rng.uniform(-500, 500), rng.choice([-1, 1]) * rng.uniform(30, 400))

    def rates() -> dict[float, float]:
        starts = [0.0, *sorted(rng.choice(STARTS[1:], rng.integers(3), replace=False).tolist())]
        return {start: rng.uniform(200, 1000) for start in starts}

    gravel = {
        "name": "gravel",
        "outline": mapped(-FAR, FAR, FAR + FAR * 1j, -FAR + FAR * 1j),
        "conductivity": 7 * SAND["conductivity"],
        "specific_storage": 7 * SAND["specific_storage"],
    }
    wells = [well(position(), rates()) for _ in range(20)]
    return site(wells, [at(position()) for _ in range(12)], zones=[gravel])


CONTACT = _contact()

STREAM = site(
    [well(140j, {0: 600}), well(250 + 400j, {0: 450, 2: 800}), well(-120 - 220j, {0: 750, 2: 0})],
    [at(30 + 55j), at(-10 - 70j), at(130 + 280j), at(-40)],
    streams=[{"name": "creek", "line": mapped(-FAR, FAR), "conductance": 1.5}],
)

WALL = site(
    [well(55 + 30j, {0: 350}), well(-70 + 130j, {0: 400, 0.5: 700})],
    [at(25 + 3j), at(25 - 3j), at(70 - 65j), at(-250 + 40j)],
    barriers=[{"name": "wall", "line": mapped(0, FAR)}],
)

VALLEY_HEAD = site(
    [
        well(240 + 60j, {0: 900}, screen=UPPER),
        well(320 + 270j, {0: 800, 0.5: 550}, screen=LOWER),
        well(590 + 120j, {0: 350, 0.5: 0}, screen=LOWER),
        well(430 + 550j, {0: 600}, screen=UPPER),
        well(770 + 420j, {0: 500, 2: 0}, screen=[-45, -30]),
    ],
    [
        at(90 + 45j, z=-7.5),
        at(280 + 170j, screen=LOWER),
        at(480 + 200j, z=-17.5),
        at(610 + 510j, z=-32.5),
    ],
    aquifer={
        "shape": "layered",
        "top": {"resistance": 800},
        "layers": [
            dict(
                zip(
                    ("name", "thickness", "conductivity", "conductivity_z", "specific_storage"),
                    row,
                    strict=True,
                )
            )
            for row in [
                ("upper", 15, 9, 2.5, 7e-5),
                ("clay", 5, 0.015, 0.007, 3e-4),
                ("lower", 25, 14, 4, 1.5e-5),
            ]
        ],
    },
    boundaries={"outline": mapped(0, FAR, FAR * np.exp(1j * np.pi / 3))},
)
