"""Synthetic well fields, and ways to solve them by one method or the other."""

from unittest.mock import patch

import numpy as np
from fdsim.validation import theis_schedule
from sites import solved

from fdsim.mesh.site import Site
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.choice import choose_method
from fdsim.solve.tensor.method import TensorMethod
from fdsim.solve.well_field.method import Topology

TRANSMISSIVITY, STORATIVITY = 200.0, 2e-3  # of CONFINED
TIMES = np.geomspace(0.01, 30, 8)
LAYERS = [
    {"thickness": 10, "conductivity": 10, "conductivity_z": 2, "specific_storage": 1e-4},
    {"thickness": 6, "conductivity": 0.2, "conductivity_z": 0.02, "specific_storage": 5e-4},
    {"thickness": 16, "conductivity": 25, "conductivity_z": 10, "specific_storage": 2e-5},
]
TWO_AQUIFERS = {"shape": "layered", "layers": LAYERS}


def scattered(count, seed, width=500.0):
    return [{"x": x, "y": y} for x, y in np.random.default_rng(seed).uniform(0, width, (count, 2)).tolist()]


def scheduled(count, seed):
    """Wells that each change their rate once."""
    rng, wells = np.random.default_rng(seed), scattered(count, seed)
    for well in wells:
        starts, rates = (0.0, float(rng.choice([0.5, 2, 5]))), rng.uniform(20, 200, 2).tolist()
        well["schedule"] = [{"start": start, "rate": rate} for start, rate in zip(starts, rates, strict=True)]
    return wells


def theis_sum(wells, x, y, times):
    """[point, time] in CONFINED."""
    total = 0.0
    for well in wells:
        steps = well.get("schedule") or [{"start": 0.0, "rate": well["rate"]}]
        total += theis_schedule(
            radius=np.hypot(np.subtract(x, well["x"]), np.subtract(y, well["y"]))[:, None],
            time=np.asarray(times),
            schedule=[(step["start"], step["rate"]) for step in steps],
            transmissivity=TRANSMISSIVITY,
            storativity=STORATIVITY,
        )
    return total


def method_of(case, earlier=None):
    return choose_method(Site(build_model(case)), build_numerics(case), earlier)


def superposed(case):
    solution = solved(case)
    assert isinstance(solution.discretisation.topology, Topology)
    assert solution.converged
    assert solution.budget.error < 1e-7
    return solution


def on_tensor_grid(case):
    def tensor(site, numerics, earlier=None):
        return TensorMethod.like(site, numerics, earlier)

    with patch("fdsim.solve.refinement.choose_method", tensor):
        return solved(case)


def assert_covers(solution, exact):
    """The estimate covers nine errors in ten, and none is more than twice as large."""
    ratios = np.abs(solution.drawdown - exact) / (solution.error + 1e-6 * solution.scale)
    assert ratios.max() <= 2
    assert (ratios <= 1).mean() >= 0.9


def assert_agree(first, second):
    """Within the sum of their errors, in drawdown and in every flow."""
    assert (np.abs(first.drawdown - second.drawdown) <= first.error + second.error + 1e-6 * first.scale).all()
    one, other = first.budget, second.budget
    assert one.terms == other.terms
    # The methods model a bore in slightly different ways, which the errors of the flows leave out.
    assert (np.abs(one.rate - other.rate) <= one.rate_error + other.rate_error + 2e-5 * one.rate_scale).all()


def coordinates(places):
    return np.array([[place["x"], place["y"]] for place in places]).T
