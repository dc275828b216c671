"""Kernels give the same results as plain Python, and compilation is announced only when it happens."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fdsim

PACKAGE = Path(fdsim.__file__).parent

EVERY_SOLVER = """
import json
from sites import CONFINED, FAULT, site, solved
from fdsim.linalg import response

well, point = [{"x": 20, "rate": 50}], [{"x": 40, "y": 10}]
loose = {"numerics": {"tolerance": 0.05}}
zoned = loose | {"zones": [{"x": [25, 30], "y": [2, 7], "conductivity": 1}]}
found = {
    "tridiagonal": solved(site(CONFINED, well, point, [1], **loose), (1,)),
    "banded": solved(site(CONFINED, well, point, [1], **zoned), (1,)),
    "moving": solved(site(FAULT | {"water_table": "moving"}, well, point, [1], **loose), (1,)),
}
response.widest_band = lambda one_shift: 0
found["multigrid"] = solved(site(CONFINED, well, point, [1], **zoned), (1,))
print(json.dumps({name: solution.drawdown.tolist() for name, solution in found.items()}))
"""

ANNOUNCING = """
import sys
from fdsim.compiled import kernel, on_first_compilation

@kernel
def double(number):
    return 2 * number

for _ in range(2):
    with on_first_compilation(print):
        double(1 if sys.argv[1] == "integer" else 1.0)
"""


def python(*arguments, **variables):
    paths = os.pathsep.join(map(str, [Path(__file__).parent, PACKAGE.parent]))
    environment = os.environ | {"PYTHONPATH": paths, "NUMBA_DISABLE_JIT": "0"} | variables
    command = [sys.executable, "-W", "error::RuntimeWarning", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_solver_runs_without_the_compiler():
    plain, compiled = (json.loads(python("-c", EVERY_SOLVER, NUMBA_DISABLE_JIT=flag)) for flag in "10")
    for name, drawdown in compiled.items():
        assert np.min(drawdown) > 0
        np.testing.assert_allclose(plain[name], drawdown, rtol=1e-6)


def test_compilation_is_announced_when_it_happens_and_never_as_the_last(tmp_path):
    script, cache = tmp_path / "announcing.py", str(tmp_path / "cache")
    script.write_text(ANNOUNCING, encoding="utf-8")
    first, again, other = (
        python(script, kind, NUMBA_CACHE_DIR=cache) for kind in ("integer", "integer", "real")
    )
    assert first.startswith("Compiling") and first.count("\n") == 1 and "once" not in first
    assert again == ""
    assert other == first


@pytest.mark.parametrize("internal", ["numba.core", "llvmlite"])
def test_no_internals_of_numba_are_used(internal):
    assert [file.name for file in PACKAGE.rglob("*.py") if internal in file.read_text(encoding="utf-8")] == []
