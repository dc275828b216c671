"""The benchmark's peers solve the right problems, and its command runs. Nothing here asserts a time."""

import sys
from dataclasses import replace
from math import radians, sin

import numpy as np
import pytest
from fdsim.validation import exact_drawdown

import fdsim
from benchmarks import __main__ as command
from benchmarks import growth, measure, ours, releases
from benchmarks.lognormal import cells, lognormal_site
from benchmarks.measure import scaled_error
from benchmarks.peers import baseline, modflow, moving_baseline, report
from benchmarks.peers.models import fault_plan
from benchmarks.problems import problems
from benchmarks.sites import output_times
from benchmarks.tables import Table

PROBLEMS = problems(with_modflow=False)


@pytest.fixture(autouse=True)
def single_attempts(monkeypatch):
    monkeypatch.setattr(measure, "TURNS", 1)
    monkeypatch.setattr(measure, "SHORTEST_TURN", 0)


@pytest.mark.parametrize(
    ("name", "factor"), [("fault", 1), ("anticline", 12), ("aquitard", 4), ("leaky-fault", 10)]
)
def test_the_peer_s_models_approach_the_analytical_solutions(name, factor):
    problem = PROBLEMS[name]
    site = problem.site
    if name == "leaky-fault":  # each time costs a factorisation, and the first point needs a fine grid
        site = site | {"time": {"outputs": [10, 100]}, "observations": site["observations"][1:]}
    settings = problem.settings.coarsened(factor)
    drawdown, _ = baseline.solve(problem.cells(site, settings), settings)
    exact = exact_drawdown(fdsim.Case.from_dict(site))
    assert scaled_error(drawdown, exact) < 2 * factor * problem.error


def test_both_programs_get_the_same_lognormal_block(tmp_path):
    site, settings = lognormal_site(12, steady=True), PROBLEMS["lognormal-steady"].settings
    drawdown, unknowns = baseline.solve(cells(site, settings), settings)
    assert unknowns == 4 * 12**3
    assert scaled_error(drawdown, ours.solve(ours.write_case(site, tmp_path)).drawdown) < 0.25


def test_the_moving_baseline_loses_no_water():
    problem = PROBLEMS["moving-fault"]
    zone, settings = problem.site["aquifer"], problem.settings.coarsened(10)
    *_, (x, drawdown) = moving_baseline.fields(problem.site, settings)
    _, y = fault_plan(problem.site, settings)

    def integral(values, along):
        return (np.diff(along, axis=0) * (values[1:] + values[:-1]) / 2).sum(axis=0)

    drained = drawdown[0] / sin(radians(zone["dip"]))
    elastic = zone["specific_storage"] * (integral(drawdown, x) + drained * drawdown[0] / 2)
    released = 2 * zone["thickness"] * integral(elastic + zone["specific_yield"] * drained, y)
    assert released == pytest.approx(100 * output_times(problem.site)[-1], rel=1e-4)


def test_the_moving_baseline_agrees_with_fdsim():
    problem = PROBLEMS["moving-fault"]
    drawdown, _ = moving_baseline.solve(problem.site, problem.settings.coarsened(5))
    assert scaled_error(drawdown, fdsim.run(fdsim.Case.from_dict(problem.site)).drawdown) < 0.01


@pytest.mark.skipif(modflow.version() is None, reason="needs FloPy, and mf6 on PATH")
@pytest.mark.parametrize("name", ["fault", "anticline", "aquitard"])
def test_modflow_solves_the_baseline_s_equations(name, tmp_path):
    problem = PROBLEMS[name]
    settings = replace(problem.settings.coarsened(16), closure=1e-9)
    model = problem.cells(problem.site, settings)
    drawdown, _ = baseline.solve(model, settings)
    assert scaled_error(modflow.run(model, settings, tmp_path).drawdown, drawdown) < 1e-5


def test_without_modflow_the_command_uses_the_baseline_and_says_so(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(modflow, "version", lambda: None)
    command.main(["fault", "--out", str(tmp_path)])
    printed = capsys.readouterr().out
    assert "the peer is the plain baseline" in printed
    row = next(line for line in printed.splitlines() if "| plain baseline |" in line).split("|")
    asked, peer_error, our_error = map(float, row[3:6])
    assert 0 < peer_error <= asked
    assert 0 < our_error <= asked
    assert (tmp_path / command.PLOT).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["falt"], "choose from fault"), (["--publish"], "mf6"), (["--against", "nowhere"], "no executable")],
)
def test_a_wrong_request_is_refused(arguments, message, monkeypatch, capsys):
    monkeypatch.setattr(modflow, "version", lambda: None)
    with pytest.raises(SystemExit):
        command.main(arguments)
    assert message in capsys.readouterr().err


def test_a_command_that_fails_or_overruns_gives_no_figure(monkeypatch, tmp_path):
    with pytest.raises(RuntimeError, match="status 3"):
        measure.cost_of([sys.executable, "-c", "raise SystemExit(3)"], tmp_path)
    monkeypatch.setattr(measure, "SECONDS_ALLOWED", 0.2)
    with pytest.raises(measure.TooSlowError):
        measure.cost_of([sys.executable, "-c", "import time; time.sleep(60)"], tmp_path)


def test_the_manual_has_a_place_for_the_tables(monkeypatch, tmp_path):
    monkeypatch.setattr(ours, "costs", lambda commands, _: [measure.Cost(1.0, np.nan)] * len(commands))
    page = command.PAGE.read_text(encoding="utf-8")
    for table in (report.speed([]), report.commands([])):
        assert table.merged_into(page) == page
    for table in (report.machine(), growth.scaling(tmp_path, layers=(9, 10))):
        assert table.merged_into(page).count("\n") == page.count("\n")


@pytest.mark.skipif(sys.platform == "win32", reason="the other fdsim is a shell script")
def test_bundled_cases_are_timed_beside_another_fdsim(monkeypatch, tmp_path, capsys):
    other, log = tmp_path / "other", tmp_path / "log"
    other.write_text(f'#!/bin/sh\necho "$@" >> "{log}"\ntest "$4" = --no-fields\n', encoding="utf-8")
    other.chmod(0o755)
    monkeypatch.setattr(releases, "CASES", [case for case in releases.CASES if case.name == "wedge"])
    command.main(["--against", str(other), "--repeats", "1", "--out", str(tmp_path)])
    name, failed, _, _, theirs, this, ratio = capsys.readouterr().out.splitlines()[-1].split("|")[1:-1]
    assert (name.strip(), failed.strip()) == ("wedge", "failed")
    assert float(ratio) == pytest.approx(float(this) / float(theirs), rel=0.02)
    assert log.read_text(encoding="utf-8").count("--no-report") == 2
    assert (tmp_path / "against" / "wedge" / "this" / "observations.csv").exists()


def test_fresh_rows_replace_those_of_the_same_name():
    page = f"Before.\n\n{Table(['Name', 'Time'], [['a', '1'], ['b', '2']])}\n\nAfter.\n"
    merged = Table(["Name", "Time"], [["b", "3"], ["c", "4"]]).merged_into(page)
    assert merged == page.replace("| b | 2 |", "| b | 3 |\n| c | 4 |")
