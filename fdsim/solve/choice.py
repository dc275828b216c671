"""Choosing the method for a model."""

from fdsim.mesh.site import Site
from fdsim.model import Numerics
from fdsim.solve.method import Method
from fdsim.solve.solution import Discretisation
from fdsim.solve.tensor.method import TensorMethod


def choose_method(site: Site, numerics: Numerics, earlier: Discretisation | None = None) -> Method:
    """With the far edge of an `earlier` run, and with its topology as far as that still fits."""
    return TensorMethod.like(site, numerics, earlier)
