import gzip
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import omodels
from omodels.bench import cases, schedule
from omodels.bench.runs import Job, Limits
from omodels.bench.supervisor import supervised
from omodels.solvers.catalogue import Catalogue
from tests.bench.support import run
from tests.support import ROOT

# By hand: 21.375 at (3.375, 1.125), and 20 at (4, 0) in whole numbers.
PLAN = "Maximize\n gain: 5 x + 4 y\nSubject To\n wood: 6 x + 4 y <= 24.75\n work: x + 2 y <= 5.625\n{}End\n"


@pytest.fixture
def folder():
    Path("set/deep/er").mkdir(parents=True)
    Path("set/plan.lp").write_text(PLAN.format(""))
    Path("set/deep/er/whole.lp.gz").write_bytes(gzip.compress(PLAN.format("General\n x y\n").encode()))
    Path("set/deep/none.lp").write_text(PLAN.format(" more: x >= 9\n"))
    Path("set/deep/slow.py").write_text(
        "import os, time\nimport pyomo.environ as pe\n"
        "time.sleep(float(os.environ.get('NAP', 0)))\nmodel = pe.ConcreteModel()\n"
    )
    return Path("set")


def test_a_folder_is_searched_at_any_depth_and_code_runs_only_on_request(folder):
    def names(*patterns, skip=()):
        return [case.name for case in cases.of_paths([folder], {}, cases.Choice(patterns, skip))]

    assert names() == ["whole.lp.gz", "none.lp", "plan.lp"]
    assert names("*", skip=["NONE"]) == ["whole.lp.gz", "plan.lp"]
    assert names("*.py", "deep/er/*") == ["whole.lp.gz", "slow.py"]


def test_the_function_returns_each_run_judged_and_writes_what_is_asked(folder):
    Path("known.solu").write_text("=opt= plan 21.375\n=opt= whole 20\n=inf= none\n")
    exports = {"trace": "runs.trc", "summary": "summary"}
    runs = omodels.benchmark(folder, "highs", optima="known.solu", bare=True, repeats=1, workers=1, **exports)
    runs = runs.set_index("case")
    assert runs.verdict.tolist() == ["right"] * 3
    assert runs.success.all()
    assert runs.objective["plan.lp"] == pytest.approx(21.375)
    whole = runs.loc["whole.lp.gz"]
    assert (whole.incumbent, whole.bound, whole.gap) == pytest.approx((20, 20, 0))
    assert 0 < whole.first_point < whole.solver_seconds < whole.seconds
    assert sorted(each.name for each in Path().iterdir()) == ["known.solu", "runs.trc", "set", "summary"]
    assert "21.375" not in Path("summary/summary.md").read_text() + Path("summary/bench.html").read_text("utf-8")
    lines = Path("runs.trc").read_text().splitlines()
    assert lines[1:3] + lines[4:5] == ["* Trace Record Definition", "* GamsSolve", "*"]
    records = [dict(zip(lines[3][2:].split(","), line.split(","), strict=True)) for line in lines[5:]]
    wanted = "InputFileName", "ModelType", "Direction", "ModelStatus", "SolverStatus", "ObjectiveValue"
    assert [" ".join(map(each.get, wanted)) for each in records] == [
        "whole MIP 1 1 1 20.0",
        "none LP 1 19 1 NA",
        "plan LP 1 1 1 21.375",
    ]


def test_a_certified_answer_against_a_known_optimum_ends_with_1_and_the_report_can_be_written_again(command, folder):
    Path("known.csv").write_text("plan,21.5\n")
    flags = "--optima", "known.csv", "--solver", "highs", "--repeats", 1, "--trace", "runs.trc"
    code, out, _ = command("bench", folder / "plan.lp", *flags)
    assert (code, out.splitlines()[0]) == (
        1,
        "wrong answer: plan.lp: highs has an objective that is worse than the known optimum by 5.8e-03: "
        "21.375 against 21.5.",
    )
    first = Path("reports/bench/summary.md").read_text()
    Path("reports/bench/summary.md").unlink()
    assert command("bench", "--report", "reports/bench", "--trace", "runs.trc")[:1] == (1,)
    assert Path("reports/bench/summary.md").read_text() == first
    assert command("bench", "--report", "reports/bench", "--bare")[0] == 2


