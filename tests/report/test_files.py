import hashlib
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import omodels
from omodels.report import folder
from tests.support import RUSSIA, contents, needs, small

IMPOSSIBLE = small(limits=[["name", "incomes", "use", "sense", 2001], ["a", "wages", "food", ">=", 500]])


class Tags(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.seen = []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.seen.append((tag, dict(attributes)))


def test_every_sheet_is_a_plain_table(russia):
    russia.write("out")
    sheets = pd.read_excel("out/results.xlsx", sheet_name=None)
    assert list(sheets) == ["summary", "contents", *russia.tables]
    assert list(sheets["flows"].columns) == ["year", "income", "C_hh", "C_g", "K", "Inv_exp", "PC_f", "Cr"]
    assert_allclose(sheets["flows"].iloc[:, 2:], russia.tables["flows"])
    assert sheets["summary"].set_index("name")["value"]["status"] == "optimal"
    assert openpyxl.load_workbook("out/results.xlsx")["flows"]["C2"].number_format == "#,##0"


@needs("piqp")
def test_run_json_records_the_input_the_options_and_the_versions(russia):
    paths = russia.write("out")
    record = json.loads(Path("out/run.json").read_text())
    assert record["input"]["sha256"] == hashlib.sha256(RUSSIA.read_bytes()).hexdigest()
    assert record["versions"].keys() >= {"omodels", "python", "pyomo", "piqp"}
    assert record["options"]["eps_abs"] == 1e-10
    assert record["settings"]["lambda"] == 0.5
    assert record["files"] == [str(path) for path in paths]


def test_the_report_loads_nothing_from_elsewhere(russia):
    russia.write("out")
    tags = Tags("out/report.html").seen
    assert [each[key] for _, each in tags for key in ("src", "href") if key in each] == ["data:,"]
    assert sum(re.fullmatch(r"chart-\d", each.get("id", "")) is not None for _, each in tags) == 4


def test_labels_stay_text():
    label, formula = "</script><img src=x>", "=1+1"
    sheets = small(incomes=[["income", 2001, 2002, 2003], [label, 100, 120, 110], [formula, 50, 60, 80]], limits=None)
    omodels.run(sheets).write("out")
    assert "img" not in [tag for tag, _ in Tags("out/report.html").seen]
    cell = openpyxl.load_workbook("out/results.xlsx")["flows"]["B3"]
    assert (cell.value, cell.data_type) == (formula, "s")


def test_a_failed_run_sets_earlier_results_aside():
    omodels.run(small()).write("out")
    before = contents("out")
    for _ in range(2):
        omodels.run(IMPOSSIBLE).write("out")
        assert contents("out/previous") == before
        assert {each.name for each in Path("out").iterdir()} == {"previous", "run.json"}
        assert json.loads(Path("out/run.json").read_text())["status"] == "infeasible"


def test_a_report_of_an_earlier_run_does_not_stay():
    omodels.run(small()).write("out")
    omodels.run(small()).write("out", report=False)
    assert contents("out").keys() == {"results.xlsx", "run.json"}


def test_a_write_that_fails_changes_nothing(monkeypatch, russia):
    def disk_full(path, *_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    omodels.run(small()).write("out")
    before = contents("out")
    monkeypatch.setattr(folder, "write_page", disk_full)
    with pytest.raises(omodels.OutputError, match="No space left"):
        russia.write("out")
    assert contents("out") == before


def test_results_never_replace_the_instance(workbook):
    path = workbook.rename("results.xlsx")
    with pytest.raises(omodels.OutputError, match="would replace the instance"):
        omodels.run(path).write(".")
    assert path.read_bytes() == RUSSIA.read_bytes()


def test_a_table_wider_than_a_sheet_goes_on_in_the_next():
    columns = [f"c{n}" for n in range(2**14 + 5)]
    prior = pd.DataFrame(1.0, ["a", "b"], columns)
    totals = {"row_totals": 2 * prior.sum(axis=1), "column_totals": 2 * prior.sum()}
    omodels.run(omodels.load({"prior": prior, **totals}, "balance")).write("out", report=False)
    parts = pd.read_excel("out/results.xlsx", ["balanced", "balanced_2"], index_col=0, engine="calamine")
    joined = pd.concat(parts.values(), axis=1)
    assert joined.columns.tolist() == columns
    assert_allclose(joined, 2.0)
