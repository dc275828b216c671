"""The answer of a fit in the words of hydrogeology, and the report that opens with it."""

import csv
import re
from dataclasses import replace
from math import exp, nan, sqrt

import numpy as np
import pytest

import fdsim
from fdsim.output.parameter_names import parameter_name
from fdsim.output.properties import properties_table
from fdsim.output.report.description.assumptions import assumptions
from fdsim.output.report.page import typeset
from fdsim.output.safe.destination import Destination
from fdsim.output.sections import Estimates, Supplement
from fdsim.output.summary import budget_notice, depletion_table, drawdown_table
from fdsim.output.tables import write_tables
from fdsim.output.text import Table, amount, error_size, with_interval
from fdsim.output.writing import write_results
from fdsim.results.band import Band
from fdsim.shapes import build_model
from tests.output.test_aquifer_test_plots import pumping_test
from tests.output.test_report import Page
from tests.results.mapped_sites import SAND, confined, solved_well_field
from tests.results.sites import SITES, solved

K, SS, THICKNESS = (f"aquifer.layers.sand.{key}" for key in ("conductivity", "specific_storage", "thickness"))
WELL = {"name": "PW", "x": 10, "rate": 100, "screen": "sand", "radius": 0.1, "skin": -1}


def described(layers=(SAND,), aquifer=(), **more):
    """A result for a case that is only described, so that its tables may be those of any run."""
    data = confined([WELL], layers) | more
    data["aquifer"] |= aquifer
    data["observations"] = [point | {"screen": "sand"} for point in data["observations"]]
    case, plain = fdsim.Case.from_dict(data), solved("wedge")
    result = fdsim.Result(plain.case, plain.model, plain.numerics, plain.solution, 0.0)
    result.case, result.model = case, build_model(case)
    return result


def log_normal(case, half_widths, correlation=0.0):
    """Estimates whose logarithms have these 95% half-widths."""
    values, widths = np.array([case.value(path) for path in half_widths]), np.array([*half_widths.values()])
    deviations, ends = values * widths / 1.96, values * np.exp([-widths, widths])
    covariance = np.outer(deviations, deviations) * np.where(np.eye(len(values)), 1, correlation)
    return Estimates(dict(zip(half_widths, map(tuple, ends.T), strict=True)), covariance)


def rows(result, estimates):
    return {name: tuple(rest) for name, *rest in properties_table(result, estimates).rows}


def test_a_leaky_aquifer_gets_transmissivity_storativity_and_leakage_factor():
    result = described(aquifer={"top": {"resistance": 400}})
    found = rows(result, log_normal(result.case, {K: 0.1, SS: 0.2, "aquifer.top.resistance": 0.3}, 0.5))
    assert list(found)[:3] == ["Transmissivity T", "Storativity S", "Leakage factor B"] and len(found) == 6
    assert found["Transmissivity T"] == ("100", "90.5 to 111", "m²/d")
    assert found["Storativity S"] == ("0.00100", "0.000819 to 0.00122", "–")
    half_width = sqrt(0.1**2 + 0.3**2 + 2 * 0.5 * 0.1 * 0.3) / 2
    assert found["Leakage factor B"] == (
        "200",
        f"{200 / exp(half_width):.0f} to {200 * exp(half_width):.0f}",
        "m",
    )


def test_an_aquitard_gets_a_resistance_and_only_what_was_fitted_is_listed():
    clay = {"name": "clay", "thickness": 9, "conductivity": 0.01, "specific_storage": 1e-4}
    result = described([clay, SAND], {"top": "fixed-head"})
    found = rows(result, log_normal(result.case, {"aquifer.layers.clay.conductivity": 0.2}))
    assert {name: cells[0] for name, cells in found.items()} == {
        "Leakage factor B, sand": "300",
        "Hydraulic resistance c, clay": "900",
        "Vertical hydraulic conductivity K′, clay": "0.0100",
    }


def test_the_pumped_aquifer_comes_first_and_a_held_kz_gives_no_anisotropy():
    clay = {"name": "clay", "thickness": 9, "conductivity": 0.01, "specific_storage": 1e-4}
    result = described([SAND | {"name": "upper"}, clay, SAND | {"conductivity_z": 1}])
    found = rows(result, log_normal(result.case, {K: 0.1, "aquifer.layers.clay.conductivity": 0.2}))
    assert next(iter(found)) == "Transmissivity T, sand" and "Leakage factor B, upper" in found
    assert not any(name.startswith("Anisotropy") for name in found)


def test_a_product_is_determined_only_if_the_errors_of_its_factors_cancel():
    result = described()

    def transmissivity(correlation, **changes):
        estimates = log_normal(result.case, {K: 1.0, THICKNESS: 1.0}, correlation)
        estimates = replace(estimates, intervals=dict.fromkeys(estimates.intervals, (nan, nan)), **changes)
        found = rows(result, estimates)
        assert found["Hydraulic conductivity K"][1] == found["Thickness, sand"][1] == "not determined"
        return found["Transmissivity T"][1]

    assert transmissivity(-0.995) == "90.5 to 111"
    assert transmissivity(0.0) == transmissivity(-0.995, at_bounds=[K]) == "not determined"


