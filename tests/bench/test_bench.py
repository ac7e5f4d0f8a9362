import json
import math
import sys
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import pandas as pd
import pytest

from omodels.bench import analysis, cases, schedule
from omodels.bench.journal import read_runs
from omodels.bench.runs import PHASES, Job, Limits
from omodels.bench.supervisor import supervised
from omodels.models import BUILT_IN
from omodels.solvers.catalogue import Catalogue
from tests.bench.support import run
from tests.support import ABSENT, FIRST_BENCHMARK, ROOT, RUSSIA, save, small


def test_means_profiles_and_exponents_by_hand():
    runs = [
        run("p", "a", 1),
        run("p", "b", 2),
        run("q", "a", 7),
        run("q", "b", 0.1, "failed"),
        run("q", "c", 1, "declined"),
    ]
    found = analysis.by_case(runs)
    assert analysis.shifted_mean([analysis.penalised(found[case]["a"]) for case in "pq"]) == pytest.approx(
        math.sqrt(2 * 8) - 1
    )
    assert analysis.penalised(found["q"]["b"]) == 99
    assert analysis.profiles(found) == {"a": [(1, 1), (2.4, 1)], "b": [(1, 0), (2, 0.5), (2.4, 0.5)]}
    ladder = [run(str(n), "a", 3e-3 * n**1.5, variables=n, ladder="l") for n in (10, 100, 5000)]
    assert analysis.exponent(analysis.ladders(analysis.by_case(ladder))["l"]["a"]) == pytest.approx(1.5)


def test_disagreements_and_a_false_claim_of_infeasibility():
    runs = [run("p", "a", 1), run("p", "b", 1, objective=1.001), run("p", "c", 1, "failed", claim="infeasible")]
    runs += [run("q", "a", 1), run("q", "b", 1, objective=1 + 1e-7)]
    runs += [
        run("r", name, 1, "solved", objective=None, figures={"gdp": level}) for name, level in (("a", 2), ("b", 3))
    ]
    assert [each[:2] for each in analysis.doubts(analysis.by_case(runs))] == [
        ("false claim", "p"),
        ("disagreement", "p"),
        ("disagreement", "r"),
    ]


def test_regressions_are_told_from_noise():
    old = [run(case, "a", seconds) for case in "pqrst" for seconds in (1.0, 1.1, 1.6)]
    new = [
        run("p", "a", 2),
        run("q", "a", 1.5),
        run("r", "a", 1, "hung"),
        run("s", "a", 1, objective=2.0),
        run("t", "a", 0.5),
    ]
    found = [each[:2] for each in analysis.changes(analysis.by_case(old), analysis.by_case(new))]
    assert found == [("regression", "p"), ("regression", "r"), ("regression", "s"), ("improvement", "t")]


def test_the_quick_suite_has_every_model_and_the_peers():
    names = [case.name for case in cases.suite("quick")]
    assert all(any(name.startswith(model.replace("-", "_")) for name in names) for model in BUILT_IN)
    assert [case.ladder for case in cases.suite("quick", ["peers"])] == ["peers"]


def test_a_benchmark_records_phases_and_shows_a_false_claim_first(command):
    Path("solvers.yaml").write_text(
        "solvers:\n  sloppy: {backend: clarabel, classes: [QP], "
        "options: {tol_gap_abs: 0.5, tol_gap_rel: 0.5, tol_feas: 0.5}}"
    )
    solvers = ["--solver", "clarabel", "--solver", "sloppy", "--solver", "newton"]
    code, record, _ = command("bench", RUSSIA, *solvers, "--repeats", 2, "--workers", 1, "--json")
    assert code == 0
    assert [(each["solver"], each["status"]) for each in record["runs"]] == [
        ("clarabel", "optimal"),
        ("sloppy", "failed"),
        ("newton", "declined"),
        ("clarabel", "optimal"),
    ]
    good = record["runs"][0]
    assert good["objective"] == pytest.approx(0.122559, abs=1e-6)
    assert good["seconds"].keys() == {*PHASES, "total"}
    assert sum(map(good["seconds"].get, PHASES)) == pytest.approx(good["seconds"]["total"])
    assert good["iterations"] > 0
    assert record["doubts"][0]["what"].startswith("sloppy called an answer optimal")
    assert Path("reports/bench/summary.md").read_text(encoding="utf-8").split("## ")[1].startswith("doubts")
    assert pd.read_excel("reports/bench/bench.xlsx", "results").runs.tolist() == [2, 1]
    assert command("bench", "--compare", "reports/bench", "reports/bench/runs.jsonl")[:2] == (
        0,
        "0 regressions in 2 pairs of a case and a solver.\n",
    )
    Path("new.jsonl").write_text(
        Path("reports/bench/runs.jsonl").read_text().replace('"status":"optimal"', '"status":"hung"')
    )
    assert command("bench", "--compare", "reports/bench", "new.jsonl")[0] == 1


