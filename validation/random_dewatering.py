"""Seeded random dewatering sites, at any angle and at map-sized coordinates, in metres and days.

A site is drawn as x + iy in units of its size, with the works at the origin. Rates are drawn as the share of
the top layer's thickness that they would drain, so that most sites are far from linear.
"""

from collections.abc import Callable
from math import pi

import numpy as np

from fdsim.case import Case
from fdsim.model import Array

from .problems import Keys
from .random_sites import RandomSite, Sketch

_FAR = 1e4  # sizes


class _Works(Sketch):
    """A top layer that drains, in which drawdown crosses the site in the time `crossing`."""

    def __init__(self, seed: int, index: int) -> None:
        super().__init__(seed, index, series=2)
        self.size, self.thickness = self.magnitude(10, 100), self.magnitude(3, 30)
        storage = self.magnitude(1e-6, 1e-3) * self.chance(0.7)
        conductivity = self.magnitude(0.05, 200)
        self.layer = {"thickness": self.thickness, "conductivity": conductivity, "specific_storage": storage}
        self.layers, self.specific_yield = [self.layer], self.magnitude(0.02, 0.35)
        self.transmissivity = conductivity * self.thickness
        self.crossing = self.size**2 * self.specific_yield / self.transmissivity
        self.top: Keys = {
            "top": "water-table",
            "water_table": "dupuit",
            "specific_yield": self.specific_yield,
        }

    def confine(self) -> None:
        self.layer["specific_storage"], self.top = self.magnitude(1e-6, 1e-3), {}
        self.crossing = self.size**2 * self.layer["specific_storage"] / self.layer["conductivity"]

    def underlay(self, *contrasts: tuple[float, float]) -> None:
        """Add a layer for each range of conductivity, which is relative to the top layer's."""
        for low, high in contrasts:
            rock = self.rock(self.layer["conductivity"] * self.magnitude(low, high))
            rock |= self.anisotropy(rock, "z", 0.1, 1)
            self.layers.append({"thickness": self.thickness * self.magnitude(0.4, 2), **rock})

    def depth(self, layers: int) -> float:
        return sum(layer["thickness"] for layer in self.layers[:layers])

    def wells(self, positions: Array, drained: float, stops: bool = False, **keys: object) -> list[Keys]:
        """Together they would lower their levels by about `drained` of the top layer, if linear."""
        radius, count = self.magnitude(0.05, 0.3), len(positions)
        resistance = (np.log(self.size / radius) / count + 1.5) / (2 * pi * self.transmissivity)
        wells = []
        for number, position in enumerate(positions, 1):
            rate = float(f"{drained * self.thickness / resistance / count * self.between(0.7, 1.3):.4g}")
            stop = [{"start": 0, "rate": rate}, {"start": self.crossing * self.between(2, 8), "rate": 0}]
            control = {"schedule": stop} if stops else {"rate": rate}
            wells.append({"name": f"W{number}", **self.at(position), "radius": radius, **control, **keys})
        return wells

    def ring(self, most: int = 5, radius: float = 1) -> Array:
        count = int(self.between(1, most + 0.99))
        return radius * np.exp(2j * pi * (np.arange(count) + self.between(0, 1)) / count)

    def pit(self) -> Array:
        """A rectangle, a triangle or an L, within the unit circle."""
        corners = np.array([-1 - 1j, 1 - 1j, 1, 0, 1j, -1 + 1j])
        if self.chance(0.75):
            corners = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])[: 3 + self.chance(0.7)]
        return 0.6 * corners.real + 1j * self.between(0.2, 0.6) * corners.imag

    def level(self, deepest: float = 0.95) -> Keys:
        return {"drawdown": self.thickness * self.between(0.2, deepest)}

    def stages(self, stops: bool) -> Keys:
        final = self.level()["drawdown"]
        schedule: list[Keys] = [
            {"start": 0, "drawdown": final * self.between(0.2, 0.8)},
            {"start": self.crossing * self.between(0.4, 2), "drawdown": final},
        ]
        return {"schedule": schedule + [{"start": self.crossing * self.between(4, 9), "rate": 0}] * stops}

    def straight_river(self, with_bed: float = 0.5) -> list[Keys]:
        return [self.stream(_FAR * np.array([-1, 1]) + 1j * self.between(3, 6), with_bed)]

    def around(self, count: int = 3) -> Array:
        """Outside the works, and short of the river."""
        return np.array([self.between(1.2, 2.8) * np.exp(1j * self.between(0, 2 * pi)) for _ in range(count)])

    def works(self, points: Array, steady: bool = False, **tables: object) -> Keys:
        def height() -> Keys:
            return {"z": -self.depth(len(self.layers)) * self.between(0, 1)} if len(self.layers) > 1 else {}

        outputs = [float(f"{self.crossing * factor:.4g}") for factor in (0.3, 1, 3, 10)]
        return {
            "aquifer": {"shape": "layered", "layers": self.layers, **self.top},
            "observations": [{"name": f"P{n}", **self.at(p), **height()} for n, p in enumerate(points, 1)],
            "time": {"steady": True} if steady else {"outputs": outputs},
            # With several layers, a run ten times tighter than the default would take too long.
            "numerics": {"tolerance": 1e-2 if len(self.layers) > 1 else 1e-3},
            **tables,
        }

    def maybe_steady(self, points: Array, **tables: object) -> Keys:
        """A steady site needs its river, and half of the others have one."""
        steady = self.chance(0.4)
        return self.works(
            points, steady, streams=self.straight_river() if steady or self.chance() else [], **tables
        )


