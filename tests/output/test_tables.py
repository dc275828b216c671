"""The CSV files and summary.json."""

import csv
import json
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import fdsim
from fdsim.output.summary import strict_json
from fdsim.output.tables import write_csv
from fdsim.output.text import printable, spreadsheet_text
from tests.results.sites import site, solved


def write(result, directory):
    result.write(directory, fields=False, report=False)
    return json.loads((directory / "summary.json").read_text(), parse_constant=pytest.fail)


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(table, name):
    return np.array([float(row[name] or "nan") for row in table])


def test_observations_are_the_results_arrays_in_case_order(tmp_path):
    result = solved("fault")
    write(result, tmp_path)
    table = rows(tmp_path / "observations.csv")
    assert list(table[0]) == ["observation", "time", "drawdown", "error", "log_derivative"]
    assert [(row["observation"], row["time"]) for row in table] == [
        (name, time) for name in ("P1", "surface") for time in ("0.1", "1", "10", "100")
    ]
    for name in ("drawdown", "error", "log_derivative"):
        np.testing.assert_allclose(column(table, name), getattr(result, name).ravel(), rtol=1e-11)


def test_the_written_budget_closes(tmp_path):
    write(solved("fault"), tmp_path)
    last = [row for row in rows(tmp_path / "budget.csv") if row["time"] == "100"]
    assert column(last, "rate").min() == pytest.approx(-100)
    assert column(last, "volume").min() == pytest.approx(-10_000)
    assert abs(column(last, "rate").sum()) < 1e-4 and abs(column(last, "volume").sum()) < 1e-2


def test_each_flow_has_its_error_in_the_last_column(tmp_path):
    result = solved("layers")
    write(result, tmp_path)
    table = rows(tmp_path / "budget.csv")
    assert list(table[0]) == ["time", "term", "rate", "volume", "error"]
    assert column(table, "error").max() > 0
    np.testing.assert_allclose(column(table, "error"), result.budget.rate_error.T.ravel(), rtol=1e-11)


def test_a_steady_run_has_empty_times_and_no_water_table(tmp_path):
    write(solved("steps"), tmp_path)
    assert {row["time"] + row["log_derivative"] for row in rows(tmp_path / "observations.csv")} == {""}
    assert {row["time"] + row["volume"] for row in rows(tmp_path / "budget.csv")} == {""}
    assert not (tmp_path / "water_table.csv").exists()


def test_the_water_table_retreats_down_the_dip(tmp_path):
    write(solved("moving fault"), tmp_path)
    table = rows(tmp_path / "water_table.csv")
    fall = column(table, "drawdown")
    assert fall.max() == pytest.approx(solved("moving fault").drawdown[1, -1], rel=1e-6)
    np.testing.assert_allclose(column(table, "x"), 2 * fall, rtol=1e-9)
    np.testing.assert_allclose(column(table, "elevation"), 120 - fall, rtol=1e-9)


def test_the_summary_holds_the_run_and_its_resolved_case(tmp_path):
    result = solved("layers")
    summary = write(result, tmp_path)
    assert (summary["format"], summary["version"]) == (1, fdsim.__version__)
    assert summary["units"] == {"length": "m", "time": "d"}
    assert summary["converged"] is True and summary["stop"] is None
    assert 0 < summary["error_estimate"] <= 0.02 and summary["budget_error"] < 1e-6
    assert summary["unknowns"] > 100 and 0 < summary["seconds"]["solve"] <= summary["seconds"]["total"]
    assert summary["case"]["aquifer"]["layers"][0]["conductivity_z"] == 2


def test_without_an_estimate_errors_are_empty(tmp_path):
    case = fdsim.Case.from_dict(site("fault") | {"numerics": {"estimate_error": False}})
    summary = write(fdsim.run(case), tmp_path)
    assert summary["converged"] is None and summary["error_estimate"] is None
    assert {row["error"] for row in rows(tmp_path / "observations.csv")} == {""}


def test_json_is_strict():
    text = strict_json({"a": np.array([np.nan, np.inf, 1.5]), "b": (np.True_, -np.inf)})
    assert json.loads(text, parse_constant=pytest.fail) == {"a": [None, "inf", 1.5], "b": [True, "-inf"]}


@given(st.text(st.characters() | st.sampled_from("=+-@\t\r\n '")))
def test_no_name_is_a_formula_or_a_control_code(name):
    text = spreadsheet_text(name)
    assert not text.lstrip().startswith(tuple("=+-@"))
    assert not set(text) & set("\t\r\x1b\0\x9b")


def test_different_names_stay_different():
    pieces = ["=", "'", " ", "\\", "\t", "t", "\u202e", "u202e"]
    names = {"".join(parts) for length in range(5) for parts in product(pieces, repeat=length)}
    assert len(set(map(spreadsheet_text, names))) == len(names)


@given(st.lists(st.text("a=1;,\"' \n", min_size=1), min_size=2, max_size=2))
@example(["a;=1+1", "a;=1+1"])
def test_no_cell_is_a_formula_whether_lines_are_split_at_commas_or_semicolons(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    write_csv(path, names, [])
    for delimiter in ";,":
        with path.open(newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
        assert not any(cell.lstrip().startswith("=") for cell in cells)
    assert len(cells) == 2 and cells[0] == spreadsheet_text(names[0])


def test_ordinary_names_are_left_alone():
    for name in ("P-1", "Forêt d'Écouves", "井 3", "a, b", "C:\\logs", "می\u200cرود"):
        assert spreadsheet_text(name) == printable(name) == name
