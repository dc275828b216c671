"""The lattices on synthetic sites: what they conserve, and what they interpolate."""

import numpy as np
import pytest
import shapely
from sites import CONFINED, site

from fdsim.mesh.plan.base.arcs import as_complex, as_points
from fdsim.mesh.plan.family import build_family
from fdsim.mesh.plan.interpolation import interpolation
from fdsim.mesh.plan.layout import BARRIER, OUTLINE, STREAM, Layout
from fdsim.mesh.site import Site
from fdsim.shapes import build_model

ORIGIN = 512_345.6 + 6_123_456.7j
L_SHAPE = np.array([-300 - 300j, 300 - 300j, 300, 100, 100 + 300j, -300 + 300j])
ANGLES = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
LOBES = 300 * (1 + 0.15 * np.cos(5 * ANGLES)) * np.exp(1j * ANGLES)
ALONG = np.linspace(-1000, 1000, 3000)
WALL = np.array([-150 - 60j, 60 - 20j])


def mapped(points):
    return as_points(ORIGIN + np.exp(0.4j) * np.asarray(points)).tolist()


def family_of(tolerance=1e-3, **tables):
    well, point = ({"x": x, "y": y} for x, y in mapped([0, -40 + 30j]))
    model = build_model(site(CONFINED, [well | {"rate": 500}], [point], [0.01, 1], **tables))
    return build_family(Layout(Site(model), tolerance, 4.0))


def areas(lattice):
    corners = as_complex(lattice.points)[lattice.triangles]
    return ((corners[..., 1] - corners[..., 0]).conj() * (corners[..., 2] - corners[..., 0])).imag / 2


def meander(seed, noise=0.0):
    random = np.random.default_rng(seed)
    waves = sum(
        random.uniform(0, 60) / n * np.cos(n * ALONG / 200 + random.uniform(0, 7)) for n in range(2, 8)
    )
    return ALONG + 1j * (90 + waves + noise * random.uniform(-1, 1, len(ALONG)))


@pytest.fixture(scope="module")
def walled():
    return family_of(
        boundaries={"outline": mapped(L_SHAPE)},
        barriers=[{"line": mapped(WALL)}],
        streams=[{"line": mapped([-200 - 200j, -100 + 50j, -120 + 250j])}],
        zones=[{"outline": mapped([-250 - 100j, 20 - 150j, 30 + 100j]), "conductivity": 30}],
    )


@pytest.mark.parametrize("k", [1, 2, 3, 8])
def test_straight_lines_keep_their_areas_and_lengths(walled, k):
    lattice, model = walled.lattice(k), walled.layout.site.model
    assert areas(lattice).min() > 0
    assert areas(lattice).sum() == pytest.approx(model.outline.area, rel=1e-5)
    zone = model.regions[1].outline
    in_zone = shapely.contains_xy(zone, walled.inner_points)[walled.base.faces[lattice.active]]
    assert areas(lattice)[in_zone].sum() == pytest.approx(zone.area, rel=1e-5)
    assert lattice.weights_along((STREAM, 0)).sum() == pytest.approx(model.streams[0].line.length, rel=1e-5)
    assert lattice.across_cuts[3].sum() == pytest.approx(model.barriers[0].line.length, rel=1e-5)


def test_a_curved_outline_keeps_its_length_and_converges_to_its_area():
    family = family_of(boundaries={"outline": mapped(LOBES)})
    outline = family.layout.site.model.outline
    for k in (2, 4, 8):
        lattice = family.lattice(k)
        assert lattice.weights_along((OUTLINE, 0)).sum() == pytest.approx(outline.length, rel=1e-5)
        assert areas(lattice).sum() == pytest.approx(outline.area, rel=0.01 / k**2)


@pytest.mark.parametrize("seed", range(6))
def test_no_triangle_is_inverted_along_a_meander(seed):
    family = family_of(streams=[{"line": mapped(meander(seed))}])
    for k in (2, 4, 6, 12):
        assert areas(family.lattice(k)).min() > 0


@pytest.mark.parametrize("stream", [{}, {"conductance": 0.01}])
def test_a_rough_river_is_meshed_at_its_true_length(stream):
    family = family_of(streams=[{"line": mapped(meander(0, noise=1.5)[1200:1800]), **stream}])
    lattice = family.lattice(3)
    assert areas(lattice).min() > 0
    length = family.layout.site.model.streams[0].line.length
    assert lattice.weights_along((STREAM, 0)).sum() == pytest.approx(length, rel=1e-5)


def test_roughness_is_resolved_only_where_it_matters():
    def chords(noise, tolerance=1e-3, **stream):
        line = mapped(meander(0, noise)[1350:1650])
        return len(family_of(tolerance, streams=[{"line": line, **stream}]).base.chords)

    assert chords(0.3) > 250
    assert max(chords(0.0), chords(0.3, conductance=0.01), chords(0.3, tolerance=0.05)) < 100


@pytest.mark.parametrize("k", [2, 4, 8])
def test_interpolation_is_exact_for_polynomials_of_the_lattices_degree(k):
    lattice = family_of(boundaries={"outline": mapped(L_SHAPE[[0, 1, 4, 5]])}).lattice(k)
    points = np.random.default_rng(0).uniform(-100, 100, (40, 2))

    def polynomial(at):
        return (1 + at @ [0.004, -0.003]) ** min(k, 6)

    assert interpolation(lattice, points) @ polynomial(lattice.points) == pytest.approx(polynomial(points))


@pytest.mark.parametrize("k", [2, 6])
def test_interpolation_finds_its_point_on_a_graded_lattice(walled, k):
    lattice, points = walled.lattice(k), np.random.default_rng(0).uniform(-90, 90, (60, 2))
    assert interpolation(lattice, points) @ lattice.points == pytest.approx(points, abs=1e-5)


@pytest.mark.parametrize("k", [2, 6])
@pytest.mark.parametrize("line", [ALONG + 70j, meander(1)], ids=["straight", "curved"])
def test_interpolation_never_reaches_across_a_barrier(line, k):
    line = line[np.abs(ALONG) < 500]
    sides = line[[700, 760]] + np.array([[0.05j], [-0.05j]])
    well, *points = ({"x": x, "y": y} for x, y in mapped([0, *sides.ravel()]))
    tables = {"boundaries": {"outline": mapped(LOBES)}, "barriers": [{"line": mapped(line)}]}
    model = build_model(site(CONFINED, [well | {"rate": 500}], points, [1], **tables))
    family = build_family(Layout(Site(model), 1e-3, 4.0))
    lattice = family.lattice(k)
    faces = np.empty(lattice.size)
    faces[lattice.nodes] = family.base.faces[lattice.active][:, None]
    weights = interpolation(lattice, family.layout.observed)
    above, below = (set(faces[weights[rows].indices]) for rows in (slice(2), slice(2, 4)))
    assert len(above) == len(below) == 1
    assert above != below
    assert lattice.weights_along((BARRIER, 0)).sum() > 0


def test_a_sliver_between_two_zones_needs_few_more_triangles():
    def triangles(overlap):
        left, right = (1e5 * np.array([0, side, side + 1j, 1j]) + 20j for side in (-1, 1))
        zones = [{"outline": mapped(each), "conductivity": 30} for each in (left + overlap, right)]
        return len(family_of(zones=zones).base.triangles)

    assert triangles(0.005) < 2 * triangles(0.0)
