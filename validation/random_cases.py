"""Seeded random cases with analytical solutions, over the ranges met in the field, in metres and days."""

from collections.abc import Callable
from math import inf, pi

import numpy as np

from fdsim.case import Case

from .problems import Keys


class Draw:
    """Values are rounded to four digits, so that a case is easy to read and to quote."""

    def __init__(self, *seeds: int) -> None:
        self.generator = np.random.default_rng(seeds)

    def between(self, low: float, high: float) -> float:
        return float(f"{self.generator.uniform(low, high):.4g}")

    def magnitude(self, low: float, high: float) -> float:
        return float(f"{np.exp(self.generator.uniform(np.log(low), np.log(high))):.4g}")

    def chance(self, probability: float = 0.5) -> bool:
        return bool(self.generator.random() < probability)

    def sign(self) -> int:
        return 1 if self.chance() else -1

    def rock(self, conductivity: float | None = None) -> Keys:
        return {
            "conductivity": conductivity or self.magnitude(1e-3, 1e3),
            "specific_storage": self.magnitude(1e-7, 1e-3),
        }

    def anisotropy(self, rock: Keys, axis: str, low: float, high: float) -> Keys:
        return (
            {f"conductivity_{axis}": rock["conductivity"] * self.magnitude(low, high)}
            if self.chance()
            else {}
        )

    def screen(self, thickness: float) -> list[float]:
        """A point sink, a partial screen or the whole thickness."""
        ends = sorted(self.between(0, 1) * thickness for _ in range(2))
        return ends if self.chance() else [ends[0]] * 2 if self.chance() else [0.0, thickness]

    def height(self, thickness: float) -> Keys:
        """Where an observation is open: mostly at a point."""
        return (
            {"z": self.between(0, 1) * thickness} if self.chance(0.7) else {"screen": self.screen(thickness)}
        )

    def points(
        self, x: float = 0.0, within: tuple[float, float, float] = (-inf, inf, inf), near: float = 1.0
    ) -> list[Keys]:
        """Four points 1 to 500 times `near` from (x, 0), and `within` (least x, most x, most |y|)."""
        points: list[Keys] = []
        while len(points) < 4:
            distance, angle = self.magnitude(near, 500 * near), self.between(0, 2 * pi)
            point = {"x": round(x + distance * np.cos(angle), 3), "y": round(distance * np.sin(angle), 3)}
            if within[0] <= point["x"] <= within[1] and abs(point["y"]) <= within[2]:
                points.append({key: float(value) for key, value in point.items()})
        return points

    def pumping(
        self, aquifer: Keys, well: Keys, observations: list[Keys], rate: float, **more: object
    ) -> Keys:
        """Seven decades of time, from between a second and a minute and a half; a third of the wells stop."""
        first = self.magnitude(1e-5, 1e-3)
        stop = {"start": first * self.magnitude(1e2, 1e6), "rate": 0}
        control = {"schedule": [{"start": 0, "rate": rate}, stop]} if self.chance(1 / 3) else {"rate": rate}
        return {
            "aquifer": aquifer,
            "wells": [{"name": "PW", "x": 0, **well, **control}],
            "observations": observations,
            "time": {"outputs": {"from": first, "to": first * 1e7, "per_decade": 2}},
            **more,
        }


def _rate(layer: Keys) -> float:
    """The problems are linear, so the rate only sets the size of the drawdown."""
    return layer["conductivity"] * layer["thickness"]


def _fault_zone(draw: Draw) -> tuple[Keys, float]:
    rock, length = draw.rock(), draw.magnitude(100, 3000)
    zone = {
        "shape": "fault",
        "water_table": "fixed",
        "dip": draw.between(5, 85),
        "length": length,
        "width": inf,
        "thickness": draw.magnitude(1, 100),
        "specific_yield": draw.magnitude(0.005, 0.3),
        **rock,
        **draw.anisotropy(rock, "y", 0.1, 10),
    }
    return zone, round(length * draw.magnitude(0.03, 0.95), 1)


def _fault(draw: Draw) -> Keys:
    zone, x = _fault_zone(draw)
    if draw.chance(0.7):
        zone["width"] = draw.magnitude(50, 5000)
    points = draw.points(x, (0, zone["length"], zone["width"] / 2))
    y = draw.between(-0.45, 0.45) * min(zone["width"], 200) if draw.chance() else 0
    return draw.pumping(zone, {"x": x, "y": y}, points, _rate(zone))


def _leaky_fault(draw: Draw) -> Keys:
    zone, x = _fault_zone(draw)
    zone |= draw.anisotropy(zone, "z", 0.01, 3)
    zone["hanging_wall"] = draw.rock(zone["conductivity"] * draw.magnitude(1e-6, 1))
    if draw.chance(0.7):
        zone["footwall"] = draw.rock(zone["conductivity"] * draw.magnitude(1e-6, 1))
    points = [point | draw.height(zone["thickness"]) for point in draw.points(x, (0, zone["length"], inf))]
    points[-1] = {
        "x": points[-1]["x"],
        "y": points[-1]["y"],
        "z": zone["thickness"] + draw.magnitude(0.1, 30),
    }
    return draw.pumping(zone, {"x": x, "screen": draw.screen(zone["thickness"])}, points, _rate(zone))


