"""No command replaces a file that it has read, or touches one that omodels did not write."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import omodels
from tests.support import FIRST_BENCHMARK, contents, save, small

MINE = b"Written by hand, and the only copy."
IMPOSSIBLE = small(limits=[["name", "incomes", "use", "sense", 2001], ["a", "wages", "food", ">=", 500]])
SWEEP, BENCH = ("--vary", "lambda=0.5"), ("--solver", "auto", "--repeats", 1)


def put(name, content=MINE):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content)


@pytest.fixture
def solve(command):
    save(small(), "good.xlsx")
    save(IMPOSSIBLE, "bad.xlsx")
    return lambda name, *flags: command("solve", name, "--out", "out", "--no-report", *flags)


@pytest.mark.parametrize(
    ("verb", "name", "flags"), [("solve", "results", ()), ("sweep", "sweep", SWEEP), ("bench", "bench", BENCH)]
)
def test_an_instance_with_the_name_of_a_result_is_refused_and_kept(command, verb, name, flags):
    save(small(), f"{name}.xlsx")
    before = contents(".")
    code, _, err = command(verb, f"{name}.xlsx", *flags, "--out", ".")
    assert (code, contents(".")) == (2, before)
    assert f"a file that it reads: {name}.xlsx" in err


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        *((("solve", "a.xlsx"), name) for name in ("results.xlsx", "report.html", "run.json")),
        *((("sweep", "a.xlsx", *SWEEP), f"sweep.{kind}") for kind in ("xlsx", "html", "json", "jsonl")),
        *((("bench", "a.xlsx", *BENCH), name) for name in ("bench.xlsx", "bench.html", "summary.md", "runs.jsonl")),
        *((("solve", "a.xlsx", "--export", f"out/m.{kind}"), f"m.{kind}") for kind in ("lp", "nl")),
    ],
)
def test_a_file_of_the_user_that_is_in_the_way_is_named_and_kept(command, arguments, name):
    save(small(), "a.xlsx")
    put(f"out/{name}")
    code, _, err = command(*arguments, "--out", "out")
    assert (code, Path("out", name).read_bytes()) == (2, MINE)
    assert f"{name} is in the way" in err


def test_check_replaces_its_own_page_only():
    checks = omodels.check(small())
    assert checks.write("out") == checks.write("out")
    assert contents("out").keys() == {"check.html"}
    put("out/check.html")
    with pytest.raises(omodels.OutputError, match="in the way"):
        checks.write("out")
    assert contents("out") == {"check.html": MINE}


def test_files_of_the_user_under_our_names_stay_where_they_are(solve):
    names = (
        "report.html",
        "partial/report.html",
        "partial/results.xlsx",
        "previous/report.html",
        "previous/results.xlsx",
    )
    for name in names:
        put(f"out/{name}")
    assert solve("good.xlsx")[0] == 0
    earlier = Path("out/results.xlsx").read_bytes()
    code, _, err = solve("bad.xlsx")
    found = contents("out")
    assert (code, [found.pop(name) for name in names]) == (3, [MINE] * 5)
    assert found.keys() == {"run.json", "previous_2/run.json", "previous_2/results.xlsx"}
    assert found["previous_2/results.xlsx"] == earlier
    assert "previous_2" in err


def test_a_link_is_the_user_s_even_if_it_leads_to_results(solve):
    solve("good.xlsx")
    Path("out/results.xlsx").rename("final.xlsx")
    Path("out/results.xlsx").symlink_to("../final.xlsx")
    assert solve("good.xlsx")[0] == 2
    assert Path("out/results.xlsx").is_symlink()


def test_results_that_the_user_has_edited_are_kept_under_another_name(solve):
    for number in (1, 2):
        solve("good.xlsx")
        book = openpyxl.load_workbook("out/results.xlsx")
        book["flows"]["H1"] = f"note {number}"
        book.save("out/results.xlsx")
    edited = Path("out/results.xlsx").read_bytes()
    for name in ("bad.xlsx", "good.xlsx"):
        solve(name)
    assert Path("out/previous/results.xlsx").read_bytes() == edited
    assert "kept as results_edited_1.xlsx" in solve("bad.xlsx")[2]
    assert Path("out/previous/results_edited_1.xlsx").read_bytes() == edited
    assert openpyxl.load_workbook("out/results_edited_1.xlsx")["flows"]["H1"].value == "note 1"


@pytest.mark.parametrize("form", ["lp", "mps", "nl"])
def test_an_export_replaces_an_earlier_one_but_no_edit_of_it_and_not_its_instance(form):
    put("a.lp", b"min\n c: x\nst\n r: x >= 2\nend\n")
    path = Path(f"out/m.{form}")
    for _ in range(2):
        assert omodels.run("a.lp", export=path).warnings == []
    assert omodels.run(path).objective == pytest.approx(2)
    with pytest.raises(omodels.UsageError, match="would replace"):
        omodels.run(path, export=Path("out/../out", path.name))
    put(path, edited := path.read_bytes().replace(b"2\n", b"3\n") + b"\n")
    omodels.run("a.lp", export=path)
    assert contents("out").keys() == {path.name, f"m_edited_1.{form}"}
    assert contents("out")[f"m_edited_1.{form}"] == edited


@pytest.mark.parametrize("way", ["out/results.xlsx", "out/../out/results.xlsx", "soft.xlsx", "hard.xlsx", "at fault"])
def test_results_that_the_next_run_reads_stay(solve, way):
    totals = {"row_totals": {"a": 4, "b": 6}, "column_totals": {"x": 5, "y": 5}}
    prior = pd.DataFrame([[1, 2], [3, 4]], ["a", "b"], ["x", "y"])
    omodels.run(omodels.load({"prior": prior, **totals}, "balance")).write("out", report=False)
    Path("soft.xlsx").symlink_to("out/results.xlsx")
    Path("hard.xlsx").hardlink_to("out/results.xlsx")
    line = ["prior", "out/results.xlsx", "balansed"] if way == "at fault" else ["prior", way, "balanced"]
    sheets = {name: [["label", "total"], *own.items()] for name, own in totals.items()}
    save(sheets | {"settings": [["model", "balance"]], "ranges": [["table", "file", "sheet"], line]}, "next.xlsx")
    before = contents("out")
    code, _, err = solve("next.xlsx")
    assert (code, "a file that it reads" in err) == (2, True)
    if way != "at fault":
        result = omodels.run("next.xlsx")
        with pytest.raises(omodels.OutputError, match="a file that it reads"):
            result.write("out")
        assert result.write("elsewhere", report=False)
    assert contents("out") == before


def test_results_that_an_extension_reads_stay(solve):
    solve("good.xlsx")
    before = contents("out")
    put("again.py", b"def extend(m):\n    open('out/results.xlsx', 'rb').close()\n")
    assert (solve("good.xlsx", "--extend", "again.py")[0], contents("out")) == (2, before)


@pytest.mark.parametrize(
    "slip",
    [
        ("--set", "lambda=2"),
        ("--model", "balance"),
        ("--solver", "highs", "--option", "time_limit=soon"),
        ("--extend", "empty.py"),
        ("--solvers-file", "absent.yaml"),
        ("--export", "good.xlsx/m.lp"),
        ("--extend", "curved.py", "--export", "m.lp"),
    ],
)
def test_a_mistake_in_the_command_leaves_the_results(solve, slip):
    put("empty.py", b"")
    put("curved.py", b"import pyomo.core as p\ndef extend(m):\n    m.curve = p.Constraint(expr=p.exp(m.mu) <= 9)\n")
    solve("good.xlsx")
    before = contents("out")
    assert (solve("good.xlsx", *slip)[0], contents("out")) == (2, before)


def test_the_first_release_s_benchmark_is_ours_and_outlasts_a_mistake(command):
    shutil.copytree(FIRST_BENCHMARK, "out")
    before = contents("out")
    arguments = "bench", save(small(), "a.xlsx"), *BENCH, "--out", "out", "--cluster", "nonsense://127.0.0.1:1"
    code, _, err = command(*arguments)
    assert (code, "Dask" in err, contents("out")) == (2, True, before)
