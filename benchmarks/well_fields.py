"""Synthetic well fields in two aquifers and an aquitard: the whole command, beside a whole TTim script.

TTim's aquifers have no vertical resistance, and its aquitard passes no water along itself. The case is given
the same properties, so that both programs solve one problem, whose exact solution gives both errors.
"""

import sys
from functools import partial
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path

import numpy as np
from fdsim.validation.formulas.transforms import invert_laplace
from scipy.special import kv

from benchmarks import ours
from benchmarks.measure import Cost, cost_of, in_turns, scaled_error
from benchmarks.sites import Site
from benchmarks.tables import Table, at_most, figure, megabytes, small
from fdsim.model import Array

LAYERS: list[Site] = [
    {"name": "upper", "thickness": 15, "conductivity": 16, "conductivity_z": 1e5, "specific_storage": 5e-5},
    {"name": "clay", "thickness": 5, "conductivity": 1e-6, "conductivity_z": 0.008, "specific_storage": 5e-4},
    {"name": "lower", "thickness": 25, "conductivity": 30, "conductivity_z": 1e5, "specific_storage": 1e-5},
]
SCREENS = [[-15, 0], [-45, -20]]
TIMES = [0.01, 0.03, 0.1, 0.3, 0.6, 1, 2.1, 3, 6, 10, 30]
STARTS = [0.0, 0.5, 2.0, 5.0]
BORE = {"radius": 0.15, "casing_radius": 0.2, "skin": 2.0}

TTIM_SCRIPT = """
import tomllib
import numpy as np
import ttim

with open("case.toml", "rb") as file:
    case = tomllib.load(file)
upper, clay, lower = case["aquifer"]["layers"]
times = case["time"]["outputs"]
model = ttim.ModelMaq(
    kaq=[upper["conductivity"], lower["conductivity"]],
    z=[0, -15, -20, -45],
    c=[clay["thickness"] / clay["conductivity_z"]],
    Saq=[upper["specific_storage"], lower["specific_storage"]],
    Sll=[clay["specific_storage"]],
    tmin=times[0],
    tmax=times[-1],
)
for well in case["wells"]:
    layer = int(well["screen"][1] < 0)
    given = {"tsandQ": [(step["start"], step["rate"]) for step in well["schedule"]], "layers": layer}
    if "radius" in well:
        resistance = well["skin"] * well["radius"] / (upper, lower)[layer]["conductivity"]
        bore = {"rw": well["radius"], "rc": well["casing_radius"], "res": resistance}
        ttim.Well(model, well["x"], well["y"], **bore, **given)
    else:
        ttim.DischargeWell(model, well["x"], well["y"], rw=1e-3, **given)
model.solve(silent=True)
heads = [model.head(p["x"], p["y"], times)[int(p["screen"][1] < 0)] for p in case["observations"]]
np.save("ttim.npy", -np.array(heads))
"""


def well_field(count: int, *, real: bool = False) -> Site:
    """Wells and 20 observations at random in a square of 2 km. A well changes its rate up to twice."""
    rng = np.random.default_rng(count)

    def place(name: str, number: int) -> Site:
        x, y = rng.uniform(0, 2000, 2).tolist()
        return {"name": f"{name}{number}", "x": x, "y": y, "screen": SCREENS[number % 2]}

    def schedule() -> list[Site]:
        starts = [0.0, *sorted(rng.choice(STARTS[1:], rng.integers(3), replace=False).tolist())]
        return [{"start": start, "rate": rng.uniform(0.3, 1) * 1e4 / count} for start in starts]

    return {
        "format": 1,
        "aquifer": {"shape": "layered", "layers": LAYERS},
        "wells": [place("W", n) | {"schedule": schedule()} | (BORE if real else {}) for n in range(count)],
        "observations": [place("P", number) for number in range(20)],
        "time": {"outputs": TIMES},
    }


def exact_drawdown(site: Site) -> Array:
    """[observation, time], from the modes of the aquifers in the Laplace domain (Hemker and Maas 1987)."""
    changes = np.zeros((len(STARTS), len(site["wells"])))
    for number, well in enumerate(site["wells"]):
        starts, rates = zip(*((step["start"], step["rate"]) for step in well["schedule"]), strict=True)
        changes[np.searchsorted(STARTS, starts), number] = np.diff(rates, prepend=0.0)

    def transform(change: Array, shifts: Array) -> Array:
        return np.transpose([_impulse_response(site, shift, change) / shift for shift in shifts])

    drawdown = np.zeros((len(site["observations"]), len(TIMES)))
    for start, change in zip(STARTS, changes, strict=True):
        lags = np.subtract(TIMES, start)
        drawdown[:, lags > 0] += invert_laplace(partial(transform, change), lags[lags > 0]).T
    return drawdown


