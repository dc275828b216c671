"""Sweeps on a real Dask scheduler with two workers, all on loopback."""

import json
import socket
import subprocess
import sys

import pytest
from analysis.sites import confined

import fdsim
from fdsim.analysis.sweeping import workers

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, then its process and the workers', each in an empty folder of its own."""
    processes = []

    def start(*arguments):
        folder = tmp_path / f"process-{len(processes)}"
        folder.mkdir()
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        contact = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        for _ in range(2):
            start(
                "worker",
                "--scheduler-file",
                str(contact),
                "--no-nanny",
                "--nthreads",
                "1",
                "--local-directory",
                ".",
            )
        with distributed.Client(scheduler_file=str(contact), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_worker_loses_nothing_and_a_killed_scheduler_can_be_resumed(cluster, tmp_path, monkeypatch):
    address, scheduler, doomed, _ = cluster
    (tmp_path / "rates.csv").write_text("time,rate\n0,500\n0.1,200\n")
    site = confined(
        wells=[{"x": 0, "schedule": {"file": "rates.csv"}}],
        sweep={"draws": 40, "parameters": [{"path": "observations.far.x", "uniform": [30, 90]}]},
    )
    case, journal = fdsim.Case.from_dict(site, tmp_path), tmp_path / "journal"
    (tmp_path / "rates.csv").unlink()  # so that no worker can read it

    def kill_at(share, process):
        return lambda stage, fraction: process.kill() if fraction >= share else None

    result = fdsim.sweep(case, scheduler=address, journal=journal, progress=kill_at(0.3, doomed))
    assert doomed.poll() is not None
    assert result.status == ("done",) * 40
    keys = [json.loads(line)[0] for line in journal.read_text().split("\n")[1:]]
    assert len(keys) == len(set(keys)) == 40
    for values, drawdown in zip(result.members, result.drawdown, strict=True):
        assert drawdown == pytest.approx(fdsim.run(case.with_values(values)).drawdown)

    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 3)
    longer = case.with_values({"sweep.draws": 80})
    with pytest.raises(fdsim.CaseError, match="went away"):
        fdsim.sweep(longer, scheduler=address, journal=journal, progress=kill_at(0.55, scheduler))
    resumed = fdsim.sweep(longer, workers=1, journal=journal)
    assert 44 <= resumed.resumed < 80
    assert resumed.status == ("done",) * 80


def test_an_address_where_no_scheduler_answers_is_refused(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    case = fdsim.Case.from_dict(confined(sweep={"parameters": [{"path": "wells.PW.rate", "values": [1]}]}))
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(fdsim.CaseError, match="No Dask scheduler answers"):
            fdsim.sweep(case, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")
