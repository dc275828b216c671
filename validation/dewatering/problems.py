"""The dewatering problems of the suite, as the arguments of a `Problem`, in metres and days."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Keys = dict[str, Any]

_SAND = {"thickness": 12, "conductivity": 15, "specific_storage": 0}
_UNCONFINED = {
    "shape": "layered",
    "top": "water-table",
    "water_table": "dupuit",
    "specific_yield": 0.2,
    "layers": [_SAND],
}
_CONFINED = {"shape": "layered", "layers": [{**_SAND, "specific_storage": 1e-3}]}


def _turned(positions: ArrayLike) -> list[list[float]]:
    """From along + i across a site that lies at an angle to the axes."""
    return [[round(z.real, 9), round(z.imag, 9)] for z in ((0.8 + 0.6j) * np.asarray(positions)).tolist()]


def _at(*positions: complex) -> list[Keys]:
    return [{"x": x, "y": y} for x, y in _turned(positions)]


def _strip(start: float, end: float) -> list[list[float]]:
    """Wide, as a narrow one has slender triangles, with an error that falls as h² log h and not as h²."""
    return _turned([start, end, end + 400j, start + 400j])


def _regular(radius: float, sides: int) -> list[list[float]]:
    return _turned(radius * np.exp(2j * np.pi * np.arange(sides) / sides))


def _island(radius: float) -> Keys:
    shore = _regular(radius, 16)
    return {"streams": [{"name": "river", "line": [*shore, shore[0]]}]}


def _problem(title: str, aquifer: Keys, points: list[Keys], times: Any = None, **tables: object) -> Keys:
    more = {"wells": [], **tables}
    return {
        "title": title,
        "aquifer": aquifer,
        "well": {},
        "observations": points,
        "times": times,
        "more": more,
    }


def _trench(title: str, aquifer: Keys, times: tuple[float, float]) -> Keys:
    return _problem(
        title,
        aquifer,
        _at(5 + 200j, 20 + 200j, 60 + 200j),
        times,
        boundaries={"outline": _strip(-5, 5000)},
        excavations=[{"name": "trench", "outline": _strip(-5, 0), "drawdown": 8}],
    )


DEWATERING_PROBLEMS = {
    "dupuit-thiem": _problem(
        "Dupuit and Thiem: a well on an island",
        _UNCONFINED,
        _at(1, 10j, -60 + 25j),
        wells=[{"name": "PW", "x": 0, "rate": 750, "radius": 0.2}],
        **_island(250),
    ),
    "square-pit": _problem(
        "Dupuit and Thiem: inflow to a square pit on an island",
        _UNCONFINED,
        _at(200, -150 + 200j),
        excavations=[{"name": "pit", "outline": _regular(10, 4), "drawdown": 9}],
        **_island(600),
    ),
    "recharge-mound": _problem(
        "The recharge mound between two rivers",
        _UNCONFINED,
        _at(15 + 200j, 140 + 200j, 410 + 200j),
        boundaries={"outline": _strip(0, 600)},
        streams=[{"name": name, "line": _turned([x, x + 400j])} for name, x in (("west", 0), ("east", 600))],
        recharge=[{"name": "basin", "outline": _strip(0, 600), "rate": 0.03}],
    ),
    "boussinesq": _trench("Boussinesq's sudden lowering: drawdown and inflow", _UNCONFINED, (0.1, 30)),
    "confined-trench": _trench("A trench in a confined aquifer: drawdown and inflow", _CONFINED, (0.01, 3)),
}
