"""`fdsim run`: its options, its exit statuses, and what a failure leaves behind."""

import errno
import json
import os
import signal
import subprocess
import sys

import pytest

from fdsim import simulation
from fdsim.output import writing
from tests.results.sites import save_case, site

BARE = ("--no-fields", "--no-report")
TABLES = {"observations.csv", "budget.csv", "water_table.csv", "summary.json", ".fdsim-files"}


def snapshot(directory):
    return {
        path.relative_to(directory).as_posix(): path.read_bytes()
        for path in directory.rglob("*")
        if path.is_file()
    }


def summary(directory):
    return json.loads((directory / "summary.json").read_text())


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_a_run_ends_with_a_table_and_a_rerun_leaves_nothing_stale(fdsim, case):
    status, out, _ = fdsim("run", case, "--no-report")
    assert status == 0
    assert all(text in out for text in ("Drawdown at 100 d", "P1", "Converged", str(case / "results")))
    assert (case / "results" / "fields.pvd").exists()
    assert fdsim("run", case / "case.toml", *BARE, "--quiet") == (0, "", "")
    assert {path.name for path in (case / "results").iterdir()} == TABLES


def test_set_and_tolerance_change_the_run_but_not_the_case(fdsim, case, tmp_path):
    before = snapshot(case)
    settings = ["aquifer.dip=45", "wells.PW.rate = 2 L/s", "time.outputs=[1, 2]", "title=a=b"]
    options = [word for setting in settings for word in ("--set", setting)]
    assert fdsim("run", case, *BARE, *options, "--tolerance", 0.01, "--out", tmp_path / "a" / "b").status == 0
    used = summary(tmp_path / "a" / "b")["case"]
    assert (used["aquifer"]["dip"], used["numerics"]["tolerance"], used["title"]) == (45, 0.01, "a=b")
    assert used["wells"][0]["rate"] == pytest.approx(172.8)
    assert snapshot(case) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "aquifer.dip"], "aquifer.dip=45"),
        (["--set", "aquifer.dipp=3"], "dip"),
        (["--set", "aquifer.thickness=3 days"], "aquifer.thickness"),
        (["--set", "aquifer.dip=" + "[" * 5000], "aquifer.dip"),
        (["--tolerance", "-1"], "numerics.tolerance"),
        (["--tolerance", "nan"], "numerics.tolerance"),
        (["--tolerance", "tight"], "--tolerance"),
    ],
)
def test_bad_input_gets_status_2_and_leaves_earlier_results(fdsim, case, options, message):
    fdsim("run", case, *BARE)
    before = snapshot(case)
    status, _, err = fdsim("run", case, *options)
    assert status == 2 and message in err
    assert snapshot(case) == before


def test_a_position_outside_the_aquifer_is_reported_with_its_file_and_line(fdsim, case):
    file = case / "case.toml"
    text = file.read_text(encoding="utf-8").replace("x = 100", "x = 900")
    file.write_text(text, encoding="utf-8")
    line = text[: text.index("x = 900")].count("\n") + 1
    status, _, err = fdsim("run", case)
    assert status == 2
    assert f"{file}, line {line}: observations.P1.x: x = 900 is outside the aquifer" in err


def test_a_missing_case_gets_status_2(fdsim, tmp_path):
    status, _, err = fdsim("run", tmp_path / "nowhere")
    assert status == 2 and "nowhere" in err
    assert not list(tmp_path.iterdir())


def test_a_missed_tolerance_gets_status_1_and_is_written(fdsim, case):
    status, _, err = fdsim(
        "run", case, *BARE, "-q", "--tolerance", 1e-6, "--set", "numerics.max_unknowns=5000"
    )
    assert status == 1 and "Not converged" in err
    assert summary(case / "results")["converged"] is False


def test_no_estimate_gets_status_0(fdsim, case):
    status, out, _ = fdsim("run", case, *BARE, "--set", "numerics.estimate_error=false")
    assert status == 0 and "not estimated" in out


