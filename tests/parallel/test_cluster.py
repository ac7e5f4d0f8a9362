"""A real scheduler and workers on loopback. Each worker has a folder of its own, and no omodels."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import omodels
from omodels.parallel import Lost, Workers, source
from omodels.parallel import cluster as client
from tests.support import ROOT, save, small

distributed = pytest.importorskip("distributed")
EDIT = """
def build(*arguments, _plain=build, **more):
    m = _plain(*arguments, **more)
    m.cell["Farming", "Food"].fix(1.0)
    return m
"""
SLOW = """
import sys, time
def extend(m):
    time.sleep(60 * hasattr(sys, "solved_one"))
    sys.solved_one = True
"""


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
        (tmp_path / name / "omodels.py").write_text("raise ImportError('The worker has no omodels.')")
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


def test_workers_run_the_client_s_source_and_their_loss_costs_only_what_is_not_done(cluster, monkeypatch):
    address, workers = cluster

    def slowly(n):
        time.sleep(0.1)
        if n == 12:
            os._exit(3)
        return n * n

    outcomes = []
    for place, outcome in Workers(cluster=address).as_done(slowly, range(20)):
        outcomes.append((place, outcome))
        if len(outcomes) == 3:
            next(iter(workers.values())).kill()
    assert sorted(outcomes) == [(n, Lost.with_code(3) if n == 12 else n * n) for n in range(20)]
    assert sum(each.poll() is not None for each in workers.values()) == 1

    # The worker that is left has run the source as it was, and must now run it as edited.
    files = source.source_files()
    files["omodels/models/balance/model.py"] += EDIT.encode()
    for module in (source, client):
        monkeypatch.setattr(module, "source_files", lambda: files)
    monkeypatch.setattr(client, "_SILENT_SECONDS", 2.0)
    Path("slow.py").write_text(SLOW)
    sheets = {
        "prior": [["row", "Food", "Tools"], ["Farming", 1, 2], ["Industry", 3, 4]],
        "row_totals": {"Farming": 4, "Industry": 6},
        "column_totals": {"Food": 5, "Tools": 5},
    }
    found = omodels.sweep(
        sheets,
        {"unit": "euros,dollars"},
        settings={"method": "least_squares"},
        model="balance",
        extend="slow.py",
        cluster=address,
        progress=lambda _: [each.kill() for each in workers.values()],
        out="out",
    )
    kept, lost = sorted(found.results, key=lambda each: each.exit_code)
    assert kept.objective == pytest.approx((3 - 2) ** 2 / 2 + (4 - 3) ** 2 / 3 + (2 - 4) ** 2 / 4)
    assert (found.exit_code, lost.status, "no worker left" in lost.errors[0]) == (4, "failed", True)
    assert Path("out/sweep.xlsx").is_file()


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
