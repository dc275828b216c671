"""Seeded random sites with mapped features, at any angle and at map-sized coordinates, in metres and days.

A site is drawn as x + iy in units of its size, with its main line near the real axis.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi, sqrt

import numpy as np
from numpy.typing import ArrayLike

from fdsim.case import Case
from fdsim.model import Array

from .problems import Keys
from .random_cases import Draw

_MANY = 5000  # vertices
_FAR = 1e4  # sizes: drawdown does not reach this far
_AXIS = np.array([-_FAR, _FAR], complex)
_HALF_PLANE = _FAR * np.array([-1, 1, 1 + 1j, -1 + 1j])


@dataclass(frozen=True)
class RandomSite:
    """`equivalent` has the same answer and a formula. It is None if only a tighter run can check the site."""

    case: Case
    equivalent: Case | None


class Sketch(Draw):
    """The layer, the times and the place on the map, which all kinds of site draw alike."""

    def __init__(self, seed: int, index: int, series: int = 1) -> None:
        super().__init__(seed, index, series)
        self.size = self.magnitude(20, 500)
        self.origin = complex(self.between(2e5, 8e5), self.between(1e6, 9e6))
        self.turn = np.exp(1j * self.between(0, 2 * pi))
        self.layer = {"thickness": self.magnitude(2, 100), **self.rock(self.magnitude(0.01, 300))}
        self.layer |= self.anisotropy(self.layer, "y", 0.2, 5)
        self.transmissivity = self.layer["conductivity"] * self.layer["thickness"]
        crossing = self.size**2 * self.layer["specific_storage"] / self.layer["conductivity"]
        self.first = crossing * self.magnitude(1e-3, 0.1)

    def isotropic(self) -> None:
        self.layer.pop("conductivity_y", None)

    def mapped(self, points: ArrayLike) -> list:
        placed = self.origin + self.size * self.turn * np.asarray(points)
        return np.stack([placed.real, placed.imag], axis=-1).tolist()

    def at(self, point: complex) -> Keys:
        return dict(zip("xy", self.mapped(point), strict=True))

    def scattered(self, count: int, angles: tuple[float, float] = (0, 2 * pi), most: float = 2) -> Array:
        return np.array(
            [self.magnitude(most / 20, most) * np.exp(1j * self.between(*angles)) for _ in range(count)]
        )

    def few(self) -> int:
        return int(self.between(1, 3.99))

    def rates(self, rate: float) -> Keys:
        """Constant, or with one change, which may be a stop."""
        if self.chance():
            return {"rate": rate}
        change = {"start": self.first * self.magnitude(3, 3e3), "rate": rate * self.chance() * 2}
        return {"schedule": [{"start": 0, "rate": rate}, change]}

    def site(self, wells: ArrayLike, points: ArrayLike, **tables: object) -> Keys:
        return {
            "aquifer": {"shape": "layered", "layers": [self.layer]},
            "wells": [
                {"name": f"W{n}", **self.at(well), **self.rates(self.transmissivity * self.between(0.3, 3))}
                for n, well in enumerate(np.asarray(wells), 1)
            ],
            "observations": [{"name": f"P{n}", **self.at(p)} for n, p in enumerate(np.asarray(points), 1)],
            "time": {"outputs": {"from": self.first, "to": self.first * 1e4, "per_decade": 2}},
            **tables,
        }

    def anywhere(self, **tables: object) -> Keys:
        return self.site(self.scattered(self.few()), self.scattered(4), **tables)

    def stream(self, line: ArrayLike, with_bed: float = 0.5) -> Keys:
        bed = {"conductance": self.transmissivity / self.size * self.magnitude(0.01, 100)}
        return {"line": self.mapped(line), **(bed if self.chance(with_bed) else {})}

    def barrier(self, line: ArrayLike, leaky: float = 0.5) -> Keys:
        leak = {"resistance": self.size / self.layer["conductivity"] * self.magnitude(0.03, 100)}
        return {"line": self.mapped(line), **(leak if self.chance(leaky) else {})}

    def zone(self, outline: ArrayLike) -> Keys:
        """Half of the zones have the layer's diffusivity."""
        contrast = self.magnitude(1e-3, 1e3)
        values = {key: value * contrast for key, value in self.layer.items() if key != "thickness"}
        values["specific_storage"] *= self.magnitude(0.1, 100) if self.chance() else 1
        return {"outline": self.mapped(outline), **values}

    def waves(self, phases: Array, roughness: float) -> Array:
        """Smooth with a period of 2π, plus noise from one vertex to the next."""
        smooth = sum(self.between(0, 0.3) / n * np.cos(n * phases + self.between(0, 7)) for n in range(2, 8))
        return smooth + roughness * self.generator.uniform(-1, 1, len(phases))

    def river(self, roughness: float) -> Array:
        along = np.linspace(-10, 10, _MANY)
        return along + 2j * self.waves(along / 2, roughness / 2)

    def basin(self, roughness: float) -> Array:
        """It encloses the unit circle."""
        angles = np.linspace(0, 2 * pi, _MANY, endpoint=False)
        return 2 * (1 + self.waves(angles, roughness / 2)) * np.exp(1j * angles)

    def untidy(self, points: list) -> list:
        """The same line, with many more vertices, some of them repeated, and perhaps reversed."""
        corners = np.array(points)
        along: Array = np.append(
            np.arange(len(corners)), self.generator.uniform(0, len(corners) - 1, _MANY // 2)
        )
        along = np.sort(np.append(along, 0.5 + self.generator.normal(0, 1 / _FAR, _MANY // 2)))
        dense = np.column_stack([np.interp(along, np.arange(len(corners)), each) for each in corners.T])
        return dense.repeat(self.generator.integers(1, 3, len(dense)), axis=0)[:: self.sign()].tolist()


Drawn = tuple[Keys, Keys | None]  # a site, and the tables to replace in it for its equivalent


def _stream_with_bed(draw: Sketch) -> Drawn:
    return draw.anywhere(streams=[draw.stream(_AXIS, with_bed=1)]), {}


def _held_stream(draw: Sketch) -> Drawn:
    return draw.anywhere(streams=[draw.stream(_AXIS, with_bed=0)]), {}


def _contact(draw: Sketch) -> Drawn:
    return draw.anywhere(zones=[draw.zone(_HALF_PLANE)]), {}


def _wall(draw: Sketch) -> Drawn:
    wall = draw.barrier(_AXIS) if draw.chance(0.7) else draw.barrier([0, _FAR], leaky=0)
    return draw.anywhere(barriers=[wall]), {}


def _sector(draw: Sketch) -> Drawn:
    """Half have images, and the others any angle, re-entrant ones too."""
    angle = draw.between(0.3, 6)
    if draw.chance():
        angle = pi / int(draw.between(1, 6.99))
        draw.isotropic()
    outline = np.append(0, _FAR * np.exp(1j * np.linspace(0, angle, 8)))
    wells, points = (draw.scattered(count, (0.01 * angle, 0.99 * angle)) for count in (draw.few(), 4))
    return draw.site(wells, points, boundaries={"outline": draw.mapped(outline)}), {}


def _recharge(draw: Sketch) -> Drawn:
    width, height = draw.magnitude(0.1, 2), draw.magnitude(0.1, 2)
    rectangle = np.array([0, width, width + 1j * height, 1j * height])
    area = {"outline": draw.mapped(rectangle), **draw.rates(draw.transmissivity / draw.size**2)}
    points = [rectangle.mean(), rectangle[2], *draw.scattered(2)]
    return draw.site(draw.scattered(draw.few() - 1), points, recharge=[area]), {}


def _bore(draw: Sketch) -> Keys:
    radius = draw.magnitude(0.05, 0.5)
    return {"radius": radius, "casing_radius": radius * draw.between(0.5, 2), "skin": draw.between(0, 10)}


def _real_well(draw: Sketch) -> Drawn:
    """Walls that point at a lone well lie along the flow, and change nothing."""
    draw.isotropic()
    walls = [draw.barrier(start * np.array([1, draw.magnitude(1.5, 20)])) for start in draw.scattered(2)]
    site = draw.site([0], draw.scattered(3), barriers=walls)
    site["wells"][0] |= _bore(draw)
    site["observations"].append({"name": "level", "well": "W1"})
    return site, {"barriers": []}


def _untidy_line(draw: Sketch) -> Drawn:
    site, _ = (_stream_with_bed, _held_stream, _contact, _wall)[int(draw.between(0, 3.99))](draw)
    (table,) = {"streams", "zones", "barriers"} & site.keys()
    (tidy,), key = site[table], "outline" if table == "zones" else "line"
    return site | {table: [tidy | {key: draw.untidy(tidy[key])}]}, {table: [tidy]}


def _pieced_zone(draw: Sketch) -> Drawn:
    """A half plane in two pieces that share an edge, or overlap, over a zone that they hide."""
    whole, joint = draw.zone(_HALF_PLANE), draw.between(-1, 1)
    overlap = draw.magnitude(1e-6, 1) * draw.chance()
    left = np.array([-_FAR, joint + overlap, joint + overlap + 1j * _FAR, _HALF_PLANE[3]])
    right = np.array([joint, _FAR, _HALF_PLANE[2], joint + 1j * _FAR])
    pieces = [whole | {"outline": draw.mapped(each[:: draw.sign()])} for each in (left, right)]
    hidden = draw.zone(draw.scattered(3, (0.1, 3)))
    return draw.anywhere(zones=[hidden, *pieces]), {"zones": [whole]}


def _well_on_line(draw: Sketch) -> Drawn:
    """So is an observation. Each is on it exactly, or misses it by up to a thousandth of the site."""
    on_line = [draw.between(-1, 1) + 1j * draw.chance() * draw.magnitude(1e-8, 1e-3) for _ in range(2)]
    zone = draw.zone(_HALF_PLANE)
    zone["specific_storage"] = (
        draw.layer["specific_storage"] * zone["conductivity"] / draw.layer["conductivity"]
    )
    feature = {"streams": [draw.stream(_AXIS, with_bed=0.8)]} if draw.chance(0.7) else {"zones": [zone]}
    return draw.site([on_line[0], *draw.scattered(1)], [on_line[1], *draw.scattered(3)], **feature), {}


def _river(draw: Sketch, roughness: float = 0.0) -> Drawn:
    return draw.anywhere(streams=[draw.stream(draw.river(roughness), with_bed=0.7)]), None


def _basin(draw: Sketch, roughness: float = 0.0) -> Drawn:
    outline = draw.mapped(draw.basin(roughness)[:: draw.sign()])
    wells, points = draw.scattered(draw.few(), most=1), draw.scattered(4, most=1)
    return draw.site(wells, points, boundaries={"outline": outline}), None


def _lens(draw: Sketch) -> Drawn:
    return draw.anywhere(zones=[draw.zone(draw.basin(0.0) / 2)]), None


def _crossing_lines(draw: Sketch) -> Drawn:
    def line() -> Array:
        return draw.scattered(1, most=1) + 3 * np.exp(1j * draw.between(0, pi)) * np.array([-1, 1])

    site = draw.anywhere(
        streams=[draw.stream(line()), draw.stream(line(), with_bed=1)],
        barriers=[draw.barrier(line())],
        zones=[draw.zone(draw.scattered(1) + np.array([0, 2, 2 + 1j, 1j]))],
    )
    if draw.chance():
        site["wells"][0] |= _bore(draw)
    return site, None


def _near_miss(draw: Sketch) -> Drawn:
    """A wall that ends just short of a second line or just beyond it, or that runs close beside it."""
    gap = draw.sign() * draw.magnitude(1e-7, 1e-2)
    wall = 1j * gap + np.array([0, 2 * np.exp(1j * draw.between(0.2, 3)) if draw.chance(0.7) else sqrt(2)])
    site = draw.anywhere(barriers=[draw.barrier(wall)])
    if draw.chance():
        site["barriers"].append(draw.barrier([-3, 3]))
    else:
        site["streams"] = [draw.stream([-3, 3])]
    return site, None


SITE_KINDS: dict[str, Callable[[Sketch], Drawn]] = {
    "stream with a bed": _stream_with_bed,
    "held stream": _held_stream,
    "contact": _contact,
    "wall": _wall,
    "sector": _sector,
    "recharge": _recharge,
    "well with radius": _real_well,
    "untidy line": _untidy_line,
    "zone in pieces": _pieced_zone,
    "well on a line": _well_on_line,
    "smooth river": _river,
    "rough river": lambda draw: _river(draw, draw.magnitude(3e-4, 1e-2)),
    "smooth outline": _basin,
    "rough outline": lambda draw: _basin(draw, draw.magnitude(3e-4, 1e-2)),
    "crossing lines": _crossing_lines,
    "near miss": _near_miss,
    "smooth zone": _lens,
}


def random_site(seed: int, index: int) -> RandomSite:
    """Site number `index` of a campaign. The kinds take turns, and a case's title is its kind."""
    kind = list(SITE_KINDS)[index % len(SITE_KINDS)]
    site, replaced = SITE_KINDS[kind](Sketch(seed, index))
    case = Case.from_dict({"title": kind, **site})
    if replaced is None:
        return RandomSite(case, None)
    return RandomSite(case, Case.from_dict(site | replaced) if replaced else case)
