"""What reaches the terminal: whole names, and no character that steers it."""

import queue

import pytest
from rich.console import Console

from fdsim.cli import terminal
from fdsim.output.text import Table
from tests.cli.test_run import BARE, summary
from tests.results.sites import save_case, site

STEERING = "\u202e\u2066\u200f\u2028\x1b\x9b"


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setattr(terminal, "_output", Console(width=80))


@pytest.mark.parametrize("length", [10, 45, 120])
def test_a_table_breaks_no_word_and_fits_if_it_can(capsys, length):
    name = "aquifer.layers.sand-1.".ljust(length, "x")[:length]
    header = ["Parameter", "Value", "95% interval", "Peak drawdown (m)"]
    row = [name, "4.0123e-05", "3.9e-05 to 4.1e-05", "12.3"]
    terminal.show(Table("Fitted", header, [row]))
    out = capsys.readouterr().out
    assert set(" ".join(header + row).split()) <= set(out.split())
    assert length > 80 or max(map(len, out.splitlines())) <= 80


def test_a_name_cannot_reverse_the_text_of_a_table(fdsim, tmp_path):
    save_case(tmp_path, site("fault") | {"observations": [{"name": "P\u202e1", "x": 100}]})
    status, out, _ = fdsim("run", tmp_path, *BARE)
    assert status == 0 and "P\\u202e1" in out


@pytest.mark.parametrize("words", ["{}", "--{}", "run {}", "run . --{}", "run . {}", "new {}", "validate {}"])
def test_an_argument_cannot_steer_an_error_message(fdsim, words):
    status, out, err = fdsim(*(word.format(f"a{STEERING}b") for word in words.split()))
    assert status == 2 and "u202e" in err and not set(STEERING) & set(out + err)


def test_a_run_stopped_before_its_first_output_time_does_not_say_converged(fdsim, tmp_path):
    save_case(tmp_path, site("moving fault") | {"time": {"outputs": [5000]}})
    status, out, err = fdsim("run", tmp_path)
    page = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert status == 3
    assert summary(tmp_path / "results")["converged"] is False
    for text in ((out + err).replace(str(tmp_path), ""), page):
        assert "No output time was reached" in text
        assert not any(word in text.lower() for word in ("converged", "nan%", " nan"))


def test_with_no_terminal_a_long_stage_is_named_now_and_then(monkeypatch):
    lines = queue.Queue()
    monkeypatch.setattr(terminal, "_LOG_INTERVAL", 0.01)
    monkeypatch.setattr(terminal, "notify", lines.put)
    with terminal.progress_bar() as progress:
        progress("Solving for 1,000 unknowns", 0.5)
        while (line := lines.get(timeout=60)).startswith("Starting"):
            pass
    assert line.startswith("Solving for 1,000 unknowns [")
