"""Results are replaced all or nothing, and no one else's files are touched."""

import errno
import itertools
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fdsim.errors import CaseError
from fdsim.output.safe import transaction
from fdsim.output.safe.destination import Destination
from fdsim.output.safe.manifest import MANIFEST
from fdsim.output.safe.transaction import recover

OLD = {"summary.json": "old", "observations.csv": "old", "fields/a.vtu": "old", "maps/b.png": "old"}
NEW = {"summary.json": "new", "observations.csv": "new", "fields/c.vtu": "new", "figures/d.png": "new"}
FOREIGN = {"notes.txt": "mine", "fields/state.pvsm": "mine"}


def put(directory, files):
    for name, text in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_text(text)


def replacing(directory, command="run"):
    return Destination(directory, command).replacing()


def write(directory, files):
    with replacing(directory) as staging:
        put(staging, files)


def contents(directory):
    paths = (path for path in directory.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(directory).as_posix(): path.read_text() for path in paths}


@pytest.fixture(params=[{}, FOREIGN], ids=["alone", "among-other-files"])
def foreign(request):
    return request.param


@pytest.fixture
def results(tmp_path, foreign):
    directory = tmp_path / "résultats 1"
    write(directory, OLD)
    put(directory, foreign)
    return directory


def test_a_rerun_leaves_nothing_stale_and_keeps_other_files(results, foreign):
    write(results, NEW)
    assert contents(results) == NEW | foreign
    assert not (results / "maps").exists()
    assert list(results.parent.iterdir()) == [results]


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failure_while_writing_changes_nothing(results, foreign, error):
    with pytest.raises(type(error)), replacing(results) as staging:
        put(staging, NEW)
        raise error
    assert contents(results) == OLD | foreign
    assert list(results.parent.iterdir()) == [results]


def test_a_disk_that_is_full_only_when_flushed_changes_nothing(results, foreign, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write(results, NEW)
    assert contents(results) == OLD | foreign


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "results"):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("error", [KeyboardInterrupt, PermissionError])
def test_a_failure_at_any_move_is_undone(results, foreign, monkeypatch, error):
    monkeypatch.setattr(transaction, "exchange", lambda first, second: False)  # as on Windows
    rename = Path.rename
    for failing in range(len(OLD) + len(NEW) + 2):
        calls = itertools.count()

        def flaky(source, destination, calls=calls, failing=failing):
            if next(calls) == failing:
                raise error
            return rename(source, destination)

        monkeypatch.setattr(Path, "rename", flaky)
        with pytest.raises(error):
            write(results, NEW)
        assert contents(results) == OLD | foreign
        assert not (results / "figures").exists()


WRITER = """
import itertools, os, pathlib, sys, time
from fdsim.output.safe.destination import Destination

directory, files, last_step, repeats = sys.argv[1], {files!r}, int(sys.argv[2]), int(sys.argv[3])
steps = itertools.count()

def die_at_a_step(event, arguments):
    if event in ("os.rename", "os.remove", "os.mkdir") and next(steps) == last_step:
        os._exit(9)  # as a kill does: nothing is unwound

sys.addaudithook(die_at_a_step)
for _ in range(repeats):
    with Destination(pathlib.Path(directory), "run").replacing() as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text)
            time.sleep(0.001)
"""


def start_writer(directory, files, last_step=-1, repeats=1):
    arguments = [str(directory), str(last_step), str(repeats)]
    return subprocess.Popen([sys.executable, "-c", WRITER.format(files=files), *arguments])


def test_a_kill_at_any_step_leaves_the_old_results_or_the_new(results, foreign):
    outcomes = []
    for step in itertools.count(0, 2):
        status = start_writer(results, NEW, last_step=step).wait()
        whole = (OLD | foreign, NEW | foreign)
        if contents(results) not in whole:  # files were moving one by one
            assert foreign or sys.platform != "linux"
            assert not (results / "summary.json").exists()
            recover(results)
        outcomes.append(whole.index(contents(results)))
        write(results, OLD)
        assert contents(results) == OLD | foreign
        assert list(results.parent.iterdir()) == [results]
        if status == 0:
            break
    assert outcomes[0] == 0 and outcomes[-2:] == [1, 1] and outcomes == sorted(outcomes)


