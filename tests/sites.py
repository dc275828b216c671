"""Small cases for the solver's tests, built from keyword arguments."""

from dataclasses import replace

import numpy as np

from fdsim import Case
from fdsim.assembly.equations import Equations
from fdsim.mesh.site import Site
from fdsim.mesh.tensor.family import GridFamily
from fdsim.shapes import build_model, build_numerics
from fdsim.solve.refinement import default_discretisation, solve

SAND = {"name": "sand", "thickness": 20, "conductivity": 10, "specific_storage": 1e-4}
CONFINED = {"shape": "layered", "top_elevation": 20, "layers": [SAND]}
FAULT = {
    "shape": "fault",
    "dip": 30,
    "length": 500,
    "width": 500,
    "thickness": 30,
    "conductivity": 1,
    "specific_storage": 1e-4,
    "specific_yield": 0.2,
}
SLOPE = {"shape": "sloping", "slope": 0.05, "thickness": 10, "conductivity": 5, "specific_yield": 0.1}
WALL = {"conductivity": 0.1, "specific_storage": 1e-5}
# Too far away to be felt. It has no image, so it makes the grid a Cartesian one.
DISTANT_BARRIER = {"x_max": {"at": 1e5, "resistance": 1e9}}


def site(aquifer, wells, observations, times, **tables):
    """Wells are named W0, W1, ... and observations P0, P1, ...; `times` is None for the steady state."""
    return Case.from_dict(
        {
            "format": 1,
            "aquifer": aquifer,
            "wells": [{"name": f"W{number}", **well} for number, well in enumerate(wells)],
            "observations": [{"name": f"P{number}", **point} for number, point in enumerate(observations)],
            "time": {"steady": True} if times is None else {"outputs": list(times)},
            **tables,
        }
    )


def solved(case, refinements=None):
    """To the case's tolerance, or on just these grids."""
    model, numerics = build_model(case), build_numerics(case)
    discretisation = refinements and replace(default_discretisation(model, numerics), refinements=refinements)
    return solve(model, numerics, discretisation=discretisation)


def equations_of(case, refinement):
    return Equations(GridFamily(Site(build_model(case)), build_numerics(case)).grid(refinement))


def mismatch(solution, expected):
    """The largest difference in drawdown, relative to the scale of the tolerance."""
    return float(np.nanmax(np.abs(solution.drawdown - expected) / solution.scale))


def term(solution, name, amount="rate"):
    return getattr(solution.budget, amount)[solution.budget.terms.index(name)]
