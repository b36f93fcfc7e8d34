"""Sweeps that are interrupted, and sweeps on a cluster."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from gathersim import Scenario, sweep

ROOT = Path(__file__).parents[3]


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def lines(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def slow_sweep(folder):
    """Twelve short runs that need a start file, a function and that function's neighbour."""
    (folder / "start.csv").write_text("x,y\n0,0\n3,0\n1,2\n")
    (folder / "dawdling.py").write_text("import time\ndef dawdle():\n    time.sleep(0.002)\n")
    (folder / "rule.py").write_text(
        "import dawdling\ndef chase(view):\n    dawdling.dawdle()\n    return view[0]\n"
    )
    words = "--protocol rule.py:chase --partners 1 --start start.csv --engine agents --dt 0.5"
    return [sys.executable, ROOT / "run_sim.py", "sweep", *words.split(), "--vary", "seed=1..12"]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    subprocess.run([*slow_sweep(folder), "--out", "t.csv"], cwd=folder, check=True)
    assert (pd.read_csv(folder / "t.csv").outcome == "gathered").all()
    return (folder / "t.csv").read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_ctrl_c_and_kill_lose_and_double_no_row(tmp_path, undisturbed):
    command, table = [*slow_sweep(tmp_path), "--out", "t.csv"], tmp_path / "t.csv"
    for sent, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        before = lines(table)
        process = subprocess.Popen(
            command, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        )
        wait_for(lambda before=before: lines(table) > before + 1)
        process.send_signal(sent)
        assert process.wait(60) == status
    assert lines(table) < 13
    subprocess.run(command, cwd=tmp_path, check=True)
    assert table.read_bytes() == undisturbed


def test_a_dask_cluster_gives_the_same_table_though_a_worker_is_killed(tmp_path, undisturbed):
    from distributed import LocalCluster

    (elsewhere := tmp_path / "workers").mkdir()
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0, "n_workers": 0}
    with LocalCluster(**local, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        address = cluster.scheduler_address
        options = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard"
        options += " --dashboard-address 127.0.0.1:0"
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", address, *options.split()]
        checkout = os.environ | {"PYTHONPATH": str(ROOT)}
        started = [subprocess.Popen(worker, cwd=elsewhere, env=checkout) for _ in range(2)]
        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            command = [*slow_sweep(tmp_path), "--out", "t.csv", "--cluster", address]
            started.append(subprocess.Popen(command, cwd=tmp_path))
            wait_for(lambda: lines(tmp_path / "t.csv") > 2)
            started[0].kill()
            assert lines(tmp_path / "t.csv") < 13
            assert started[2].wait(120) == 0
        finally:
            for process in started:
                process.kill()
                process.wait()
    assert (tmp_path / "t.csv").read_bytes() == undisturbed


def loggers():
    named = map(logging.getLogger, ("distributed", "distributed.client", "gathersim"))
    return [(log.level, log.propagate, [*log.handlers], [*log.filters]) for log in named]


def test_a_cluster_in_the_users_own_process_leaves_logging_as_it_was(caplog):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "processes": False}
    local |= {"protocol": "tcp://", "scheduler_port": 0, "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**local, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        before = loggers()
        table = sweep(Scenario(robots=5, range=1.2, seed=1), {}, cluster=cluster.scheduler_address)
        assert loggers() == before
    assert table.sight_lost.notna().all()
    assert "out of range" not in caplog.text


def test_an_unreachable_scheduler_is_a_clear_error(cli):
    import distributed  # noqa: F401  (which sets up its loggers)

    before = loggers()
    with socket.socket() as ours:  # bound, so that nobody else can answer, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, err = cli("sweep --vary robots=3,4 --out t.csv --cluster", address)
    assert (status, Path("t.csv").exists()) == (2, False)
    assert f"no Dask scheduler at '{address}'" in err
    assert loggers() == before
