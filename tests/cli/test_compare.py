import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import omodels
from tests.comparison.support import cells, result, states

ROWS = [["row", "a", "b"], ["x", 1.0, 2.0], ["y", 3.0, 4.0]]


@pytest.fixture(autouse=True)
def _two_folders(_in_an_empty_folder):
    result(("t", ROWS, 1), objective=10.0, figures={"mu": 0.5}, model="m").write("old", report=False)
    result(("t", [*ROWS[:2], ["y", 3.0, 5.0]], 1), objective=12.0, figures={"mu": 0.5}, model="m").write(
        "new", report=False
    )


def contents():
    return {path: path.read_bytes() for name in ("old", "new") for path in Path(name).rglob("*") if path.is_file()}


def test_it_prints_a_summary_and_writes_plain_tables(command):
    before = contents()
    code, printed, _ = command("compare", "old", "new")
    assert (code, contents()) == (0, before)
    assert "The objective rises from 10 to 12 (+20%)." in printed
    assert 'In t, "y, b" rises from 4 to 5 (+25%).' in printed
    assert Path("reports/old_vs_new/comparison.html").is_file()
    sheets = pd.read_excel("reports/old_vs_new/comparison.xlsx", None, index_col=0)
    assert list(sheets) == ["summary", "contents", *omodels.compare("old", "new").tables]
    assert sheets["change_t"].to_dict() == {"a": {"x": 0, "y": 0}, "b": {"x": 0, "y": 1}}
    assert sheets["figures"].iloc[:, :4].to_numpy().tolist() == [[10, 12, 2, 0.2], [0.5, 0.5, 0, 0]]


def test_json_is_the_record_and_an_earlier_page_does_not_stay(command):
    command("compare", "old", "new", "--out", "out")
    code, record, _ = command("compare", "new", "old", "--out", "out", "--no-report", "--json")
    assert (code, record) == (0, json.loads(Path("out/comparison.json").read_text()))
    assert sorted(record["files"]) == sorted(map(str, Path("out").iterdir()))


@pytest.mark.parametrize("out", ["old", "new/inside/deeper", "other/../new", "mine", "mine/comparison.xlsx"])
def test_it_writes_neither_into_what_it_read_nor_over_the_users_files(command, out):
    Path("mine").mkdir()
    Path("mine/comparison.xlsx").write_text("mine")
    before = contents()
    code, _, errors = command("compare", "old", "new", "--out", out)
    assert (code, contents(), Path("mine/comparison.xlsx").read_text()) == (2, before, "mine")
    assert "another" in errors


def test_a_failed_run_is_compared_by_its_own_stages_and_never_by_the_results_that_it_set_aside(command):
    result(("t", [ROWS[0], ["x", 1.0, 7.0]], 1), status="infeasible", errors=["No way."], model="m").write("new")
    code, record, _ = command("compare", "old", "new", "--json")
    assert (code, cells(record), record["figures"][0]["new"]) == (0, [("x", "b", 2, 7)], None)
    assert "they are not an answer" in record["warnings"][0]
    assert cells(command("compare", "old", "new/previous", "--json")[1]) == [("y", "b", 4, 5)]
    result(status="invalid").write("new")
    record = command("compare", "old", "new", "--json")[1]
    assert (states(record), record["same_results"]) == ({"t": "only in old"}, False)
    assert not command("compare", "new", "new", "--json")[1]["same_results"]


def test_different_models_are_pointed_out(command):
    result(("u", ROWS, 1), figures={"other": 1.0}, model="n").write("new", report=False)
    code, printed, errors = command("compare", "old", "new")
    assert (code, "The model was m, and is now n." in printed, "The models differ" in errors) == (0, True, True)


def without_a_sheet():
    book = openpyxl.load_workbook("new/results.xlsx")
    del book["t"]
    book.save("new/results.xlsx")


def with_record(**changes):
    Path("new/run.json").write_text(json.dumps(json.loads(Path("new/run.json").read_text()) | changes))


@pytest.mark.parametrize(
    ("spoil", "given", "message"),
    [
        (None, "nev", 'no such folder. Did you mean "new"?'),
        (None, "new/results.xlsx", "Name their folder, new."),
        (None, ".", "Name one such as new."),
        (lambda: Path("plan.xlsx").touch(), "plan.xlsx", "solve it first"),
        (lambda: Path("new/results.xlsx").unlink(), "new", "missing"),
        (lambda: Path("new/results.xlsx").write_text("half"), "new", "damaged"),
        (lambda: Path("new/run.json").write_text("{"), "new", "damaged"),
        (lambda: Path("new/run.json").write_text("[]"), "new", "damaged"),
        (lambda: with_record(figures={"mu": "much"}), "new", "damaged"),
        (lambda: with_record(edit_code=[{}]), "new", "damaged"),
        (lambda: with_record(input_sheets={"constraints": {"sha256": "", "packed": "?"}}), "new", "damaged"),
        (lambda: with_record(format=2), "new", "a later release"),
        (lambda: shutil.copy("old/results.xlsx", "new"), "new", "belongs to another run"),
        (without_a_sheet, "new", 'the sheet "t" has been removed'),
        (None, "new --tolerance nan", "The tolerance must be"),
    ],
)
def test_bad_input_gets_a_clear_error(command, spoil, given, message):
    if spoil:
        spoil()
    code, record, _ = command("compare", "old", *given.split(), "--json")
    assert (code, record["status"], Path("reports").exists()) == (2, "invalid", False)
    assert message in record["errors"][0]


def test_only_folders_and_results_are_compared():
    with pytest.raises(omodels.UsageError, match="not dict"):
        omodels.compare("old", {})