def test_with_a_cutoff_each_solver_is_held_to_the_best_time_so_far(monkeypatch):
    seen = []

    def stand_in(job):
        seen.append((job.case.name, job.solver, job.repeat, job.stop_after))
        seconds = {"auto": 4, "ipopt": 1, "scaling": 3}[job.solver]
        late = job.stop_after and seconds > job.stop_after
        return replace(run(job.case.name, job.solver, seconds, "cut_off" if late else "optimal"), key=job.key)

    monkeypatch.setattr(schedule, "supervised", stand_in)
    solvers, name = ["auto", "ipopt", "scaling"], "ces 44 seed 2"
    chosen = {"suite": "ladders", "seeds": 3, "include": "ces 44", "skip": "* seed [13]"}
    omodels.benchmark(solvers=solvers, cutoff=2, repeats=2, workers=1, **chosen)
    assert seen[:3] == [(name, "auto", 0, None), (name, "ipopt", 0, 8), (name, "scaling", 0, 2)]
    assert seen[3:] == [(name, "auto", 1, None), (name, "ipopt", 1, None)]


def test_a_run_is_cut_off(folder, monkeypatch):
    (case,) = cases.of_paths([folder / "deep" / "slow.py"], {})
    monkeypatch.setenv("NAP", "600")
    job = Job(case, "highs", 0, Limits(600, 4096, 1), Catalogue().text(), cutoff=2, stop_after=0.1)
    assert supervised(job).status == "cut_off"


def test_a_solver_that_does_not_tell_infeasible_from_unbounded_is_right_on_either():
    Path("up.lp").write_text("Maximize\n gain: x + y\nSubject To\n apart: x - y <= 3\nGeneral\n x y\nEnd\n")
    Path("known.csv").write_text("up,unbounded\n")
    runs = omodels.benchmark("up.lp", "highs", optima="known.csv", bare=True, repeats=1, workers=1, trace="runs.trc")
    assert (runs.claim[0], runs.verdict[0], runs.success[0]) == ("infeasible or unbounded", "right", True)
    assert Path("runs.trc").read_text().splitlines()[-1].split(",")[6:8] == ["18", "1"]


def test_a_folder_s_workbooks_are_taken_but_not_its_results_or_other_tables(folder):
    shutil.copy(ROOT / "instances" / "regionalise_small.xlsx", folder / "deep")
    for name, sheets in (("optima", ["optima"]), ("results", ["summary", "contents", "settings"])):
        with pd.ExcelWriter(folder / f"{name}.xlsx") as book:
            for sheet in sheets:
                pd.DataFrame({"name": ["plan"]}).to_excel(book, sheet_name=sheet)
    found = cases.of_paths([folder], {}, cases.Choice(skip=["whole", "none"]))
    assert [(case.name, case.model) for case in found] == [("regionalise_small.xlsx", "regionalise"), ("plan.lp", "")]


def test_all_damaged_files_are_named_at_once(folder):
    (folder / "deep" / "cut.mps").write_text("NAME cut\nROWS\n N gain\nCOLUMNS\n x other 1\n")
    (folder / "empty.nl").write_text("")
    with pytest.raises(omodels.InputError, match=r"2 of 5 instances .*--skip") as refusal:
        cases.of_paths([folder], {})
    assert [each.where for each in refusal.value.faults] == [
        f"{folder / 'deep/cut.mps'}, line 5",
        str(folder / "empty.nl"),
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_link_runs_under_its_own_name(folder):
    Path("linked.lp").symlink_to((folder / "plan.lp").rename("a1b2"))
    (case,) = cases.of_paths([Path("linked.lp")], {})
    assert (case.name, Path(case.origin).name, case.files[case.entry]) == (
        "linked.lp",
        "linked.lp",
        Path("a1b2").read_bytes(),
    )
    assert case.entry == "linked.lp"


def test_a_case_that_no_solver_takes_is_named(command, folder, monkeypatch):
    def stand_in(job):
        return replace(
            run(job.case.name, job.solver, 1, "declined" if "whole" in job.case.name else "optimal"), key=job.key
        )

    monkeypatch.setattr(schedule, "supervised", stand_in)
    code, _, err = command("bench", folder, "--solver", "clarabel", "--repeats", 1, "--workers", 1)
    assert code == 0
    assert "None of the solvers takes whole.lp.gz." in err
