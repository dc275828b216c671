"""The example notebooks run in a real kernel, and are stored without outputs."""

import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[2] / "docs" / "notebooks"


def executed(name, folder, monkeypatch, last_cell):
    """The outputs of the notebook's cells, and those of one more cell, which may fail."""
    notebook = nbformat.read(NOTEBOOKS / name, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(last_cell, metadata={"tags": ["raises-exception"]}))
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):  # not the user's own set-up
        monkeypatch.setenv(variable, str(folder / "jupyter"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    client = NotebookClient(
        notebook, timeout=600, startup_timeout=300, resources={"metadata": {"path": folder}}
    )
    client.km = client.create_kernel_manager()
    client.km.kernel_spec.argv[0] = sys.executable
    client.execute(cleanup_kc=True)
    *cells, last = notebook.cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    return [output.get("data", {}) for output in outputs], last.outputs[0]


def test_the_aquifer_test_finds_its_true_values(tmp_path, monkeypatch):
    last_cell = "print(*leaky.to_dataframe('parameters')['value'])"
    shown, printed = executed("aquifer-test.ipynb", tmp_path, monkeypatch, last_cell)
    assert list(map(float, printed.text.split())) == pytest.approx([450, 3e-4, 800], rel=0.03)
    assert sum("image/png" in one for one in shown) == 2
    assert sum("Synthetic test" in one.get("text/html", "") for one in shown) == 2
    assert (tmp_path / "leaky-test" / "fitted" / "case.toml").is_file()


def test_the_mapped_site_runs_and_a_mistake_gives_no_traceback(tmp_path, monkeypatch):
    last_cell = "site.streams[0].conductance = -1\nfdsim.run(site)"
    shown, error = executed("mapped-site.ipynb", tmp_path, monkeypatch, last_cell)
    assert sum("image/png" in one for one in shown) == 2
    assert any("Converged" in one.get("text/html", "") for one in shown)
    assert error.traceback == ["CaseError: streams.river.conductance: must be positive, not -1"]
