"""`fdsim.run`, `fit` and `sweep` take a case or its path."""

from pathlib import Path

import pytest

import fdsim

KEPT = Path(__file__).with_name("format-1")


def test_a_path_stands_for_its_case():
    file = KEPT / "layered" / "case.toml"
    assert fdsim.run(str(file.parent)).drawdown == pytest.approx(fdsim.run(fdsim.load(file)).drawdown)
    assert fdsim.fit(file).optimal
    assert fdsim.sweep(KEPT / "wedge", workers=1).status == ("done", "done")


@pytest.mark.parametrize("name", ["run", "fit", "sweep", "design"])
def test_anything_else_is_refused(name, tmp_path):
    with pytest.raises(TypeError, match=r"a Site or a dict, not Well"):
        getattr(fdsim, name)(fdsim.Well(x=0))
    with pytest.raises(fdsim.CaseError, match=r"aquifer\.shape: is missing"):
        getattr(fdsim, name)({"aquifer": {}})
    with pytest.raises(fdsim.CaseError, match="nowhere"):
        getattr(fdsim, name)(tmp_path / "nowhere")