def _regular(radius: float, sides: int) -> Array:
    return radius * np.exp(2j * pi * np.arange(sides) / sides)


def _box(start: float, end: float) -> Array:
    return np.array([start, end, end + 1j, start + 1j])


def _island(draw: _Works) -> Keys:
    """A well or a pit at its centre."""
    shore = draw.mapped(_regular(12, 16))
    works: Keys = {"wells": draw.wells(np.zeros(1), draw.between(0.05, 0.3))}
    if draw.chance(0.7):
        outline = draw.mapped(_regular(0.06, int(draw.between(4, 8.99))))
        works = {"excavations": [{"outline": outline, **draw.level(1)}]}
    return draw.works(draw.around(), True, streams=[{"line": [*shore, shore[0]]}], **works)


def _wells_by_river(draw: _Works) -> Keys:
    wells = draw.wells(draw.ring(12), draw.between(0.05, 0.3))
    return draw.works(np.append(0, draw.around()), True, streams=draw.straight_river(with_bed=0), wells=wells)


def _mound(draw: _Works) -> Keys:
    length = draw.magnitude(2, 30)
    rate = draw.magnitude(0.1, 3) * 8 * draw.transmissivity * draw.thickness / (length * draw.size) ** 2
    return draw.works(
        np.array([complex(length * draw.between(0.02, 0.98), draw.between(0, 1)) for _ in range(3)]),
        True,
        boundaries={"outline": draw.mapped(_box(0, length))},
        streams=[{"line": draw.mapped([x, x + 1j])} for x in (0, length)],
        recharge=[{"outline": draw.mapped(_box(0, length)), "rate": rate}],
    )


def _trench(draw: _Works) -> Keys:
    """At the end of a strip or in its middle, and sometimes down to the base."""
    if draw.chance(0.25):
        draw.confine()
    level = {"drawdown": draw.thickness} if draw.chance(0.2) else draw.level()
    return draw.works(
        np.array([complex(draw.magnitude(0.05, 3), draw.between(0, 1)) for _ in range(3)]),
        boundaries={"outline": draw.mapped(_box(-100 if draw.chance() else -0.2, 100))},
        excavations=[{"outline": draw.mapped(_box(-0.2, 0)), **level}],
    )


def _ring_of_wells(draw: _Works) -> Keys:
    draw.layer |= draw.anisotropy(draw.layer, "y", 0.3, 3)
    site = draw.maybe_steady(
        np.append(0, draw.around()), wells=draw.wells(draw.ring(), draw.between(0.1, 0.35))
    )
    site["observations"].append({"name": "level", "well": "W1"})
    return site


def _fixed_pit(draw: _Works) -> Keys:
    draw.layer |= draw.anisotropy(draw.layer, "y", 0.3, 3)
    return draw.maybe_steady(
        draw.around(), excavations=[{"outline": draw.mapped(draw.pit()), **draw.level(1)}]
    )


def _staged_pit(draw: _Works) -> Keys:
    pit = {"outline": draw.mapped(draw.pit()), **draw.stages(stops=draw.chance())}
    return draw.works(
        draw.around(), excavations=[pit], streams=draw.straight_river() if draw.chance() else []
    )


