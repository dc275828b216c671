"""A well in a confined block of synthetic log-normal conductivity, on cells that both programs share."""

import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.peers.cells import Cells, Settings, centres, shares, weights
from benchmarks.sites import Site, output_times, points, site
from fdsim.model import Array

HALF_WIDTH, THICKNESS = 1000.0, 50.0
SIGMA = 1.5  # of ln K
FILE = "conductivity.npy"


def lognormal_site(layers: int, *, steady: bool) -> Site:
    """Its 4 layers³ cells grow 30 times in plan, from the well at the centre to the fixed-head sides."""
    outwards = np.cumsum(np.geomspace(1, 30, layers))
    outwards = HALF_WIDTH * (outwards / outwards[-1])
    plan = np.concatenate([-outwards[::-1], [0], outwards]).tolist()
    z = np.linspace(0, THICKNESS, layers + 1).tolist()
    layer = {"name": "block", "thickness": THICKNESS, "conductivity": 1, "specific_storage": 1e-4}
    sides = {"min": -HALF_WIDTH, "max": HALF_WIDTH}
    return site(
        {"shape": "layered", "top_elevation": THICKNESS, "layers": [layer]},
        {
            "x": 0,
            "y": 0,
            "screen": [z[layers // 4], z[-1 - layers // 4]],
            "rate": 500,
            "inflow": "uniform-flux",
        },
        points((20, 0, 25), (0, 50, 45), (-100, 30, 10), (200, -150, 25), (-300, -400, 30)),
        None if steady else np.geomspace(0.01, 100, 30),
    ) | {
        "boundaries": {
            f"{axis}_{end}": {"at": at, "type": "fixed-head"} for axis in "xy" for end, at in sides.items()
        },
        "zones": [{"conductivity": {"file": FILE}}],
        "grid": {"x": plan, "y": plan, "z": z},
        "numerics": {"estimate_error": False},
    }


def conductivity(block: Site) -> Array:
    """A geometric mean of 1, from white noise smoothed over two cells."""
    shape = [len(nodes) - 1 for nodes in block["grid"].values()]
    noise = gaussian_filter(np.random.default_rng(1).normal(size=shape), 2)
    return np.exp(SIGMA * (noise - noise.mean()) / noise.std())


def cells(block: Site, settings: Settings) -> Cells:
    x, y, z = (np.array(nodes) for nodes in block["grid"].values())
    well, field = block["wells"][0], conductivity(block)
    spread = np.einsum("i,j,k", shares(x, 0, 0), shares(y, 0, 0), shares(z, *well["screen"]))

    def probe(point: dict) -> tuple[Array, Array, Array]:
        return (
            weights(centres(x), point["x"], points=2),
            weights(centres(y), point["y"], points=2),
            weights(centres(z), point["z"], points=2),
        )

    return Cells(
        edges=(x, y, z),
        conductivity=(field, field, field),
        specific_storage=np.full(field.shape, block["aquifer"]["layers"][0]["specific_storage"]),
        active=np.ones(field.shape, dtype=bool),
        rates=well["rate"] * spread,
        fixed_sides=((0, 0), (0, -1), (1, 0), (1, -1)),
        probes=tuple(probe(point) for point in block["observations"]),
        times=output_times(block),
    )