@pytest.mark.parametrize(("outputs", "reached"), [([1, 5000], 1), ([5000], 0)])
def test_a_stop_gets_status_3_and_keeps_the_results_so_far(fdsim, tmp_path, outputs, reached):
    save_case(tmp_path, site("moving fault") | {"time": {"outputs": outputs}})
    status, _, err = fdsim("run", tmp_path, *(["--no-report"] if reached else []))
    stop = summary(tmp_path / "results")["stop"]
    assert status == 3 and f"Stopped at {stop['time']:.5g} d" in err and "PW" in stop["reason"]
    assert len((tmp_path / "results" / "observations.csv").read_text().splitlines()) == 1 + 2 * reached
    assert (tmp_path / "results" / "fields.pvd").exists() == bool(reached)
    assert reached or "Stopped at" in (tmp_path / "results" / "report.html").read_text(encoding="utf-8")


def test_out_may_be_the_case_folder(fdsim, case):
    for _ in range(2):
        assert fdsim("run", case, *BARE, "--out", case).status == 0
    assert set(snapshot(case)) == TABLES | {"case.toml"}


def test_a_file_in_the_way_is_refused_before_solving(fdsim, case, monkeypatch):
    monkeypatch.setattr(simulation, "run", pytest.fail)
    (case / "observations.csv").write_text("my readings")
    status, _, err = fdsim("run", case, "--out", case)
    assert status == 2 and "observations.csv is in the way" in err
    assert (case / "observations.csv").read_text() == "my readings"


@pytest.mark.parametrize(("failure", "status"), [("full disk", 2), ("SIGINT", 130), ("SIGTERM", 130)])
def test_a_failure_while_writing_leaves_earlier_results(fdsim, case, monkeypatch, failure, status):
    def fail(*_):
        if failure == "full disk":
            raise OSError(errno.ENOSPC, "No space left on device")
        signal.raise_signal(getattr(signal, failure))

    fdsim("run", case, *BARE)
    before = snapshot(case)
    monkeypatch.setattr(writing, "summary", fail)
    outcome = fdsim("run", case, *BARE, "--set", "aquifer.dip=60")
    assert outcome.status == status and ("No space" in outcome.err) == (failure == "full disk")
    assert snapshot(case) == before


def test_compilation_is_announced_with_no_terminal_unless_quiet(fdsim, case, monkeypatch):
    run = simulation.run

    def first_run(case, progress):
        progress("Compiling the kernels", 0.0)
        progress("Compiling the kernels", 0.5)
        return run(case)

    monkeypatch.setattr(simulation, "run", first_run)
    assert fdsim("run", case, *BARE).err == "Compiling the kernels\n"
    assert fdsim("run", case, *BARE, "--quiet").err == ""


IMPORTS = """
import sys
from fdsim.cli import main
try:
    main(sys.argv[1:])
finally:
    print("\\n", *sys.modules)
"""


def test_help_imports_no_numerical_library():
    done = python(IMPORTS, "--help")
    assert done.returncode == 0 and "Usage" in done.stdout
    assert not set(done.stdout.split()) & {"numpy", "scipy", "numba", "matplotlib", "pydantic", "pint"}


def test_a_bare_run_is_light_and_prints_any_name_as_text_on_an_ascii_console(tmp_path):
    names = ["[red]井:smile:", '=HYPERLINK("x"), ../y']
    save_case(tmp_path, site("fault") | {"observations": [{"name": name, "x": 100} for name in names]})
    done = python(IMPORTS, "run", tmp_path, *BARE, PYTHONIOENCODING="ascii", PYTHONUTF8="0", LC_ALL="C")
    assert done.returncode == 0, done.stderr
    assert not set(done.stdout.split()) & {
        "matplotlib",
        "meshio",
        "pyvista",
        "jinja2",
        "pint",
        "scipy.optimize",
    }
    assert "[red]\\u4e95:smile:" in done.stdout
    table = (tmp_path / "results" / "observations.csv").read_text(encoding="utf-8")
    assert "\n[red]井:smile:,0.1," in table and '\n"\'=HYPERLINK(""x""), ../y",0.1,' in table


def test_the_package_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "fdsim", "--version"], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("fdsim 0.")
