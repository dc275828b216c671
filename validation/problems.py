"""The problems of the validation suite: one or more for each analytical solution, in metres and days."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, log
from typing import Any

from numpy.typing import ArrayLike

from fdsim.case import Case
from fdsim.solve.solution import Solution

from .dewatering.problems import DEWATERING_PROBLEMS
from .formulas.hantush import culmination_point
from .formulas.wellbore import jacob_lohman_rate

Keys = dict[str, Any]


@dataclass(frozen=True)
class Problem:
    """A case with an exact drawdown. `derived` gives some other quantity, as solved and as it should be."""

    title: str
    aquifer: Keys
    well: Keys
    observations: list[Keys]
    times: tuple[float, float] | None
    more: Keys | None = None
    derived: Callable[[Solution], tuple[ArrayLike, ArrayLike]] | None = None

    def case(self) -> Case:
        span = self.times and {"from": self.times[0], "to": self.times[1], "per_decade": 3}
        return Case.from_dict(
            {
                "title": self.title,
                "aquifer": self.aquifer,
                "wells": [{"name": "PW", "x": 0, **self.well}],
                "observations": [{"name": _describe(each), **each} for each in self.observations],
                "time": {"outputs": span} if span else {"steady": True},
                **(self.more or {}),
            }
        )


def _describe(observation: Keys) -> str:
    return ", ".join(f"{key} {value}" for key, value in observation.items())


def _at(*points: tuple[float, ...]) -> list[Keys]:
    return [dict(zip("xyz", point, strict=False)) for point in points]


def _layers(*layers: Keys, **keys: Any) -> Keys:
    return {"shape": "layered", "top_elevation": layers[0]["thickness"], "layers": list(layers), **keys}


def _steps(*periods: tuple[float, float]) -> Keys:
    return {"schedule": [{"start": start, "rate": rate} for start, rate in periods]}


def _sides(**sides: tuple[float, str]) -> Keys:
    return {"boundaries": {name: {"at": at, "type": kind} for name, (at, kind) in sides.items()}}


def _discharge(solution: Solution) -> tuple[ArrayLike, ArrayLike]:
    (row,) = [index for index, term in enumerate(solution.budget.terms) if "PW" in term]
    assert solution.times is not None
    exact = jacob_lohman_rate(
        time=solution.times, drawdown=3, transmissivity=200, storativity=1e-3, well_radius=0.15
    )
    return -solution.budget.rate[row], exact


def _level_point(solution: Solution) -> tuple[ArrayLike, ArrayLike]:
    """Where the logarithmic profile through x = 8 and x = 32 rises as fast as the base falls."""
    near, far = solution.drawdown[:, 0]
    return (near - far) / (log(32 / 8) * 1e-4), culmination_point(rate=10, transmissivity=1000, slope=1e-4)


_SAND = {"thickness": 20, "conductivity": 10, "specific_storage": 5e-5}
_CONFINED = _layers(_SAND)
_PUMP = {"rate": 500}
_BORE = {**_PUMP, "radius": 0.15}
_PLAN = _at((10, 0), (-30, 20), (45, 100))
_IN_AND_BESIDE = [{"well": "PW"}, *_at((1, 0), (20, 0))]

# A line that passes 40 m from the well, and whose ends drawdown does not reach.
_OBLIQUE = [[-59968, 80024], [60032, -79976]]
_BEYOND_OBLIQUE = [*_OBLIQUE, [140032, -19976], [20032, 140024]]

# Huang, Yang and Yeh (2014), Table 1.
_FAULT = {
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
_WALLS = {
    "hanging_wall": {"conductivity": 0.1, "specific_storage": 1e-5},
    "footwall": {"conductivity": 0.01, "specific_storage": 1e-5},
}

# Chen, Yeh and Kuo (2011), the base case.
_FOLD = {"shape": "anticline", "edges": [-10, -5, 5, 10], "heights": [5, 10, 5], "conductivity": 8.64}
_IN_FOLD = _at((1, 0, 9), (4, 0, 4), (7.5, 0, 2), (-2, 6, 5))

# Malama, Kuhlman and Barrash (2007), Fig. 10.
_GRAVEL = {"thickness": 20, "conductivity": 86.4, "specific_storage": 2e-5}
_SILT = {"thickness": inf, "conductivity": 0.864, "specific_storage": 1e-3}
_WATER_TABLE = {"top": "water-table", "specific_yield": 0.2}
_IN_GRAVEL = [*_at((70.7, 0, 10), (20, 0, 20)), {"x": 20, "screen": [0, 20]}]

# Close to the USGS's estimates for Cape Cod (Moench, Garabedian and LeBlanc 2001).
_OUTWASH = {"thickness": 50, "conductivity": 100, "conductivity_z": 60, "specific_storage": 4e-5}
_GRADUAL = {"top": "water-table", "specific_yield": 0.26}
_TUFF = {"thickness": 400, "conductivity": 0.9, "specific_storage": 2e-6}
_SLABS = {"conductivity": 0.15, "specific_storage": 3e-4, "block_thickness": 80, "resistance": 300}
_SLUG = {"radius": 0.08, "casing_radius": 0.05, "slug": 0.6}

_SLOPE = {"shape": "sloping", "water_table": "fixed", "specific_yield": 0.15}
_UP_AND_DOWN = _at((30, 0), (-30, 0), (0, 100), (200, 150))

PROBLEMS = {
    "theis": Problem("Theis (1935)", _CONFINED, _PUMP, _PLAN, (1e-4, 10)),
    "recovery": Problem("Theis recovery", _CONFINED, _steps((0, 500), (0.1, 0)), _PLAN, (1e-3, 10)),
    "step-test": Problem(
        "Theis step test",
        _CONFINED,
        _steps((0, 200), (0.04, 400), (0.09, 700), (0.2, 1000)),
        _PLAN,
        (1e-3, 1),
    ),
    "barrier": Problem(
        "Image well at a barrier", _CONFINED, _PUMP, _PLAN, (1e-4, 10), _sides(x_max=(60, "no-flow"))
    ),
    "river": Problem(
        "Image well at a river", _CONFINED, _PUMP, _PLAN, (1e-4, 10), _sides(x_max=(60, "fixed-head"))
    ),
    "strip": Problem(
        "Images in a strip between a barrier and a river",
        _CONFINED,
        _PUMP,
        _PLAN,
        (1e-4, 10),
        _sides(x_min=(-50, "no-flow"), x_max=(200, "fixed-head")),
    ),
    "two-zones": Problem(
        "Two half planes",
        _CONFINED,
        _PUMP,
        _PLAN,
        (1e-4, 10),
        {"zones": [{"x": [25, inf], "conductivity": 1, "specific_storage": 2e-4}]},
    ),
    "oblique-contact": Problem(
        "Image well at an oblique contact",
        _CONFINED,
        _PUMP,
        _PLAN,
        (1e-4, 10),
        {"zones": [{"outline": _BEYOND_OBLIQUE, "conductivity": 80, "specific_storage": 4e-4}]},
    ),
    "hunt": Problem(
        "Hunt (1999): drawdown and stream depletion",
        _CONFINED,
        _PUMP,
        _PLAN,
        (1e-4, 10),
        {"streams": [{"name": "creek", "line": _OBLIQUE, "conductance": 2}]},
    ),
    "glover-balmer": Problem(
        "Glover and Balmer (1954): depletion of a stream that holds its level",
        _CONFINED,
        _PUMP,
        _at((10, 0), (-30, 20), (45, -100)),
        (1e-4, 10),
        {"streams": [{"name": "river", "line": _OBLIQUE}]},
    ),
    "hantush-jacob": Problem(
        "Hantush and Jacob (1955)",
        _layers(
            {**_SAND, "conductivity_z": 1e5}, top={"resistance": 300}
        ),  # The formula has no vertical gradient.
        _PUMP,
        _PLAN,
        (1e-4, 10),
    ),
    "partial-penetration": Problem(
        "Hantush's partial penetration",
        _layers({**_SAND, "conductivity_z": 2}),
        {**_PUMP, "screen": [12, 18]},
        [*_at((3, 0, 15), (10, 0, 2)), {"x": 6, "screen": [8, 14]}],
        (1e-4, 10),
    ),
    "papadopulos-cooper": Problem(
        "Papadopulos and Cooper (1967)", _CONFINED, {**_BORE, "casing_radius": 0.3}, _IN_AND_BESIDE, (1e-5, 1)
    ),
    "skin": Problem(
        "Wellbore storage and skin",
        _CONFINED,
        {**_BORE, "casing_radius": 0.15, "skin": 5},
        _IN_AND_BESIDE,
        (1e-5, 1),
    ),
    "negative-skin": Problem(
        "Wellbore storage and negative skin",
        _CONFINED,
        {**_BORE, "casing_radius": 0.15, "skin": -1.5},
        _IN_AND_BESIDE,
        (1e-5, 1),
    ),
    "jacob-lohman": Problem(
        "Jacob and Lohman (1952): drawdown and discharge",
        _CONFINED,
        {"radius": 0.15, "schedule": [{"start": 0, "drawdown": 3}]},
        _at((1, 0), (20, 0)),
        (1e-4, 10),
        derived=_discharge,
    ),
    "wedge": Problem(
        "Hantush's wedge", {"shape": "wedge", "decay_length": 300, **_SAND}, _PUMP, _UP_AND_DOWN, (1e-3, 10)
    ),
    "sloping": Problem(
        "Hantush's sloping aquifer",
        {**_SLOPE, "slope": 0.1, "thickness": 20, "conductivity": 20},
        _PUMP,
        _UP_AND_DOWN,
        (0.1, 1000),
    ),
    "culmination-point": Problem(
        "The culmination point, and steady drawdown on a slope",
        {**_SLOPE, "slope": 1e-4, "thickness": 100, "conductivity": 10},
        {"rate": 10},
        _at((8, 0), (32, 0)),
        None,
        derived=_level_point,
    ),
    "neuman": Problem(
        "Neuman (1972)", _layers(_GRAVEL, **_WATER_TABLE), {"rate": 864}, _IN_GRAVEL, (1e-5, 100)
    ),
    "malama": Problem(
        "Malama et al. (2007): aquifer, aquitard and screen mean",
        _layers(_GRAVEL, _SILT, **_WATER_TABLE),
        {"rate": 864, "screen": [0, 20]},
        [*_IN_GRAVEL, *_at((20, 0, -2))],
        (1e-5, 100),
    ),
    "boulton": Problem(
        "Boulton (1954): gradual drainage at one rate",
        _layers(_GRAVEL, **_WATER_TABLE, drainage_rates=[5]),
        {"rate": 864},
        _IN_GRAVEL,
        (1e-5, 100),
    ),
    "moench": Problem(
        "Moench et al. (2001): gradual drainage, a real well and a piezometer that lags",
        _layers(_OUTWASH, **_GRADUAL, drainage_rates=[0.4, 24, 600]),
        {"rate": 1700, "screen": [32, 46], "radius": 0.1, "casing_radius": 0.1, "skin": 1.4},
        [
            {"well": "PW"},
            *_at((7, 0, 47), (26, 0, 20)),
            {"x": 7, "screen": [31, 31.6], "casing_radius": 0.025},
        ],
        (1e-5, 3),
    ),
    "double-porosity": Problem(
        "Moench (1984): double porosity with a fracture skin",
        _layers({**_TUFF, "matrix": _SLABS}),
        {"rate": 3000, "radius": 0.11, "casing_radius": 0.11},
        [{"well": "PW"}, *_at((10, 0), (110, 0))],
        (1e-5, 100),
    ),
    "slug": Problem(
        "Cooper, Bredehoeft and Papadopulos (1967): a slug test",
        _CONFINED,
        _SLUG,
        [{"well": "PW"}, *_at((1, 0), (5, 0))],
        (1e-6, 1e-2),
    ),
    "kgs": Problem(
        "Hyder et al. (1994): a slug test in a partial screen with a skin, unconfined",
        _layers({**_SAND, "conductivity_z": 2}, top="fixed-head"),
        {**_SLUG, "screen": [16, 18], "skin": 1},
        [{"well": "PW"}, *_at((1, 0, 17), (3, 0, 12))],
        (1e-5, 1e-2),
    ),
    "huang": Problem(
        "Huang et al. (2014)",
        _FAULT,
        {"x": 50, "rate": 100},
        _at((60, 0), (100, 0), (0, 0), (380, 0), (30, 100)),
        (0.01, 365),
    ),
    "zhao": Problem(
        "Zhao et al. (2016)",
        {**_FAULT, "width": inf, **_WALLS},
        {"x": 50, "rate": 100, "screen": [10, 20]},
        _at((60, 0, 28), (100, 0, 15), (0, 0, 15), (70, 0, 40)),
        (0.01, 365),
    ),
    "chen": Problem("Chen et al. (2011): a full screen", _FOLD, {"rate": 864}, _IN_FOLD, None),
    "chen-partial": Problem(
        "Chen et al. (2011): a short screen off centre, with anisotropy",
        {**_FOLD, "conductivity_z": 2.592},
        {"x": 2.5, "rate": 864, "screen": [6, 8]},
        _IN_FOLD,
        None,
    ),
    **{name: Problem(**keys) for name, keys in DEWATERING_PROBLEMS.items()},
}
