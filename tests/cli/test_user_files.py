"""No command replaces or deletes a file unless it wrote it, for this case, and it has not changed since."""

import errno
import io
import json
import os
import shutil
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from analysis.sites import CONDUCTIVITY, confined, measured, saved
from matplotlib.image import imread

from fdsim import Case, CaseError, api, load
from fdsim.output.report.contents import contents
from fdsim.output.sections import Plot, Supplement
from fdsim.output.view import picture
from fdsim.output.writing import FIGURES
from fdsim.results.fields import solve_domain
from tests.cli.test_run import BARE, snapshot, summary
from tests.results.mapped_sites import solved_well_field
from tests.results.sites import save_case, site, solved

KEPT = Path(__file__).parents[1] / "release" / "format-1"
SWEEP = {"parameters": [{"path": CONDUCTIVITY, "values": [10, 20]}]}
OPTIONS = {"run": BARE, "fit": BARE, "sweep": ("--workers", 1)}
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and POSIX permissions")


@pytest.fixture
def tested(tmp_path):
    """A case that can be run, fitted and swept."""
    (folder := tmp_path / "site").mkdir()
    return saved(measured(confined(sweep=SWEEP), folder, [CONDUCTIVITY]), folder)


@pytest.fixture
def refused(fdsim, tmp_path, monkeypatch):
    """Give the message of a command that stops with status 2, before solving, and changes nothing."""

    def command(*arguments):
        before = snapshot(tmp_path)
        with monkeypatch.context() as patch:
            for name in ("run", "fit", "sweep"):
                patch.setattr(api, name, lambda *_, **__: pytest.fail("it solved first"))
            status, _, err = fdsim(*arguments)
        assert status == 2 and snapshot(tmp_path) == before
        return err

    return command


def edit(path):
    """Change a file, but not its size or its time."""
    contents, times = path.read_bytes(), path.stat()
    path.write_bytes(contents[:-1] + (b" " if contents[-1:] != b" " else b"\n"))
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    return path.read_bytes()


