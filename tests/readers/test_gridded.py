import meshio
import numpy as np
import pytest
from case.sites import model, refusal

VALUES = np.arange(1.0, 7.0).reshape(3, 2)


def zone(file, box=None, **keys):
    return {"zones": [{"name": "K", **(box or {}), "conductivity": {"file": file, **keys}}]}


def quads(x, y):
    points = np.array([(a, b, 0.0) for a in x for b in y])
    first = np.array([i * len(y) + j for i in range(len(x) - 1) for j in range(len(y) - 1)])
    return points, first[:, None] + [0, len(y), len(y) + 1, 1]


def test_an_array_fills_its_zone(tmp_path):
    np.save(tmp_path / "k.npy", np.asfortranarray(VALUES))
    region = model("fault", zone("k.npy", {"x": [0, 90]}, unit="m/h", factor=2), tmp_path).regions[-1]
    raster = region.conductivity[0]
    assert [edges.tolist() for edges in raster.edges] == [[0, 30, 60, 90], [-200, 0, 200], [0, 20]]
    np.testing.assert_allclose(raster.values[..., 0], 48 * VALUES)
    assert region.conductivity[2] is raster


def test_an_array_takes_the_cells_of_an_explicit_grid(tmp_path):
    np.save(tmp_path / "k.npy", VALUES)
    grid = {"grid": {"x": [0, 50, 100, 500], "y": [-200, 10, 200]}}
    raster = model("fault", zone("k.npy") | grid, tmp_path).regions[-1].conductivity[0]
    assert [edges.tolist() for edges in raster.edges[:2]] == list(grid["grid"].values())


@pytest.mark.parametrize(
    ("shape", "array", "words"),
    [
        ("fault", np.array([print], dtype=object), "real numbers"),
        ("fault", np.log(VALUES), "logarithms"),
        ("fault", VALUES * np.nan, "not positive and finite"),
        ("fault", np.ones((2, 2, 2, 2)), "shape"),
        ("layered", VALUES, "zones.K.x: is needed"),
    ],
)
def test_bad_arrays_are_refused(tmp_path, shape, array, words):
    np.save(tmp_path / "k.npy", array)
    assert words in refusal(shape, zone("k.npy"), tmp_path)


def test_a_rectilinear_mesh_is_taken_exactly(tmp_path):
    points, cells = quads([0, 10, 50, 200], [-30, 0, 90])
    data = {"K": [VALUES.ravel()[::-1]], "porosity": [np.ones(6)]}
    meshio.write(tmp_path / "k.vtu", meshio.Mesh(points, [("quad", cells[::-1])], cell_data=data))
    region = model("fault", zone("k.vtu", array="k"), tmp_path).regions[-1]
    assert region.box == ((0, 200), (-30, 90), (0, 20))
    assert region.conductivity[0].edges[0].tolist() == [0, 10, 50, 200]
    assert region.conductivity[0].values[..., 0].tolist() == VALUES.tolist()


def test_triangles_are_sampled(tmp_path):
    points, cells = quads([0, 10, 50, 60], [-30, 0, 30])
    triangles = np.concatenate([cells[:, :3], cells[:, [0, 2, 3]]])
    mesh = meshio.Mesh(points, [("triangle", triangles)], cell_data={"K": [np.tile(VALUES.ravel(), 2)]})
    meshio.write(tmp_path / "k.vtk", mesh)
    raster = model("fault", zone("k.vtk", cells=[6, 2, 1]), tmp_path).regions[-1].conductivity[0]
    assert raster.values[..., 0].tolist() == VALUES[[0, 1, 1, 1, 1, 2]].tolist()


def test_a_damaged_mesh_is_refused_quietly(tmp_path, capfd):
    (tmp_path / "k.vtu").write_text("<VTKFile")
    assert "meshio cannot read" in refusal("fault", zone("k.vtu"), tmp_path)
    assert capfd.readouterr() == ("", "")