def test_an_interrupted_benchmark_resumes_and_a_finished_one_is_kept(command, monkeypatch):
    made = []

    def stand_in(job):
        if len(made) == 3:
            made.append("interrupted")
            raise KeyboardInterrupt
        made.append((job.solver, job.repeat))
        return replace(run("p", job.solver, 1, problem_class="QP"), key=job.key, repeat=job.repeat)

    monkeypatch.setattr(schedule, "supervised", stand_in)
    arguments = "bench", RUSSIA, "--repeats", 2, "--workers", 1
    assert command(*arguments)[0] == 130
    with Path("reports/bench/runs.jsonl").open("a") as stream:
        stream.write('{"key": "cut sho')
    assert "Resuming after 3 saved runs" in command(*arguments)[2]
    solvers = "auto", "highs", "clarabel", "piqp", "ipopt", "pounce", "scaling", "separable"
    expected = sorted((name, n) for name in set(solvers) - ABSENT for n in (0, 1))
    assert sorted(made[:3] + made[4:]) == expected
    runs, finished = read_runs(Path("reports/bench"))
    assert (sorted((each.solver, each.repeat) for each in runs), finished) == (expected, True)
    command(*arguments)
    assert len(made) == 2 * len(expected) + 1
    assert read_runs(Path("reports/bench/previous"))[0] == runs


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in solver is a shell script")
@pytest.mark.parametrize(
    ("script", "limits", "status"),
    [
        ("kill -SEGV $PPID", (30, 4096), "crashed"),
        ("exec sleep 600", (0.1, 4096), "hung"),
        ("exec sleep 600", (30, 20), "out_of_memory"),
    ],
)
def test_a_crash_a_hang_and_too_much_memory_are_results(script, limits, status):
    (program := Path("solver").resolve()).write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    entry = {"backend": "pyomo", "interface": "ipopt", "executable": str(program), "classes": ["QP"]}
    Path("solvers.yaml").write_text(json.dumps({"solvers": {"broken": entry}}))
    (case,) = cases.of_paths([save(small(), Path("small.xlsx"))], {})
    assert supervised(Job(case, "broken", 0, Limits(*limits, 1), Catalogue().text())).status == status


def test_a_peer_is_held_to_the_same_goal():
    case = cases.Case("table", "peers", {"size": 30, "band": 0})
    found = supervised(Job(case, "numpy loop", 0, Limits(30, 4096, 1), ""))
    assert found.certified
    assert found.certificate["primal"] <= 1e-9


def test_an_instance_may_point_at_a_file_on_another_drive():
    files = [PureWindowsPath(each) for each in ("C:/work/plan/in.xlsx", "C:/work/data/use.xlsx", "D:/supply.xlsx")]
    assert cases.common_folder(files[0], files) == PureWindowsPath("C:/work")


@pytest.mark.parametrize("folder", [ROOT / "reports" / "benchmark", FIRST_BENCHMARK], ids=["today", "first release"])
def test_the_committed_report_opens(folder):
    runs, finished = read_runs(folder)
    assert finished
    assert analysis.ladders(analysis.by_case(runs))
