"""A code for no reading is a gap or a question, never a quantity."""

import meshio
import numpy as np
import pytest
from case.sites import model, refusal, site

from fdsim.readers.missing import suspected_codes

CODES = ["-999", "-9999", "-99.99", "-999.25", "-99", "999", "9999", "99999", "-32768", "65535", "-999.0000"]
HUGE = ["1e30", "-1e30", "1e20", "-3.4028235e38", "9.96921e36", "1e999"]


@pytest.fixture
def saved(tmp_path):
    def save(use, content, **keys):
        (tmp_path / "data.csv").write_text(content)
        source = {"file": "data.csv", **keys}
        changes = {
            "readings": {"observations.P1.data": source},
            "rates": {"wells.PW.rate": None, "wells.PW.schedule": source},
            "profile": {"aquifer.edges": None, "aquifer.heights": None, "aquifer.profile": source},
        }
        return "anticline", changes[use], tmp_path

    return save


@pytest.mark.parametrize("code", CODES + HUGE)
@pytest.mark.parametrize("rows", ["1,{}\n2,0.2\n4,0.4\n", "2,0.2\n3,{}\n4,0.4\n", "2,0.2\n4,0.4\n5,{}\n"])
def test_a_code_among_measurements_is_a_gap(saved, rows, code):
    case = site(*saved("readings", rows.format(code)))
    assert case.measurements["P1"].drawdown.tolist() == [0.2, 0.4]
    assert any("a code for no reading" in warning for warning in case.warnings)


@pytest.mark.parametrize("code", CODES)
def test_a_code_among_rates_is_a_question(saved, code):
    content = f"0,500\n1,{code}\n2,500\n"
    assert all(words in refusal(*saved("rates", content)) for words in ("line 2", "missing = []"))
    left_out, real = (model(*saved("rates", content, missing=codes)) for codes in ([float(code)], []))
    assert left_out.wells[0].schedule.values.tolist() == [500, 500]
    assert real.wells[0].schedule.values.tolist() == [500, float(code), 500]


@pytest.mark.parametrize("code", HUGE)
def test_a_huge_rate_is_a_gap(saved, code):
    assert model(*saved("rates", f"0,500\n1,{code}\n2,0\n")).wells[0].schedule.values.tolist() == [500, 0]


@pytest.mark.parametrize("content", ["-99,30\n0,9999\n300,20\n", "-9999,25\n-99,30\n300,20\n"])
def test_a_code_in_a_profile_is_a_question(saved, content):
    assert "looks like a code" in refusal(*saved("profile", content))
    assert model(*saved("profile", content, missing=[9999, -9999])).roof.x.tolist() == [-99, 300]


def test_a_code_for_a_time_is_a_gap(saved):
    case = site(*saved("readings", "1,0.1\n-999,0.2\n3,0.3\n9999,0.4\n"))
    assert case.measurements["P1"].times.tolist() == [1, 3]


@pytest.mark.parametrize(
    "values", [[100.02, 99.99, 99.97], [960, 985, 999], [-990, -999, -1004], [0, 99.9, 130]]
)
def test_a_reading_that_continues_the_series_is_real(saved, values):
    content = "".join(f"{time},{value}\n" for time, value in zip([500, 999, 1500], values, strict=True))
    assert site(*saved("readings", content)).measurements["P1"].drawdown.tolist() == values


def test_a_code_that_missing_does_not_list_gets_a_warning(saved):
    case = site(*saved("readings", "1,0\n2,0.2\n3,9999\n4,0.4\n", missing=[0]))
    assert any("line 3: 9999 looks like a code" in warning for warning in case.warnings)


def zone(file, **keys):
    return {"zones": [{"name": "K", "conductivity": {"file": file, **keys}}]}


@pytest.mark.parametrize("precision", [np.float32, np.float64])
@pytest.mark.parametrize("code", [-9999, 999.9, 9999, 32767, 1e20, 1e30, 3.4e38])
def test_a_code_in_an_array_is_an_error(tmp_path, code, precision):
    np.save(tmp_path / "k.npy", np.array([[1, 2], [code, 4]], precision))
    assert "no-data codes, first" in refusal("fault", zone("k.npy"), tmp_path)


def test_a_code_in_a_mesh_is_an_error_unless_it_is_said_to_be_real(tmp_path):
    points = [(x, y, 0.0) for x in (0, 50, 200) for y in (0, 90)]
    cells = [("quad", [[0, 2, 3, 1], [2, 4, 5, 3]])]
    meshio.write(tmp_path / "k.vtu", meshio.Mesh(points, cells, cell_data={"K (m/h)": [[2.0, 9999]]}))
    assert "missing = []" in refusal("fault", zone("k.vtu"), tmp_path)
    raster = model("fault", zone("k.vtu", missing=[]), tmp_path).regions[-1].conductivity[0]
    assert raster.values.ravel().tolist() == [2 * 24, 9999 * 24]


def test_a_steady_level_that_touches_a_code_is_a_reading():
    assert not suspected_codes(np.array([1000.0, 1000.0, 1000.0, 999.9, 1000.0, 1000.0, 1000.0])).any()