def test_a_skin_keeps_its_sign_and_a_boundary_is_given_by_its_distance():
    result = described(boundaries={"x_min": {"at": -90, "type": "no-flow"}})
    estimates = Estimates({"wells.PW.skin": (-2.5, 0.5), "boundaries.x_min.at": (-110, -75)}, np.eye(2))
    assert rows(result, estimates) == {
        "Skin factor, PW": ("-1.00", "-2.50 to 0.500", "–"),
        "Distance from PW to boundary x_min": ("100", "85.0 to 120", "m"),
    }


def test_paths_have_plain_names():
    rock = SAND | {"matrix": {"conductivity": 1e-4, "specific_storage": 1e-4, "block_thickness": 2}}
    aquifer = {"top": "water-table", "specific_yield": 0.2, "drainage_rates": [1, 20]}
    result = described([rock], aquifer)
    assert parameter_name(result.case, "aquifer.drainage_rates.1") == "Drainage rate 2"
    assert (
        parameter_name(result.case, "aquifer.layers.sand.matrix.block_thickness")
        == "Block thickness, sand matrix"
    )
    text = " ".join(assumptions(result))
    assert "double porosity" in text and "delayed drainage" in text and "Dupuit" not in text


@pytest.mark.parametrize("name", SITES)
def test_every_shape_has_assumptions_and_properties(name):
    result = solved(name)
    assert len(assumptions(result)) > 3 and all(line.endswith(".") for line in assumptions(result))
    path = K if name == "layers" else "aquifer.conductivity"
    assert any(
        row.startswith("Hydraulic conductivity K")
        for row in rows(result, log_normal(result.case, {path: 0.1}))
    )


def test_the_report_of_a_fit_opens_with_the_answer_and_ends_with_the_details(tmp_path, monkeypatch):
    result = pumping_test()
    case = result.case.with_values({"project": "Ash Brook", "author": "A firm", "date": "2 March"})
    monkeypatch.setattr(result, "case", case)
    monkeypatch.setattr(result, "warnings", (f"{SS} is not determined.",))
    estimates = log_normal(case, {K: 0.1, SS: 0.2})
    tables = [properties_table(result, estimates), Table("Fitted parameters", ["Parameter"], [[K]])]
    supplement = Supplement(tables=tables, estimates=estimates)
    write_results(result, Destination(tmp_path, "fit"), fields=False, supplement=supplement)
    text = Page(tmp_path / "report.html").text
    order = [
        "Ash Brook",
        "A firm",
        "2 March",
        "Transmissivity T",
        "“Specific storage, sand” is not",
        "confined",
    ]
    order += [
        "rate of pumping",
        "Residuals",
        "Composite",
        "against distance",
        "Recovery",
        "aquifer.",
        "Unknowns",
    ]
    places = [text.index(one) for one in order]
    assert places == sorted(places) and text.count("Transmissivity T") == 1
    assert "400 m³/d from the start, 800 m³/d from 1 d" in text
    terminal = f"{drawdown_table(result)} {budget_notice(result)}"
    assert not re.search(r"\de-[1-9]\d|10⁻[¹²³⁴⁵⁶⁷⁸⁹][⁰¹²³⁴⁵⁶⁷⁸⁹]", text + terminal)


def test_the_band_of_a_fitted_case_is_in_the_tables(tmp_path, monkeypatch):
    result = solved_well_field()
    drawdown, rate = result.drawdown, result.budget.rate
    monkeypatch.setattr(result, "band", Band(drawdown - 1, drawdown + 2, rate - 30, rate + 40))
    write_tables(result, tmp_path)
    for file, column, offsets in (
        ("observations.csv", "drawdown", (-1, 2)),
        ("budget.csv", "rate", (-30, 40)),
    ):
        for row in csv.DictReader((tmp_path / file).read_text().splitlines()):
            assert [float(row[end]) - float(row[column]) for end in ("low", "high")] == pytest.approx(offsets)
    assert drawdown_table(result).rows[0][3] == f"{drawdown[0, -1] - 1:#.3g} to {drawdown[0, -1] + 2:#.3g}"
    ((_, given, _, band, *_),) = depletion_table(result).rows
    assert band == f"{float(given) - 30:.0f} to {float(given) + 40:.0f}"


def test_numbers_are_written_for_people():
    assert [amount(5.97e-16, 500), error_size(5.97e-16, 500), error_size(3e-9, 5)] == ["0", "0", "< 1e-06"]
    assert with_interval(462.63, 440.1, 486.4) == ("463", "440 to 486")
    assert with_interval(500123.4, 500120.2, 500126.9) == ("500123", "500120 to 500127")
    assert typeset("1.80e-05 to 2e+07 at P1e-05") == "1.80×10⁻⁵ to 2×10⁷ at P1e-05"
    assert typeset("2.298e+04 and 1.25e+01") == "22980 and 1.25×10¹"