def _impulse_response(site: Site, shift: complex, rates: Array) -> Array:
    wells, (upper, clay, lower) = site["wells"], LAYERS
    transmissivity, storativity = (
        np.array([layer["thickness"] * layer[key] for layer in (upper, lower)])
        for key in ("conductivity", "specific_storage")
    )
    decay = np.sqrt(shift * clay["specific_storage"] / clay["conductivity_z"])
    through = np.exp(-decay * clay["thickness"])
    own, other = clay["conductivity_z"] * decay / (1 - through**2) * np.array([1 + through**2, -2 * through])
    squares, modes = np.linalg.eig(
        (np.diag(shift * storativity) + np.array([[own, other], [other, own]])) / transmissivity[:, None]
    )
    roots, radius = np.sqrt(squares), wells[0].get("radius", 0.0)
    amplitudes = np.linalg.inv(modes) / (2 * np.pi * transmissivity)
    if radius:
        amplitudes /= (roots * radius * kv(1, roots * radius))[:, None]
    centres, pumped = _positions_and_aquifers(wells)

    def response(places: list[Site]) -> Array:
        positions, read = _positions_and_aquifers(places)
        cones = kv(0, np.maximum(np.abs(positions[:, None] - centres), radius)[..., None] * roots)
        return np.einsum("pm,pwm,mw->pw", modes[read], cones, amplitudes[:, pumped])

    if radius:
        impedance = response(wells) + np.diag(BORE["skin"] / (2 * np.pi * transmissivity[pumped]))
        casing = shift * np.pi * BORE["casing_radius"] ** 2
        rates = np.linalg.solve(np.eye(len(wells)) + casing * impedance, rates)
    return response(site["observations"]) @ rates


def _positions_and_aquifers(places: list[Site]) -> tuple[Array, Array]:
    positions = [complex(place["x"], place["y"]) for place in places]
    return np.array(positions), np.array([SCREENS.index(place["screen"]) for place in places])


def well_fields(directory: Path, counts: tuple[int, int, int] = (100, 1000, 20)) -> Table:
    """`counts` are those of few and of many line sinks, and of wells with radius, casing and skin."""
    sites = [well_field(count, real=number == 2) for number, count in enumerate(counts)]
    titles = [*(f"{count:,} line sinks" for count in counts[:2]), f"{counts[2]} with radius, casing and skin"]
    cases = [ours.write_case(site, directory / str(number)) for number, site in enumerate(sites)]
    drawdowns = [ours.solve(case).drawdown for case in cases]  # this also compiles the kernels
    attempts = [partial(cost_of, ours.run_command(case), case) for case in cases]
    if has_ttim := find_spec("ttim") is not None:
        attempts += [partial(cost_of, [sys.executable, "-c", TTIM_SCRIPT], case) for case in cases]
    costs = [*in_turns(attempts, attrgetter("seconds")), *[Cost(np.nan, np.nan)] * 3]
    few, many, real = (cost.seconds for cost in costs[:3])
    targets = [
        f"Over TTim's time, {at_most(1.5, few / costs[3].seconds)}",
        f"Over TTim's time, {at_most(1, many / costs[4].seconds)}; GB, {at_most(1, costs[1].memory / 1e9)}; "
        f"over the first row's time, {at_most(15, many / few)}",
        f"Seconds, {at_most(10, real)}",
    ]
    rows = []
    for number, (site, case) in enumerate(zip(sites, cases, strict=True)):
        exact, pair = exact_drawdown(site), (costs[number + 3], costs[number])
        rows.append(
            [
                titles[number],
                small(scaled_error(np.load(case / "ttim.npy"), exact)) if has_ttim else "n/a",
                small(scaled_error(drawdowns[number], exact)),
                *(figure(cost.seconds) for cost in pair),
                *(megabytes(cost.memory) for cost in pair),
                targets[number],
            ]
        )
    header = ["Well field", "TTim's error", "Our error", "TTim (s)", "fdsim (s)", "TTim (MB)", "fdsim (MB)"]
    return Table([*header, "Targets"], rows)