def _confined_pit(draw: _Works) -> Keys:
    draw.confine()
    if draw.chance(0.3):
        draw.underlay((0.03, 3))
    return _staged_pit(draw) if draw.chance(0.3) else _fixed_pit(draw)


def _walled_pit(draw: _Works) -> Keys:
    """The toe is in the second layer. The wall is on the pit's edge or behind it, and may leak."""
    draw.underlay((0.1, 2))
    outline, toe = draw.pit(), draw.thickness + draw.layers[1]["thickness"] * draw.between(0.1, 0.8)
    line = outline if draw.chance(0.7) else 0.8 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    wall = draw.barrier(np.append(line, line[0]), leaky=0.3) | {"z": [-toe, 0]}
    pit = {"outline": draw.mapped(outline), **draw.level(1.3)}
    return draw.maybe_steady(draw.around(), excavations=[pit], barriers=[wall])


def _dry_wells(draw: _Works) -> Keys:
    """They are asked for more than the ground can give."""
    return draw.maybe_steady(draw.around(), wells=draw.wells(draw.ring(3), draw.between(0.6, 3)))


def _rewetting(draw: _Works) -> Keys:
    """Ground is drained to its base, by wells or a pit, and the pumps then stop."""
    if draw.chance():
        return draw.works(draw.around(), wells=draw.wells(draw.ring(2), draw.between(0.8, 3), stops=True))
    stages = [
        {"start": 0, "drawdown": draw.thickness},
        {"start": draw.crossing * draw.between(1.2, 2.5), "rate": 0},
    ]
    pit = {"outline": draw.mapped(draw.pit()), "schedule": stages}
    return draw.works(np.append(-0.3 - 0.1j, draw.around()), excavations=[pit])


def _zones(draw: _Works) -> Keys:
    """A pit and a well, with a lens, a wall with ends and a basin of recharge."""
    lens = {
        "outline": draw.mapped(draw.around(1) * np.array([0.3, 1 - 0.5j, 1.5, 1 + 0.5j])),
        "conductivity": draw.layer["conductivity"] * draw.magnitude(0.03, 30),
    }
    rate = draw.transmissivity * draw.thickness / draw.size**2 * draw.between(0.05, 0.5)
    return draw.maybe_steady(
        draw.around(),
        excavations=[{"outline": draw.mapped(draw.pit()), **draw.level()}],
        wells=draw.wells(draw.around(1), draw.between(0.02, 0.2)) * draw.chance(),
        zones=[lens],
        barriers=[draw.barrier(draw.around(1) * np.array([1 - 0.6j, 1 + 0.6j]))] * draw.chance(),
        recharge=[{"outline": draw.mapped(draw.around(1) + _box(0, 1) / 4), "rate": rate}] * draw.chance(),
    )


def _pumped_from_below(draw: _Works) -> Keys:
    """A well in the lowest of two or three layers, which may drain the top one, and may stop."""
    draw.underlay(*[(1e-3, 0.1)] * draw.chance(), (0.3, 5))
    below, steady = len(draw.layers), draw.chance(0.4)
    share = draw.layers[-1]["conductivity"] * draw.layers[-1]["thickness"] / draw.transmissivity
    wells = draw.wells(
        np.zeros(1),
        share * draw.between(0.3, 2.5),
        stops=not steady and draw.chance(),
        screen=[-draw.depth(below), -draw.depth(below - 1)],
    )
    return draw.works(draw.around(), steady, wells=wells, streams=draw.straight_river() if steady else [])


WITH_FORMULA: dict[str, Callable[[_Works], Keys]] = {
    "island": _island,
    "wells by a river": _wells_by_river,
    "recharge mound": _mound,
    "trench": _trench,
}
DEWATERING_KINDS = WITH_FORMULA | {
    "ring of wells": _ring_of_wells,
    "fixed pit": _fixed_pit,
    "staged pit": _staged_pit,
    "confined pit": _confined_pit,
    "walled pit": _walled_pit,
    "dry wells": _dry_wells,
    "rewetting": _rewetting,
    "zones and recharge": _zones,
    "pumped from below": _pumped_from_below,
}


def random_dewatering(seed: int, index: int) -> RandomSite:
    """Site number `index` of a campaign. The kinds take turns, and a case's title is its kind."""
    kind = list(DEWATERING_KINDS)[index % len(DEWATERING_KINDS)]
    case = Case.from_dict({"title": kind, **DEWATERING_KINDS[kind](_Works(seed, index))})
    return RandomSite(case, case if kind in WITH_FORMULA else None)