def test_runs_at_once_take_turns(results, foreign):
    versions = [{"summary.json": name, f"fields/{name}.vtu": name, "budget.csv": name} for name in "abc"]
    writers = [start_writer(results, files, repeats=10) for files in versions]
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    assert contents(results) in [files | foreign for files in versions]
    assert list(results.parent.iterdir()) == [results]


def test_a_second_run_waits_for_the_first(results, foreign):
    with replacing(results) as staging:
        second = start_writer(results, NEW)
        put(staging, {"summary.json": "first"})
        time.sleep(0.5)
        assert second.poll() is None
    assert second.wait() == 0
    assert contents(results) == NEW | foreign


@pytest.mark.parametrize("name", ["observations.csv", "fields"])
def test_a_file_in_the_way_is_never_overwritten(tmp_path, name):
    put(tmp_path / "out", {name: "field data"})
    with pytest.raises(CaseError, match=f"{name} is in the way"):
        write(tmp_path / "out", NEW)
    assert contents(tmp_path) == {f"out/{name}": "field data"}


def test_a_file_is_no_destination(tmp_path):
    put(tmp_path, {"out": "mine"})
    for directory in (tmp_path / "out", tmp_path / "out" / "deeper"):
        with pytest.raises(CaseError, match="not a folder"):
            write(directory, NEW)
    assert contents(tmp_path) == {"out": "mine"}


def test_a_manifest_cannot_claim_files_outside_its_folder(results, foreign):
    outside = results.parent / "thesis.txt"
    outside.write_text("old")
    names = ["../thesis.txt", str(outside), "fields/../../thesis.txt", "", ".", "nul\0", "x" * 999]
    listing = json.loads((results / MANIFEST).read_text())
    listing["files"] |= dict.fromkeys(names, listing["files"]["summary.json"])
    (results / MANIFEST).write_text(json.dumps(listing))
    write(results, NEW)
    assert outside.read_text() == "old"
    assert contents(results) == NEW | foreign


@pytest.mark.parametrize(
    "text", ["", "{", '{"files": 3}', '{"files": {"summary.json": {"size": []}, "a": 1}}']
)
def test_a_damaged_manifest_claims_nothing(results, foreign, text):
    (results / MANIFEST).write_text(text)
    with pytest.raises(CaseError, match="no record"):
        write(results, NEW)
    assert contents(results) == OLD | foreign


def test_a_file_edited_during_the_work_is_kept(results, foreign):
    with pytest.raises(CaseError, match="changed"), replacing(results) as staging:
        put(staging, NEW)
        put(results, {"maps/b.png": "now mine"})
    assert contents(results) == OLD | foreign | {"maps/b.png": "now mine"}


def test_a_kill_while_files_with_no_hashes_are_set_aside_loses_none(tmp_path):
    done = NEW | {f"earlier-results/{name}": text for name, text in OLD.items()}
    for step in itertools.count(0, 3):
        put(results := tmp_path / str(step), OLD | {MANIFEST: "\n".join(OLD)})
        status = start_writer(results, NEW, last_step=step).wait()
        recover(results)
        assert contents(results) in ((OLD, done) if status else (done,))
        if status == 0:
            break


def test_the_working_folder_stays_the_working_folder(results, foreign, monkeypatch):
    monkeypatch.chdir(results)
    write(Path(), NEW)
    assert contents(Path()) == NEW | foreign


@pytest.mark.skipif(sys.platform == "win32", reason="links need privileges on Windows")
def test_a_linked_folder_stays_linked(results, foreign):
    link = results.with_name("link")
    link.symlink_to(results)
    write(link, NEW)
    assert link.is_symlink()
    assert contents(results) == NEW | foreign


def test_a_folder_that_is_a_mount_point_is_written_from_inside(results, foreign, monkeypatch):
    monkeypatch.setattr(os.path, "ismount", lambda path: path == results)
    with replacing(results) as staging:
        assert staging.is_relative_to(results)
        put(staging, NEW)
    assert contents(results) == NEW | foreign


def test_an_added_file_goes_with_the_results(results, foreign):
    with replacing(results, "view") as staging:
        put(staging, {"view.png": "picture"})
    assert contents(results) == OLD | foreign | {"view.png": "picture"}
    write(results, NEW)
    assert contents(results) == NEW | foreign
