"""What a command costs before it solves anything: imports, and the compilation of a first run."""

import shutil
import sys
import tempfile
from pathlib import Path

import fdsim
from benchmarks import ours, sites
from benchmarks.lognormal import lognormal_site
from benchmarks.measure import cost_of
from benchmarks.tables import Table, at_most, figure

IMPORTS = "import numba, scipy.sparse.linalg"
FIRST_RUNS = {
    "2-D fault": sites.FAULT,
    "moving water table": sites.MOVING_FAULT,
    "gridded field": lognormal_site(20, steady=False),
}


def startup(directory: Path) -> Table:
    small = ours.run_command(ours.write_case(sites.FAULT, directory / "small"))
    cost_of(small, directory)
    commands = [[*ours.COMMAND, "--help"], [sys.executable, "-c", IMPORTS], small]
    helping, importing, warm = (cost.seconds for cost in ours.costs(commands, directory))
    rows = [
        ["`fdsim --help`", figure(helping), ""],
        [f"`{IMPORTS}`", figure(importing), ""],
        ["The 2-D fault, above those imports", figure(warm - importing), at_most(1, warm - importing)],
    ]
    for number, (title, site) in enumerate(FIRST_RUNS.items()):
        command = ours.run_command(ours.write_case(site, directory / str(number)))
        with tempfile.TemporaryDirectory() as cache:
            first, second = (cost_of(command, directory, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
        rows.append([f"Compilation, {title}", figure(first - second), at_most(20, first - second)])
    first, second = _with_read_only_install(small)
    rows.append(["The 2-D fault from a read-only install, first run", figure(first), ""])
    rows.append(["The same, second run", figure(second), ""])
    return Table(["Start-up", "Time (s)", "Target"], rows)


def _with_read_only_install(command: list[str]) -> list[float]:
    """Two runs from a copy whose cache folders are blocked by files, as even root cannot write in those."""
    with tempfile.TemporaryDirectory() as home:
        copy = Path(home, "fdsim")
        shutil.copytree(Path(fdsim.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
        for package in copy.rglob("__init__.py"):
            package.with_name("__pycache__").touch()
        user = {"XDG_CACHE_HOME": str(Path(home, "cache")), "NUMBA_CACHE_DIR": ""}
        return [cost_of(command, Path(home), **user).seconds for _ in range(2)]
