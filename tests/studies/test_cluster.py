"""Against a real scheduler and workers, which these tests start on the loopback address."""

import json
import signal
import socket
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest
from support.study_files import counting_study, repeats, room, rows, start, wait_for, write_study

from fempeds import ResultError, open_study, run_study

pytest.importorskip("distributed")
pytestmark = pytest.mark.verify


@pytest.fixture
def cluster(tmp_path_factory):
    folder, processes = tmp_path_factory.mktemp("cluster"), []
    contact = folder / "scheduler.json"

    def dask(*arguments):
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *quiet]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def under_way(out):
    return (out / "trials.csv").exists() and len(rows(out)) >= 8


def test_workers_need_no_shared_disk_and_one_may_be_killed(tmp_path, cluster):
    study, out, plan = counting_study(tmp_path, 30), tmp_path / "out", tmp_path / "plan.wkt"
    plan.write_text(room().plan.wkt)
    write_study(tmp_path, study.read_text(), {"plan.file": plan})
    local = run_study(study, tmp_path / "local")
    (tmp_path / "calls.txt").write_text("")

    process = start(study, "-o", out, "--scheduler", cluster.address)
    try:
        wait_for((out / ".lock").exists)
        for name in ("plan.wkt", "goal.py", "room.toml"):
            (tmp_path / name).unlink()
        wait_for(lambda: under_way(out) and psutil.Process(cluster.workers[0].pid).children())
        before = open_study(out).trials
        cluster.workers[0].kill()
        assert process.wait(timeout=180) == 0
    finally:
        process.kill()
    assert rows(out) == rows(local.directory)
    assert open_study(out).findings == local.findings
    assert 8 <= len(before) < 30
    assert not any(repeats(tmp_path, trial, local) for trial in before)


def test_a_study_that_loses_its_scheduler_says_so_and_continues_on_this_machine(tmp_path, cluster):
    study, out = counting_study(tmp_path, 40), tmp_path / "out"
    process = start(study, "-o", out, "--scheduler", cluster.address, stderr=subprocess.PIPE)
    try:
        wait_for(lambda: under_way(out))
        cluster.scheduler.kill()
        message = process.communicate(timeout=180)[1].decode()
    finally:
        process.kill()
    assert process.returncode == 2
    assert "cannot go on" in message
    assert "Traceback" not in message
    before = open_study(out).trials
    after = run_study(study, out).trials
    assert len(after) == 40
    assert all(trial in after for trial in before)


def test_ctrl_c_leaves_no_child_on_a_worker_and_the_cluster_goes_on(tmp_path, cluster):
    def children():
        return [c for worker in cluster.workers for c in psutil.Process(worker.pid).children()]

    study, out, hang = counting_study(tmp_path, 16), tmp_path / "out", tmp_path / "hang"
    goal = (tmp_path / "goal.py").read_text()
    waiting = f"    while os.path.exists({str(hang)!r}):\n        time.sleep(0.1)\n    return"
    (tmp_path / "goal.py").write_text("import os\n" + goal.replace("    return", waiting))
    process = start(study, "-o", out, "--scheduler", cluster.address, stderr=subprocess.PIPE)
    try:
        wait_for(lambda: under_way(out))
        hang.touch()
        begun = (tmp_path / "calls.txt").read_text()
        wait_for(lambda: (tmp_path / "calls.txt").read_text() != begun)
        assert children()
        process.send_signal(signal.SIGINT)
        message = process.communicate(timeout=60)[1].decode()
    finally:
        process.kill()
    assert (process.returncode, "Traceback" in message) == (130, False)
    assert not children()
    hang.unlink()
    assert len(run_study(study, out, scheduler=cluster.address).trials) == 16
    assert not children()


def test_an_address_with_no_scheduler_is_refused(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ResultError, match="No Dask scheduler answers"):
            run_study(write_study(tmp_path), tmp_path / "out", scheduler=address)
