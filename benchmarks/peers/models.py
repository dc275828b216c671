"""Each site as a modeller would build it for MODFLOW: graded, and cut at every mirror plane."""

from math import inf, log, pi, radians, sin

import numpy as np

from benchmarks.peers.cells import Cells, Settings, centres, graded, mirrored_weights, shares, weights
from benchmarks.sites import Site, output_times
from fdsim.model import Array

SKIN = 1e-3  # a row of cells this thin carries the specific yield of a linearised water table
SEALED = 1e-12  # stands for zero conductivity, which MODFLOW refuses


def fault(site: Site, settings: Settings) -> Cells:
    """The half of the zone with y > 0: one layer, or many, with cells in the walls, if it leaks."""
    zone, well = site["aquifer"], site["wells"][0]
    thickness, leaks = zone["thickness"], "footwall" in zone
    x, y = fault_plan(site, settings)
    x = np.insert(x, 0, -SKIN)
    z = _through_walls(site, settings) if leaks else np.array([0, thickness])
    shape = (len(x) - 1, len(y) - 1, len(z) - 1)

    along, across, storage = (
        np.full(shape, float(zone[key])) for key in ("conductivity", "conductivity", "specific_storage")
    )
    storage[0] = zone["specific_yield"] / sin(radians(zone["dip"])) / SKIN
    for name, layers in (("footwall", centres(z) < 0), ("hanging_wall", centres(z) > thickness)):
        if leaks:
            along[..., layers] = SEALED
            across[..., layers] = zone[name]["conductivity"]
            storage[..., layers] = zone[name]["specific_storage"]

    rates = np.zeros(shape)
    screen = shares(z, *well.get("screen", (0, thickness)))
    rates[:, 0] = well["rate"] / 2 * np.outer(shares(x, well["x"], well["x"]), screen)

    def probe(point: dict) -> tuple[Array, Array, Array]:
        height = point.get("z", 0)
        material = (thickness, inf) if height > thickness else (0, thickness)
        return (
            weights(centres(x), point["x"]),
            mirrored_weights(centres(y), point["y"]),
            weights(centres(z), height, material),
        )

    probes = tuple(probe(point) for point in site["observations"])
    active = np.ones(shape, dtype=bool)
    return Cells((x, y, z), (along, along, across), storage, active, rates, (), probes, output_times(site))


def fault_plan(site: Site, settings: Settings) -> tuple[Array, Array]:
    """Grid lines down the dip and along half of the strike."""
    zone, well = site["aquifer"], site["wells"][0]
    core = settings.cores[0]
    x = graded([0, well["x"], zone["length"]], [(well["x"], core)], settings.growth[0])
    return x, graded([0, min(zone["width"] / 2, 2000)], [(0, core)], settings.growth[1])


def _through_walls(site: Site, settings: Settings) -> Array:
    thickness, sink = site["aquifer"]["thickness"], site["wells"][0]["screen"][0]
    well_core, wall_core = settings.cores
    zone = graded([0, sink, thickness], [(sink, well_core)], settings.growth[2])
    footwall = graded([-4000, 0], [(0, wall_core)], 2 * settings.growth[3])  # it leaks a tenth as much
    hanging_wall = graded([thickness, thickness + 4000], [(thickness, wall_core)], settings.growth[3])
    return np.concatenate([footwall[:-1], zone, hanging_wall[1:]])


def anticline(site: Site, settings: Settings) -> Cells:
    """A quarter of a symmetrical fold of three steps, with a full screen at its centre."""
    fold = site["aquifer"]
    (step, end), (limb, ridge) = fold["edges"][2:], fold["heights"][:2]
    well_core, corner_core = settings.cores
    x = graded([0, step, end], [(0, well_core), (step, corner_core)], settings.growth[0])
    y = graded([0, 6 * end], [(0, well_core)], settings.growth[1])
    z = graded([0, limb, ridge], [(limb, corner_core)], settings.growth[2])
    across, _, height = np.meshgrid(centres(x), centres(y), centres(z), indexing="ij")
    active = (across < step) | (height < limb)
    rates = np.zeros(active.shape)
    rates[0, 0] = site["wells"][0]["rate"] / 4 * shares(z, 0, ridge)

    def probe(point: dict) -> tuple[Array, Array, Array]:
        in_ridge = point["x"] < step
        return (
            mirrored_weights(centres(x), point["x"], (-step, step) if in_ridge else (step, end)),
            mirrored_weights(centres(y), point["y"]),
            weights(centres(z), point["z"], (0, ridge if in_ridge else limb)),
        )

    uniform = np.full(active.shape, fold["conductivity"])
    probes = tuple(probe(point) for point in site["observations"])
    return Cells((x, y, z), (uniform,) * 3, 0 * uniform, active, rates, ((0, -1),), probes, None)


def aquitard(site: Site, settings: Settings) -> Cells:
    """One row of rings. Its x is ln r, which makes the conductance between rings exact."""
    upper, lower = site["aquifer"]["layers"]
    top = upper["thickness"]
    radial_core, aquifer_core, aquitard_core, inner_radius = settings.cores
    radii = [(log(point["x"]), radial_core) for point in site["observations"]]
    x = graded([log(inner_radius), log(4000)], radii, settings.growth[0])
    above = graded([0, top], [(top, aquifer_core)], settings.growth[1])
    z = np.concatenate(
        [graded([-1000, 0], [(0, aquitard_core)], settings.growth[2]), above[1:], [top + SKIN]]
    )

    conductivity, storage = (
        np.where(centres(z) > 0, upper[key], lower[key]) for key in ("conductivity", "specific_storage")
    )
    storage[-1] = site["aquifer"]["specific_yield"] / SKIN
    ring = 2 * pi * np.exp(2 * centres(x))[:, None, None]
    radial = 2 * pi * conductivity * np.ones_like(ring)
    rates = np.zeros(radial.shape)
    rates[0, 0] = site["wells"][0]["rate"] * shares(z, 0, top)

    def probe(point: dict) -> tuple[Array, Array, Array]:
        layer = (0, inf) if point["z"] > 0 else (-inf, 0)
        return weights(centres(x), log(point["x"])), np.ones(1), weights(centres(z), point["z"], layer)

    return Cells(
        edges=(x, np.array([0.0, 1.0]), z),
        conductivity=(radial, radial, ring * conductivity),
        specific_storage=ring * storage,
        active=np.ones(radial.shape, dtype=bool),
        rates=rates,
        fixed_sides=(),
        probes=tuple(probe(point) for point in site["observations"]),
        times=output_times(site),
    )