def _anticline(draw: Draw) -> Keys:
    crest, rock = draw.magnitude(5, 200), {"conductivity": draw.magnitude(1e-3, 1e3)}
    heights = [crest * draw.between(0.15, 1), crest, crest * draw.between(0.15, 1)]
    if draw.chance(0.3):
        heights.append(heights[-1] * draw.between(0.3, 0.9))
    edges = np.cumsum([0, *(crest * draw.magnitude(0.3, 10) for _ in heights)]).round(2).tolist()
    block = 1 if draw.chance(0.7) else 1 + draw.sign()
    x = round(edges[block] + draw.between(0.1, 0.9) * (edges[block + 1] - edges[block]), 2)
    points = draw.points(x, (0, edges[-1], edges[-1]), near=crest / 20)
    fold = {"shape": "anticline", "edges": edges, "heights": heights, **rock}
    return {
        "aquifer": fold | draw.anisotropy(rock, "y", 0.1, 10) | draw.anisotropy(rock, "z", 0.03, 3),
        "wells": [
            {
                "name": "PW",
                "x": x,
                "screen": draw.screen(heights[block]),
                "rate": rock["conductivity"] * crest,
            }
        ],
        "observations": [
            point | draw.height(heights[np.searchsorted(edges[1:], point["x"])]) for point in points
        ],
        "time": {"steady": True},
    }


def _flat(draw: Draw) -> tuple[Keys, Keys]:
    layer = {"thickness": draw.magnitude(2, 100), **draw.rock()}
    return {"shape": "layered", "top_elevation": layer["thickness"], "layers": [layer]}, layer


def _unconfined(draw: Draw) -> Keys:
    aquifer, layer = _flat(draw)
    aquifer |= {"top": "water-table", "specific_yield": draw.magnitude(0.005, 0.3)}
    layer |= draw.anisotropy(layer, "z", 0.01, 1)
    points = [point | draw.height(layer["thickness"]) for point in draw.points()]
    if draw.chance(0.8):
        below = draw.rock(layer["conductivity"] * draw.magnitude(1e-6, 100))
        below |= {
            "thickness": draw.magnitude(1, 200) if draw.chance() else inf,
            **draw.anisotropy(below, "z", 0.01, 1),
        }
        aquifer["layers"].append(below)
        points[-1] = {
            "x": points[-1]["x"],
            "y": points[-1]["y"],
            "z": -min(below["thickness"], 50) * draw.magnitude(0.01, 1),
        }
    return draw.pumping(aquifer, {"screen": [0, layer["thickness"]]}, points, _rate(layer))


def _partial_screen(draw: Draw) -> Keys:
    aquifer, layer = _flat(draw)
    layer |= draw.anisotropy(layer, "y", 0.1, 10) | draw.anisotropy(layer, "z", 0.01, 1)
    points = [point | draw.height(layer["thickness"]) for point in draw.points()]
    return draw.pumping(aquifer, {"screen": draw.screen(layer["thickness"])}, points, _rate(layer))


def _real_well(draw: Draw) -> Keys:
    aquifer, layer = _flat(draw)
    radius = draw.magnitude(0.025, 0.5)
    well = {"radius": radius, "casing_radius": radius * draw.between(0.5, 3), "skin": draw.between(-2, 20)}
    return draw.pumping(
        aquifer, well, [{"well": "PW"}, *draw.points(near=max(1, 8 * radius))[1:]], _rate(layer)
    )


def _boundaries(draw: Draw) -> Keys:
    aquifer, layer = _flat(draw)
    low, high = -draw.magnitude(5, 2000) if draw.chance() else -inf, draw.magnitude(5, 2000)
    sides = {
        name: {"at": at, "type": "no-flow" if draw.chance() else "fixed-head"}
        for name, at in (("x_min", low), ("x_max", high))
        if at != -inf
    }
    return draw.pumping(aquifer, {}, draw.points(0, (low, high, inf)), _rate(layer), boundaries=sides)


def _two_zones(draw: Draw) -> Keys:
    aquifer, layer = _flat(draw)
    zone = {
        "x": [draw.magnitude(5, 300), inf],
        **draw.rock(layer["conductivity"] * draw.magnitude(1e-6, 1e6)),
    }
    return draw.pumping(aquifer, {}, draw.points(), _rate(layer), zones=[zone])


def _wedge(draw: Draw) -> Keys:
    wedge: Keys = {"shape": "wedge", "thickness": draw.magnitude(2, 100), **draw.rock()}
    wedge["decay_length"] = draw.sign() * wedge["thickness"] / draw.magnitude(0.001, 0.2)
    reach = 3 * abs(wedge["decay_length"])
    return draw.pumping(wedge, {}, draw.points(0, (-reach, reach, inf)), _rate(wedge))


def _sloping(draw: Draw) -> Keys:
    aquifer: Keys = {
        "shape": "sloping",
        "water_table": "fixed",
        "slope": draw.magnitude(0.001, 0.2),
        "thickness": draw.magnitude(2, 100),
        "conductivity": draw.magnitude(1e-2, 1e3),
        "specific_yield": draw.magnitude(0.005, 0.3),
    }
    return draw.pumping(aquifer, {}, draw.points(), 0.05 * aquifer["thickness"] * _rate(aquifer))


KINDS: dict[str, Callable[[Draw], Keys]] = {
    "fault": _fault,
    "leaky fault": _leaky_fault,
    "anticline": _anticline,
    "unconfined layers": _unconfined,
    "wedge": _wedge,
    "sloping": _sloping,
    "partial screen": _partial_screen,
    "real well": _real_well,
    "boundaries": _boundaries,
    "two zones": _two_zones,
}


def random_case(seed: int, index: int) -> Case:
    """Case number `index` of a campaign. The kinds take turns, and a case's title is its kind."""
    kind = list(KINDS)[index % len(KINDS)]
    data = KINDS[kind](Draw(seed, index))
    data["observations"] = [
        {"name": f"P{number}", **each} for number, each in enumerate(data["observations"], 1)
    ]
    return Case.from_dict({"title": kind, **data})
