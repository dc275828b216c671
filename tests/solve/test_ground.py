"""What the grid is told about the ground: at a point, along a screen, and across a slab."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sites import CONFINED, SAND, site

from fdsim.mesh.blocks import OUTSIDE, Blocks, Materials
from fdsim.mesh.site import Site
from fdsim.mesh.slabs import find_slab
from fdsim.shapes import build_model

pytestmark = pytest.mark.usefixtures("tensor_grid")

EDGES = (np.array([-inf, 0, 1, inf]), np.array([0.0, 2, 3]), np.arange(5.0))


def synthetic_blocks(seed):
    random = np.random.default_rng(seed)
    inside, storing = random.random((2, 3, 2, 4)) < 0.6
    properties = random.lognormal(size=(4, *inside.shape)) * inside
    properties[3] *= storing
    return Blocks(EDGES, Materials(np.where(inside, 0, OUTSIDE), properties))


@given(st.integers(0, 1000), st.tuples(*[st.integers(-2, 10).map(lambda n: n / 2)] * 3))
def test_one_point_is_looked_up_as_many_are(seed, point):
    blocks = synthetic_blocks(seed)
    ground = blocks.at(*point)
    assert blocks.properties_at(point) == (None if ground.region == OUTSIDE else ground.properties.tolist())


@given(st.integers(0, 1000), st.integers(0, 2), st.integers(-1, 1))
def test_slab_extremes_match_numpy(seed, axis, number):
    blocks = synthetic_blocks(seed)
    inside = blocks.materials.region.take(number, axis) != OUTSIDE
    ground = blocks.materials.properties.take(number, axis + 1)[:, inside]
    across, storage = ground[axis], ground[3]
    diffusivities = across[storage > 0] / storage[storage > 0]
    slab = find_slab(blocks, axis, number)
    assert slab.is_outside == (not inside.any())
    assert slab == (
        across.min(initial=inf),
        np.sqrt(across / ground[:2].max(axis=0)).min(initial=inf),
        np.sqrt(across / ground[0]).max(initial=0),
        diffusivities.min(initial=inf),
        diffusivities.max(initial=0),
    )


@pytest.mark.parametrize(("screen", "mean"), [([15, 20], 10), ([-15, 5], 4), ([-20, 0], 2)])
def test_a_screen_sees_each_layer_by_the_length_open_to_it(screen, mean):
    aquifer = CONFINED | {"layers": [SAND, SAND | {"name": "silt", "conductivity": 2}]}
    case = site(aquifer, [{"x": 0, "rate": 100, "screen": screen}], [{"x": 10, "z": 5}], [1])
    (intake,) = Site(build_model(case)).intakes
    assert intake.conductivity == pytest.approx([mean] * 3)
    assert intake.diffusivity == pytest.approx(mean / SAND["specific_storage"])
