"""The typed objects say what the schema says, and build the case that a file would."""

import copy
import dataclasses
import inspect
import pickle
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import fdsim
from fdsim import CaseError, Layer, Layered, Observation, Site, Time, Well
from fdsim.case.paths import children
from fdsim.objects import generate, tables
from fdsim.objects.sections import SECTIONS

EXAMPLES = sorted((Path(__file__).parents[2] / "cases").glob("*/case.toml"))
CLASSES = {section: getattr(tables, name) for name, section in SECTIONS.items()}


def site(**keys):
    given = {
        "aquifer": Layered(layers=[Layer(name="sand", thickness=20, conductivity=10, storativity=1e-3)]),
        "wells": [Well(name="PW", x=0, rate="5 L/s")],
        "observations": [Observation(name="P1", x="100 ft")],
        "time": Time(outputs=[0.1, 1]),
    }
    return Site(**given | keys)


def test_the_classes_are_current():
    remedy = "run: python -m fdsim.objects.generate fdsim/objects/tables.py"
    assert Path(tables.__file__).read_text("utf-8") == generate.source(), remedy


@pytest.mark.parametrize("name", SECTIONS)
def test_each_class_is_public_and_documents_every_key_of_its_table(name):
    kind, fields = getattr(fdsim, name), SECTIONS[name].model_fields
    assert name in fdsim.__all__
    assert {field.name.rstrip("_") for field in dataclasses.fields(kind)} == {
        field.alias or key for key, field in fields.items()
    }
    assert [key for key in inspect.signature(kind).parameters if f" {key}:" not in kind.__doc__] == []


def as_objects(given, checked):
    """The tables of a file, each as its class if it has one."""
    parts = children(checked)
    if isinstance(given, list) and len(given) == len(parts):
        return [as_objects(item, parts[index]) for index, item in enumerate(given)]
    if not isinstance(given, dict) or type(checked) not in CLASSES or not given.keys() <= parts.keys():
        return given
    keys = {key: as_objects(value, parts[key]) for key, value in given.items() if key != "shape"}
    return CLASSES[type(checked)](**{"from_" if key == "from" else key: one for key, one in keys.items()})


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.parent.name)
def test_every_example_can_be_given_as_objects(file):
    case = fdsim.load(file)
    objects = as_objects(tomllib.loads(file.read_text("utf-8")), case.document)
    assert isinstance(objects, Site)
    assert objects.to_case(file.parent).resolved() == case.resolved()


def test_a_site_a_dict_of_objects_and_their_file_run_alike(tmp_path):
    (tmp_path / "case.toml").write_text(site().to_case().to_toml(tmp_path))
    expected = fdsim.run(tmp_path).drawdown
    keys = {field.name: getattr(site(), field.name) for field in dataclasses.fields(Site)}
    assert (fdsim.run(site()).drawdown == expected).all()
    assert (fdsim.run(keys).drawdown == expected).all()


def test_a_site_can_be_swept():
    rates = fdsim.Sweep(parameters=[{"path": "wells.PW.rate", "values": [100, 200]}])
    low, high = fdsim.sweep(site(sweep=rates), workers=1).drawdown
    assert high == pytest.approx(2 * low)


def test_a_site_can_be_designed():
    def designed(at_least):
        design = fdsim.Design(wells=["PW"], targets=fdsim.Target(observation="P1", at_least=at_least, by=1))
        return fdsim.design(site(wells=Well(name="PW", x=0, capacity=900), design=design))

    result = designed("50 cm")
    assert result["P1"]["drawdown"][1.0] == pytest.approx(0.5, rel=0.01)
    shown = result.drawdown_map(extent=(25.48, 45.48, -5, 15), cells=2)
    assert shown.drawdown[0, 0] == pytest.approx(0.5, rel=0.01)
    with pytest.raises(fdsim.NoDesignError):
        designed(50)


def test_one_entry_stands_for_its_list_and_objects_can_be_set_at_a_path():
    case = site(wells=Well(name="A", x=5, rate=1)).to_case()
    assert case.value("wells.A.x") == 5
    assert case.with_values({"wells": [Well(name="B", x=7, rate=1)]}).value("wells.B.x") == 7
    assert case.with_values({"wells.A": Well(name="C", x=9, rate=1)}).value("wells.C.x") == 9


def test_a_site_can_be_changed_copied_and_pickled_but_its_case_stays():
    first = site()
    case, copies = first.to_case(), [copy.deepcopy(first), pickle.loads(pickle.dumps(first))]
    first.wells[0].rate = 9
    assert first.to_case().value("wells.PW.rate") == 9
    assert {one.value("wells.PW.rate") for one in (case, *(each.to_case() for each in copies))} == {432}
    with pytest.raises(AttributeError):
        first.wells[0].rat = 9


def test_problems_are_worded_as_for_a_file(tmp_path):
    with pytest.raises(CaseError) as from_objects:
        fdsim.run(
            site(wells=[Well(name="PW", x=0, rate="5 m")], aquifer=Layered(layers=[Layer(name="sand")]))
        )
    (tmp_path / "case.toml").write_text(
        'aquifer = { shape = "layered", layers = [{ name = "sand" }] }\ntime.outputs = [1]\n'
        'wells = [{ name = "PW", x = 0, rate = "5 m" }]\nobservations = [{ name = "P1", x = 30 }]'
    )
    with pytest.raises(CaseError) as from_file:
        fdsim.run(tmp_path)
    assert len(from_file.value.problems) == 2
    assert from_objects.value.problems == tuple(one.split(": ", 1)[1] for one in from_file.value.problems)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Layer(K=5), 'Layer: K: unknown key; did you mean "conductivity"'),
        (lambda: Layer(specific_yield=0.2), r"move it under \[aquifer\]"),
        (lambda: Layered(shape="fault"), "follows from the class"),
        (lambda: Well("PW"), "as in name="),
        (
            lambda: site(streams=[fdsim.Barrier(name="wall", line=[[9, 0], [9, 9]])]).to_case(),
            "streams.wall: cannot be a Barrier, which belongs under barriers",
        ),
        (lambda: site(aquifer=Layer()).to_case(), "aquifer: cannot be a Layer, which belongs under layers"),
    ],
)
def test_a_misplaced_key_or_object_is_named(make, message):
    with pytest.raises(CaseError, match=message):
        make()


def test_an_editor_completes_the_classes_and_their_keys():
    import jedi  # IPython's completer

    def completions(code):
        return {one.name for one in jedi.Interpreter(code, [{"fdsim": fdsim}]).complete()}

    assert "Stream" in completions("fdsim.Str")
    assert "casing_radius=" in completions("fdsim.Well(x=0, cas")


def test_a_run_from_objects_loads_neither_pandas_nor_matplotlib():
    code = f"""
import sys, fdsim
assert not {{"numpy", "pydantic"}} & set(sys.modules)
from fdsim import *
run({site()!r})
assert not {{"pandas", "matplotlib"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=300)
