"""The wheel, built and installed outside the checkout, does the whole job."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = {"fdsim": "fdsim", "cases": "fdsim/cases", "validation": "fdsim/validation"}  # and where they go
NARROW_CONSOLE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": "cp1252"}


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="cp1252", errors="replace", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def not_source(folder, names):
    """What running Python or the examples leaves in a checkout."""
    results = {"results", "sweep-results"} if "case.toml" in names else set()
    return [name for name in names if name.startswith(".") or name in {"__pycache__", *results}]


def files(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy to build from, since a build litters its source."""
    copy = tmp_path_factory.mktemp("source")
    for name in SOURCES:
        shutil.copytree(ROOT / name, copy / name, ignore=not_source)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def installed(source, tmp_path_factory):
    """A folder that holds fdsim alone. Its dependencies are those of this environment."""
    dist = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", dist, source)  # by way of the sdist
    (wheel,) = dist.glob("*.whl")
    target = tmp_path_factory.mktemp("installed") / "Mes paquets"
    call(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--target", target, wheel)
    return target


def test_the_wheel_holds_every_file(source, installed):
    wanted = {Path(home, path) for name, home in SOURCES.items() for path in files(source / name)}
    assert wanted - files(installed) == set()


def test_the_wheel_carries_its_licence(installed):
    (info,) = installed.glob("*.dist-info")
    assert "License-Expression: MIT" in (info / "METADATA").read_text("utf-8")
    assert (info / "licenses" / "LICENSE").read_bytes() == (ROOT / "LICENSE").read_bytes()


def test_the_commands_work_from_the_wheel(installed, tmp_path):
    environment = os.environ | NARROW_CONSOLE | {"PYTHONPATH": str(installed)}
    options = {"cwd": tmp_path, "env": environment}
    where = "import fdsim.cases, fdsim.validation; print(*(m.__file__ for m in {}), sep='\\n')"
    homes = call(sys.executable, "-c", where.format("(fdsim, fdsim.cases, fdsim.validation)"), **options)
    assert [Path(home).is_relative_to(installed) for home in homes.splitlines()] == [True] * 3

    fdsim = shutil.which("fdsim", path=installed / "bin")
    site = tmp_path / "Forêt de Łódź"
    results = site / "results"

    call(fdsim, "new", "pumping-test", site, **options)
    call(fdsim, "run", site, **options)
    assert "Synthetic pumping test" in (results / "report.html").read_text("utf-8")

    call(fdsim, "view", site, "--save", site / "cône.png", **options)
    assert (site / "cône.png").read_bytes().startswith(b"\x89PNG")

    call(fdsim, "fit", site, "--no-fields", "--no-report", **options)
    fitted = json.loads((results / "fit.json").read_text("utf-8"))["parameters"]
    assert fitted["aquifer.layers.sand.conductivity"]["value"] == pytest.approx(25, rel=0.02)

    call(fdsim, "validate", "theis", "--report", site / "validation.html", **options)
    assert "theis" in (site / "validation.html").read_text("utf-8").lower()
