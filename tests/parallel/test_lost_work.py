from pathlib import Path

import pytest

import omodels
from omodels.bench.journal import read_runs
from omodels.errors import ClusterLost
from omodels.parallel import Lost, Workers
from tests.support import ROOT, save, small

DIES = """
import os
def extend(m):
    m.mu.setlb(0.5)
    if m.income["wages", 2003].value == 113 and not os.path.exists("mended"):
        os._exit(7)
"""


def test_a_worker_that_dies_costs_its_own_point_and_the_next_sweep_solves_only_that(command):
    Path("dies.py").write_text(DIES)
    lines = [
        ["more", "incomes", "wages", 2003, 113],
        ["more", "uses", "tools", 2003, 110],
        ["same", "uses", "tools", 2003, 107],
    ]
    path = save(small(scenarios=[["scenario", "sheet", "row", "column", "value"], *lines]), "a.xlsx")
    arguments = "sweep", path, "--extend", "dies.py", "--workers", 2, "--json"
    code, record, err = command(*arguments)
    assert (code, "worker has cost 1 point" in err) == (0, True)
    assert [each["objective"] for each in record["points"]] == [pytest.approx(0.125), None, pytest.approx(0.125)]
    assert "worker process died with the exit code 7" in record["points"][1]["errors"][0]
    Path("mended").touch()
    _, record, err = command(*arguments)
    assert "Resuming after 2 saved points" in err
    assert [each["status"] for each in record["points"]] == ["optimal"] * 3


def test_a_search_goes_on_without_a_lost_start_and_keeps_its_best_if_the_cluster_is_lost(monkeypatch):
    def unlucky(self, function, tasks):
        if tasks:
            yield from ((0, Lost("It died.")), (1, function(tasks[1])))
            raise ClusterLost("No worker is left.")

    monkeypatch.setattr(Workers, "as_done", unlucky)
    result = omodels.run(omodels.load(ROOT / "instances" / "ces_brazil.xlsx", settings={"starts": 3}), workers=1)
    assert result.certified
    assert any("The search lost" in text and "It died. No worker is left." in text for text in result.warnings)


def test_a_benchmark_records_a_lost_run_and_keeps_its_runs_if_the_cluster_is_lost(command, monkeypatch):
    def unlucky(self, function, tasks):
        yield 0, Lost("It died.")
        raise ClusterLost("No worker is left.")

    monkeypatch.setattr(Workers, "as_done", unlucky)
    code, _, err = command("bench", save(small(), "a.xlsx"), "--solver", "highs", "--solver", "ipopt")
    assert (code, "No worker is left." in err, "keeps 1 run" in err) == (4, True, True)
    (run,), finished = read_runs(Path("reports/bench"))
    assert (run.solver, run.status, run.message, finished) == ("highs", "crashed", "It died.", False)
