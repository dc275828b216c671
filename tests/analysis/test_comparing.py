"""`fdsim fit --compare`, on synthetic readings."""

import json

import pytest
from analysis.sites import CONDUCTIVITY, STORAGE, confined, fault, measured, saved
from analysis.test_commands import status

import fdsim
from fdsim.analysis.comparing.models import ConceptualModels

USUAL = {"confined", "leaky", "water table", "double porosity", "one boundary"}
QUICK = {"fit.search_seconds": 0}


def site_of(model):
    site = confined()
    sand = site["aquifer"]["layers"][0]
    if model == "leaky":
        site["aquifer"]["top"] = {"resistance": 100}
    elif model == "water table":
        site["aquifer"] |= {"top": "water-table", "specific_yield": 0.05}
        sand["conductivity_z"] = 2
    elif model == "double porosity":
        sand["specific_storage"] = 1e-5
        sand["matrix"] = {"conductivity": 0.02, "specific_storage": 3e-4, "block_thickness": 10}
    elif model == "one boundary":
        site["boundaries"] = {"x_min": {"at": -100, "type": "no-flow"}}
    return site


def layers(**tables):
    def layer(name, conductivity):
        return {"name": name, "thickness": 10, "conductivity": conductivity, "specific_storage": 1e-4}

    aquifer = {"shape": "layered", "layers": [layer("top", 5), layer("clay", 0.01), layer("sand", 20)]}
    wells = [{"name": "PW", "x": 0, "rate": 500, "screen": "sand", "radius": 0.1}]
    return confined(aquifer=aquifer, wells=wells) | tables


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("leaky")
    case = measured(site_of("leaky"), folder, noise=0.003).with_values(QUICK | {"aquifer.top": None})
    assert status("fit", saved(case, folder), "--compare", "--no-fields") == 0
    return folder / "comparison-results"


def test_the_command_ranks_the_true_model_first_and_reports_it(written):
    models = json.loads((written / "comparison.json").read_text())["models"]
    assert {model["name"] for model in models} == USUAL
    assert (models[0]["name"], models[0]["delta_bic"]) == ("leaky", 0)
    assert (models[-1]["name"], models[-1]["support"]) == ("confined", "ruled out")
    resistance = json.loads((written / "fit.json").read_text())["parameters"]["aquifer.top.resistance"]
    assert resistance["low"] < 100 < resistance["high"]
    page = (written / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Models, best first", 'id="comparison"', 'id="comparison-2"'))
    assert not (written.parent / "results").exists()


def test_each_models_case_gives_its_misfit(written):
    for model in json.loads((written / "comparison.json").read_text())["models"]:
        result = fdsim.run(fdsim.load(written / model["case"]).with_values({"fit": None}))
        residuals = result.drawdown - [series.drawdown for series in result.case.measurements.values()]
        assert (residuals**2).mean() ** 0.5 == pytest.approx(model["rmse"])


def test_a_models_case_that_the_user_changed_is_kept(written, capsys):
    case = written / "models" / "confined" / "case.toml"
    text = case.read_text() + "# mine\n"
    case.write_text(text)
    assert status("fit", written.parent, "--compare") == 2
    assert "someone has changed it" in capsys.readouterr().err
    assert case.read_text() == text


@pytest.mark.long
@pytest.mark.parametrize("model", sorted(USUAL))
def test_the_true_model_ranks_first(tmp_path, model):
    case = measured(site_of(model), tmp_path, noise=0.003, persistence=0.5)
    plain = confined()["aquifer"]
    result = fdsim.fit(
        case.with_values({"aquifer": plain, "boundaries": None, CONDUCTIVITY: 3}), compare=True
    )
    assert result.models[0].name == model
    assert result.parameters[CONDUCTIVITY].value == pytest.approx(20, rel=0.03)


def test_a_model_with_too_few_readings_is_named_and_the_rest_are_ranked(tmp_path):
    site = confined(observations=[{"name": "P", "x": 20}], time={"outputs": [0.01, 0.03, 0.1, 0.3, 1]})
    result = fdsim.fit(measured(site, tmp_path, noise=0.003).with_values(QUICK), compare=True)
    assert set(result.failures) == {"water table", "double porosity"}
    assert {model.name for model in result.models} == USUAL - set(result.failures)
    assert any("too few readings" in warning for warning in result.warnings)


def test_a_model_that_fits_with_an_unlikely_value_is_doubted(tmp_path):
    site = confined(observations=[{"name": "P", "x": 2}], time={"outputs": [0.1, 0.3, 1, 3]})
    site["aquifer"]["layers"][0]["specific_storage"] = 0.01
    result = fdsim.fit(measured(site, tmp_path).with_values(QUICK), compare=True)
    assert "“confined” fits with a specific storage of 0.01 1/m" in result.warnings[0]


def test_the_aquifer_spans_the_screened_layers_and_screens_stay_in_place(tmp_path):
    observations = [{"name": "P", "x": 20, "depth": 22}, {"name": "inside", "well": "PW"}]
    case = measured(layers(observations=observations), tmp_path)
    extra = [*case.resolved()["observations"], {"name": "unread", "x": 5, "screen": "top"}]
    found = ConceptualModels(case.with_values({"observations": extra})).confined()
    resolved = found.resolved()
    assert [layer["name"] for layer in resolved["aquifer"]["layers"]] == ["sand"]
    assert (resolved["aquifer"]["top_elevation"], resolved["wells"][0]["screen"]) == (-20, [-30, -20])
    assert [one.get("z") for one in resolved["observations"]] == [-22, None]
    assert found.fit.parameters == [CONDUCTIVITY, STORAGE, "wells.PW.skin"]

    shallow = ConceptualModels(case.with_values({"observations.P.depth": 5})).confined()
    assert shallow.value("aquifer.layers.aquifer.thickness") == 30
    assert "aquifer.layers.aquifer.conductivity_z" in shallow.fit.parameters


def test_the_cases_own_model_is_ranked_only_if_it_is_another(tmp_path):
    own = measured(confined(), tmp_path, ["aquifer.layers.sand.transmissivity", STORAGE])
    models = ConceptualModels(own)
    assert models.as_given([models.confined()]) is None
    observations = [{"name": "P", "x": 20, "screen": "sand"}]
    models = ConceptualModels(measured(layers(observations=observations), tmp_path, [CONDUCTIVITY, STORAGE]))
    assert len(models.as_given([models.confined()]).resolved()["aquifer"]["layers"]) == 3


def test_what_cannot_be_compared_is_refused(tmp_path):
    steady = site_of("leaky") | {"time": {"steady": True}}
    for case, message in (
        (fdsim.Case.from_dict(fault()), "flat layers"),
        (measured(steady, tmp_path), "over time"),
        (fdsim.Case.from_dict(confined()), "needs measurements"),
    ):
        with pytest.raises(fdsim.CaseError, match=message):
            fdsim.fit(case, compare=True)
