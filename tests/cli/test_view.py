"""`fdsim view` on a machine with no screen, and perhaps no OpenGL."""

import subprocess

import numpy as np
import pytest
from matplotlib.image import imread

from fdsim.output.view.scene import Series
from tests.results.mapped_sites import walled_site
from tests.results.sites import solved


@pytest.fixture
def results(case, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("SSH_CONNECTION", "no screen")
    solved("fault").write(case / "results", report=False)
    return case / "results"


@pytest.fixture
def crashing_vtk(monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, -11))


def coloured_share(path):
    return (np.ptp(imread(path)[..., :3], axis=-1) > 0.1).mean()


def test_with_no_screen_a_picture_is_saved_and_goes_with_its_results(fdsim, case, results):
    status, out, _ = fdsim("view", case)
    assert status == 0 and "view.png" in out
    assert coloured_share(results / "view.png") > 0.08
    fdsim("run", case, "--no-fields", "--no-report")
    assert not (results / "view.png").exists()


def test_a_picture_is_saved_even_if_vtk_crashes(fdsim, results, monkeypatch, crashing_vtk):
    monkeypatch.setenv("DISPLAY", "broken")
    assert fdsim("view", results).status == 0
    assert coloured_share(results / "view.png") > 0.08


def test_time_chooses_the_picture(fdsim, results, tmp_path, crashing_vtk):
    for time in (1, 1.2, 100):
        assert fdsim("view", results, "--time", time, "--save", tmp_path / f"{time}.png").status == 0
    first, near, last = ((tmp_path / f"{time}.png").read_bytes() for time in (1, 1.2, 100))
    assert first == near != last


def test_an_unbounded_aquifer_is_framed_on_its_site(tmp_path):
    solved("layers").write(tmp_path, report=False)
    scene = Series(tmp_path).scene(-1)
    assert 60 < np.abs(scene.points[:, 0]).max() < 300
    assert {marker.label for marker in scene.markers} == {"PW", "P1", "P2"}


def test_prisms_are_shown_by_their_outer_faces_with_their_mapped_lines(fdsim, tmp_path, monkeypatch):
    walled_site(monkeypatch).write(tmp_path, report=False)
    scene = Series(tmp_path).scene(-1)
    assert set(scene.lines) == {"outline", "barrier"}
    corners = scene.points[scene.quads]
    normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    assert np.abs(normals.sum(axis=0)).max() < 1e-9 * np.abs(normals).sum()  # the surface is closed
    assert fdsim("view", tmp_path, "--save", tmp_path / "prisms.png").status == 0
    assert coloured_share(tmp_path / "prisms.png") > 0.08


def test_missing_or_damaged_fields_get_a_remedy(fdsim, case, results, tmp_path, crashing_vtk):
    status, _, err = fdsim("view", tmp_path)
    assert status == 2 and "fdsim run" in err
    (results / "fields" / "aquifer_003.vtu").write_text("<VTKFile")
    status, _, err = fdsim("view", case)
    assert status == 2 and "Run the case again" in err