def replace_text(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_a_run_keeps_a_fit_and_says_when_it_is_outdated(fdsim, refused, tested):
    results = tested / "results"
    assert fdsim("run", tested, *BARE).status == 0 and summary(results)["fit"] is None
    assert fdsim("fit", tested, *BARE).status == 0 and summary(results)["fit"] == "current"
    fit, edited = (results / "fit.json").read_bytes(), edit(results / "fitted" / "case.toml")

    status, out, err = fdsim("run", tested, *BARE, "--tolerance", 0.01)
    assert (status, summary(results)["fit"]) == (0, "earlier") and "earlier fit" in out and "fit" not in err
    replace_text(tested / "near.csv", "\n1,", "\n1.01,")
    status, _, err = fdsim("run", tested, *BARE, "--force")
    assert (status, summary(results)["fit"]) == (0, "outdated") and "may not hold" in err
    assert "may not hold" in summary(results)["warnings"][-1]
    assert (results / "fit.json").read_bytes() == fit
    assert (results / "fitted" / "case.toml").read_bytes() == edited

    assert "case.toml is in the way: someone has changed it" in refused("fit", tested, *BARE)
    assert fdsim("fit", tested, *BARE, "--force").status == 0
    assert (results / "fitted" / "case.toml").read_bytes() != edited


def test_the_fitted_case_runs_and_fits_but_is_never_replaced_by_its_own_fit(fdsim, refused, tested):
    fitted = tested / "results" / "fitted"
    for command, case in (("fit", tested), ("run", fitted), ("fit", fitted), ("fit", tested)):
        assert fdsim(command, case, *BARE).status == 0
    assert (fitted / "results" / "fit.json").exists()
    assert "is an input" in refused("fit", fitted, *BARE, "--out", tested / "results", "--force")


@pytest.mark.parametrize(
    ("command", "name"),
    [("run", "budget.csv"), ("fit", "fit.json"), ("fit", "summary.json"), ("sweep", "bands.csv")],
)
def test_an_edited_result_is_replaced_only_by_force(fdsim, refused, tested, tmp_path, command, name):
    arguments = command, tested, *OPTIONS[command], "--out", tmp_path / "out"
    assert fdsim(*arguments).status == 0
    edited = edit(tmp_path / "out" / name)
    message = refused(*arguments)
    assert all(text in message for text in (name, "--out", "--force"))
    assert fdsim(*arguments, "--force").status == 0
    assert (tmp_path / "out" / name).read_bytes() != edited


@pytest.mark.parametrize(
    "name", ["water_table.csv", "fields.pvd", "fields/wells_002.vtu", "figures/plan.png", "report.html"]
)
def test_any_file_in_the_way_is_found_before_solving(refused, case, name):
    (case / "results" / name).parent.mkdir(parents=True)
    (case / "results" / name).write_text("mine")
    assert Path(name).name in refused("run", case)


def test_every_figure_is_checked_before_solving():
    results = solved("fault"), solved_well_field()
    sections = [
        section for one in results for section in contents(one, solve_domain(one, 1), Supplement(), [])
    ]
    names = {item.name for section in sections for item in section.items if isinstance(item, Plot)}
    assert len(names) > 10 and names <= set(FIGURES)


@pytest.mark.parametrize("force", [[], ["--force"]])
@pytest.mark.parametrize(
    ("command", "name"), [("run", "observations.csv"), ("fit", "budget.csv"), ("sweep", "members.csv")]
)
def test_a_data_file_is_never_a_target(refused, tested, command, name, force):
    (tested / "near.csv").rename(tested / name)
    replace_text(tested / "case.toml", "near.csv", name)
    assert f"{name} is in the way: it is an input" in refused(command, tested, "--out", tested, *force)


def test_a_result_that_has_become_an_input_is_never_a_target(fdsim, refused, tested):
    fdsim("run", tested, *BARE)
    shutil.copy(tested / "near.csv", tested / "results" / "observations.csv")
    replace_text(tested / "case.toml", "near.csv", "results/observations.csv")
    assert "is an input" in refused("run", tested, "--force")


def test_a_file_that_only_a_member_of_the_sweep_reads_is_an_input(refused, tested):
    shutil.copy(tested / "near.csv", tested / "sweep.csv")
    setting = 'sweep.parameters=[{path = "observations.near.data.file", values = ["sweep.csv"]}]'
    assert "is an input" in refused("sweep", tested, "--set", setting, "--out", tested, "--force")


@needs_posix
@pytest.mark.parametrize("link", ["to the input", "from the input", "hard", "folder"])
def test_an_input_is_never_a_target_through_a_link(refused, tested, link):
    data, out = tested / "near.csv", tested / "results"
    if link == "folder":
        out.symlink_to(tested)
        data.rename(tested / "budget.csv")
        replace_text(tested / "case.toml", "near.csv", "budget.csv")
    else:
        out.mkdir()
    if link == "from the input":
        data.symlink_to(data.rename(out / "budget.csv"))
    elif link != "folder":
        (os.link if link == "hard" else os.symlink)(data, out / "budget.csv")
    assert "is an input" in refused("run", tested, "--force")


def test_a_run_and_a_sweep_share_a_folder(fdsim, tested, tmp_path):
    out, seen = tmp_path / "o", set()
    for command in ("run", "sweep", "run", "sweep"):
        assert fdsim(command, tested, *OPTIONS[command], "--out", out).status == 0
        assert seen <= set(snapshot(out))
        seen = set(snapshot(out))
    assert {"observations.csv", "sweep.csv"} <= seen


@pytest.mark.parametrize("command", ["run", "sweep"])
def test_two_cases_in_one_folder_do_not_replace_each_others_results(fdsim, refused, tested, command):
    first, second = (shutil.copy(tested / "case.toml", tested / name) for name in ("a.toml", "b.toml"))
    assert fdsim(command, first, *OPTIONS[command]).status == 0
    assert f"another case ({first})" in refused(command, second)
    assert fdsim(command, second, *OPTIONS[command], "--force").status == 0
    assert f"another case ({second})" in refused(command, first)


def test_a_case_may_be_edited_moved_and_renamed_between_runs(fdsim, tested, tmp_path):
    fdsim("fit", tested, *BARE)
    (tmp_path / "archive").mkdir()
    moved = tested.rename(tmp_path / "archive" / "old site")
    replace_text(moved / "case.toml", "rate = 500", "rate = 400")
    assert fdsim("fit", moved, *BARE).status == 0
    assert fdsim("fit", (moved / "case.toml").rename(moved / "north.toml"), *BARE).status == 0
    assert summary(moved / "results")["case"]["wells"][0]["rate"] == 400


def test_python_follows_the_same_rule(fdsim, tested):
    out, bare = tested / "results", {"fields": False, "report": False}
    for function, options in ((api.fit, bare), (api.run, bare), (api.sweep, {"plot": False})):
        result = function(load(tested))
        result.write(out, **options)
        edited = edit(path := out / ("sweep.csv" if function is api.sweep else "budget.csv"))
        with pytest.raises(CaseError, match="force=True"):
            result.write(out, **options)
        assert path.read_bytes() == edited
        result.write(out, **options, force=True)
        assert path.read_bytes() != edited
    assert fdsim("run", tested, *BARE).status == 0 and summary(out)["fit"] == "earlier"
    with pytest.warns(UserWarning, match="may not hold"):
        api.run(load(tested).with_values({CONDUCTIVITY: 5})).write(out, **bare)


def test_a_case_built_in_python_is_known_by_its_title(tmp_path):
    def write(title, rate):
        case = Case.from_dict(confined(title=title)).with_values({"wells.PW.rate": rate})
        api.run(case).write(tmp_path, fields=False, report=False)

    write("North", 100)
    write("North", 200)
    with pytest.raises(CaseError, match='another case \\("North"'):
        write("South", 200)
    assert summary(tmp_path)["case"]["wells"][0]["rate"] == 200


@pytest.mark.parametrize("name", ["near.csv", "case.toml", "notes.txt"])
def test_a_journal_is_never_added_to_another_file(tested, name):
    (tested / "notes.txt").write_text('["my", "notes"]')
    before = snapshot(tested)
    with pytest.raises(CaseError, match="not a sweep's journal"):
        api.sweep(tested, journal=tested / name)
    assert snapshot(tested) == before


@pytest.mark.parametrize(
    ("name", "command", "folder", "edited"),
    [
        ("fault", "run", "results", "observations.csv"),
        ("layered", "run", "results", "fitted/case.toml"),
        ("layered", "fit", "results", "fitted/case.toml"),
        ("wedge", "sweep", "sweep-results", "bands.csv"),
    ],
)
def test_running_over_results_with_no_hashes_loses_nothing(fdsim, tmp_path, name, command, folder, edited):
    case = shutil.copytree(KEPT / name, tmp_path / name)
    edit(case / folder / edited)
    before = {key: data for key, data in snapshot(case / folder).items() if not key.startswith(".")}
    status, _, err = fdsim(command, case, *OPTIONS[command])
    assert status == 0 and str(case / folder / "earlier-results") in err
    assert "earlier-results" not in fdsim(command, case, *OPTIONS[command]).err
    after = snapshot(case / folder)
    assert {key: after.get(f"earlier-results/{key}") or after[key] for key in before} == before
    assert not (case / folder / "earlier-results-2").exists()


@contextmanager
def unprivileged_folder():
    """An empty folder, and a user to whom permissions apply, even if the tests run as root."""
    with tempfile.TemporaryDirectory() as folder:
        if is_root := os.getuid() == 0:
            os.chown(folder, 65534, -1)
            os.setresuid(65534, 65534, 0)
        try:
            yield Path(folder)
        finally:
            if is_root:
                os.setresuid(0, 0, 0)


@needs_posix
def test_a_read_only_subfolder_is_named_and_blocks_nothing_once_it_is_writable(fdsim, case):
    fdsim("run", case, "--no-report")  # imports all that is needed, while it can be read
    with unprivileged_folder() as folder:
        save_case(folder, site("fault"))
        assert fdsim("run", folder, "--no-report").status == 0
        (folder / "results" / "fields").chmod(0o555)
        before = snapshot(folder)
        status, _, err = fdsim("run", folder, *BARE)
        assert status == 2 and f"{folder / 'results' / 'fields'} is read-only" in err and "space" not in err
        assert snapshot(folder) == before
        # Version 0.1 went on, and left the read-only folder in its workspace.
        leftover = folder / ".results.fdsim-work" / "new"
        shutil.copytree(folder / "results", leftover)
        (folder / "results" / "fields").chmod(0o755)
        assert fdsim("run", folder, *BARE).status == 0
        assert {path.name for path in folder.iterdir()} == {"case.toml", "results"}


def test_a_leftover_that_cannot_be_removed_is_named(refused, case, monkeypatch):
    def busy(path):
        raise OSError(errno.EBUSY, "Device or resource busy")

    (leftover := case / ".results.fdsim-work" / "new").mkdir(parents=True)
    monkeypatch.setattr(shutil, "rmtree", busy)
    message = refused("run", case)
    assert f"{leftover} is left over" in message and "busy" in message


@pytest.mark.parametrize("files_that_fit", [0, 1, 3])
def test_new_on_a_full_disk_leaves_nothing(fdsim, tmp_path, monkeypatch, files_that_fit):
    room = iter(range(files_that_fit))

    def flush(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", flush)
    status, _, err = fdsim("new", "pumping-test", tmp_path / "sites" / "test")
    assert status == 2 and "Free some space" in err
    assert not list(tmp_path.iterdir())


def test_accept_replaces_only_its_own_unchanged_values(fdsim, refused, tested):
    expected = tested / "expected.csv"
    expected.write_text("observation,time,drawdown\nnear,1,2\n")
    assert "--force" in refused("check", tested, "--accept")
    assert fdsim("check", tested, "--accept", "--force").status == 0
    replace_text(tested / "case.toml", "rate = 500", "rate = 400")
    assert fdsim("check", tested, "--accept")[::2] == (0, "")
    assert "another case" in refused(
        "check", shutil.copy(tested / "case.toml", tested / "b.toml"), "--accept"
    )
    edit(expected)
    assert "changed" in refused("check", tested, "--accept")
    shutil.copy(tested / "near.csv", expected)
    replace_text(tested / "case.toml", "near.csv", "expected.csv")
    assert "is an input" in refused("check", tested, "--accept", "--force")


def test_accept_replaces_an_examples_values_and_keeps_those_with_no_hash(fdsim, tmp_path):
    fdsim("new", "wedge", tmp_path / "new")
    assert fdsim("check", tmp_path / "new", "--accept")[::2] == (0, "")
    old = shutil.copytree(KEPT / "wedge", tmp_path / "old")
    edited = edit(old / "expected.csv")
    status, _, err = fdsim("check", old, "--accept")
    assert status == 0 and "earlier-results" in err
    assert (old / "earlier-results" / "expected.csv").read_bytes() == edited


@pytest.fixture
def quick_picture(monkeypatch):
    monkeypatch.setattr(picture, "show", lambda *_: False)
    monkeypatch.setattr(picture, "picture", lambda *_: (KEPT / "wedge/sweep-results/bands.png").read_bytes())


@pytest.mark.parametrize("name", ["plots.html", "picture.png", "results/view.png"])
def test_a_page_or_picture_replaces_only_its_unchanged_self(fdsim, refused, case, quick_picture, name):
    solved("fault").write(case / "results", report=False)
    path = case / name
    arguments = ("view", case, "--save", path) if ".png" in name else ("validate", "theis", "--report", path)
    path.write_text("mine")
    assert "--force" in refused(*arguments)
    assert fdsim(*arguments, "--force").status == 0
    assert fdsim(*arguments).status == 0
    assert ".html" in name or imread(io.BytesIO(path.read_bytes())).size
    edit(path)
    assert path.name in refused(*arguments)
    assert not list(case.glob(".*"))


@needs_posix
def test_a_picture_replaces_no_other_cases_picture_and_no_link(fdsim, refused, tmp_path, quick_picture):
    for name in "ab":
        solved("fault").write(tmp_path / name, report=False)
    assert fdsim("view", tmp_path / "a", "--save", tmp_path / "p.png").status == 0
    assert "--force" in refused("view", tmp_path / "b", "--save", tmp_path / "p.png")
    (tmp_path / "link.png").symlink_to(tmp_path / "a" / "summary.json")
    assert "never replaces" in refused("view", tmp_path / "a", "--save", tmp_path / "link.png", "--force")
    assert json.loads((tmp_path / "a" / "summary.json").read_text())["converged"]
