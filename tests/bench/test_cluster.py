"""A real scheduler and workers on loopback. Each worker has a folder of its own."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import omodels
from omodels.parallel import Workers
from tests.support import ROOT, save, small

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    scheduler = distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_port=0,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    workers = {}
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        arguments = (
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        )
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, *arguments]
        process = subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL)
        workers[process.pid] = process
    try:
        scheduler.wait_for_workers(2, timeout=60)
        yield scheduler.scheduler_address, workers
    finally:
        for process in workers.values():
            process.kill()
            process.wait()
        scheduler.close()


def test_no_result_is_lost_or_doubled_when_a_worker_is_killed(cluster):
    address, workers = cluster

    def slowly(n):
        time.sleep(0.2)
        return n * n, os.getpid()

    outcomes = []
    for place, (square, process) in Workers(cluster=address).as_done(slowly, range(20)):
        outcomes.append((place, square))
        if len(outcomes) == 3:
            workers[process].kill()
    assert sorted(outcomes) == [(n, n * n) for n in range(20)]
    assert sum(each.poll() is not None for each in workers.values()) == 1


def test_a_sweep_a_search_and_a_benchmark_give_the_local_answers(cluster, command):
    address, workers = cluster
    path = save(small(), Path("small.xlsx"))
    Path("floor.py").write_text("def extend(m):\n    m.mu.setlb(0.5)\n")
    instance = omodels.load(
        ROOT / "instances" / "ces_brazil.xlsx", settings={"starts": 3, "profile": False, "holdout": 0}
    )
    assert omodels.run(instance, cluster=address).objective == omodels.run(instance, workers=1).objective

    def kill_one(_):
        next(iter(workers.values())).kill()

    found = omodels.sweep(path, {"lambda": "0.1:0.9:0.1"}, extend="floor.py", cluster=address, progress=kill_one)
    assert found.table.objective.tolist() == pytest.approx([0.025 * n for n in range(1, 10)])
    code, record, _ = command("bench", path, "--solver", "clarabel", "--repeats", 2, "--cluster", address, "--json")
    assert (code, [(each["repeat"], each["status"]) for each in record["runs"]]) == (
        0,
        [(0, "optimal"), (1, "optimal")],
    )


def test_an_address_that_cannot_be_one(command):
    code, _, err = command(
        "sweep", save(small(), "small.xlsx"), "--vary", "lambda=0.5", "--cluster", "nonsense://127.0.0.1:1"
    )
    assert code == 2
    assert "No Dask scheduler answers" in err
