"""How the input was read, in Python, on the terminal, in the report and in run.json."""

import hashlib
import json
from pathlib import Path

from click.testing import CliRunner

import omodels
from omodels.cli.check import check
from tests.support import save, small


def plan():
    incomes = small()["incomes"]
    rows = [
        ["Table 1"],
        [],
        incomes[0],
        incomes[1],
        ["memo", 1, 1, 1],
        incomes[2],
        ["Total", 150, 180, 190],
        ["tax", 9, 9, 9],
    ]
    save({"T1": rows}, "office.xlsx")
    ranges = [["table", "file", "range", "skip"], ["incomes", "office.xlsx", "A1:D7", 5]]
    return save(small(incomes=None, ranges=ranges), "plan.xlsx")


def test_check_says_how_each_table_was_read():
    (table,) = (each for each in omodels.check(plan()).input_tables if each["table"] == "incomes")
    assert (table["sheet"], table["range"], table["sum"]) == ("[office.xlsx]T1", "A3:D7", 520)
    assert (table["row_labels"], table["column_labels"]) == (["wages", "profit"], ["2001", "2002", "2003"])
    assert [(line["where"], line["label"]) for line in table["left_out"]] == [
        ("[office.xlsx]T1!A5", "memo"),
        ("[office.xlsx]T1!A7", "Total"),
    ]
    assert "Numbers go on beyond the range at [office.xlsx]T1!B8, and are not read." in table["notes"]
    shown = CliRunner().invoke(check, ["plan.xlsx"]).output
    assert "incomes: 2 rows by 3 columns, sum 520" in shown
    assert 'A5 "memo": ranges skips it' in shown


def test_the_results_have_the_same_and_each_file_with_its_hash():
    Path("edit.py").write_text("def extend(m):\n    m.flow['wages', 'food', 2001].setlb(1)\n")
    Path("own.yaml").write_text("solvers: {}\n")
    omodels.run(plan(), extend="edit.py", solvers_file="own.yaml").write("out")
    record, page = json.loads(Path("out/run.json").read_text("utf-8")), Path("out/report.html").read_text("utf-8")
    assert record["input_tables"] == omodels.check("plan.xlsx").to_dict()["input_tables"]
    files = map(Path, ("plan.xlsx", "office.xlsx", "edit.py", "own.yaml"))
    hashes = {str(path.resolve()): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    assert {each["path"]: each["sha256"] for each in record["input_files"]} == hashes
    assert all(text in page for text in ("2 rows by 3 columns, sum 520", "ranges skips it", *hashes.values()))


def test_the_command_lists_a_file_that_an_extension_reads(command):
    Path("floor.txt").write_text("1")
    Path("edit.py").write_text(
        "def extend(m):\n    m.flow['wages', 'food', 2001].setlb(int(open('floor.txt').read()))\n"
    )
    _, printed, _ = command("solve", plan(), "--extend", "edit.py", "--no-report", "--json")
    names = [Path(each["path"]).name for each in printed["input_files"]]
    assert names == ["plan.xlsx", "office.xlsx", "edit.py", "floor.txt"]
