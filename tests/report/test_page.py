import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import omodels
from omodels._basics.names import Names
from omodels.report.content import Findings, ResultTable, crossed, listed
from omodels.report.grids import grid
from tests.support import small

NAMES = [["code", "name"], ["wages", "Pay <i>of</i> staff"]]


@pytest.fixture(scope="module")
def edited():
    cap = [["name", "formula"], ["cap", 'flow["wages", "food", 2001] <= 99']]
    return omodels.run(omodels.load(small(names=NAMES, constraints=cap), settings={"unit": "yen"}))


def text_of(page):
    return Path(page).read_text(encoding="utf-8").partition("<main>")[2].partition("</main>")[0]


def test_the_answer_comes_first_and_the_solver_last(edited):
    edited.write("out")
    page = text_of("out/report.html")
    parts = ['class="answer"', "Changes to the model", 'id="chart-0"', "<h2>Tables", edited.solver + "</td>"]
    assert sorted(parts, key=page.index) == parts
    assert "Pay &lt;i&gt;of&lt;/i&gt; staff <small>wages</small>" in page
    assert "Amounts are in yen." in page
    assert [
        title
        for title in re.findall(r"<(?:h\d|summary><b)>([^<]*)", page.partition("What was read")[0])
        if "_" in title
    ] == []


def test_a_comparison_of_stored_runs_shows_names(edited):
    edited.write("old")
    limits = [["name", "incomes", "use", "sense", 2001, 2002, 2003], ["survey", "wages", "food", "=", 50, 70, 60]]
    omodels.run(small(limits=limits)).write("new")
    assert "2001, Pay &lt;i&gt;of&lt;/i&gt; staff" in text_of(omodels.compare("old", "new").write("out")[1])


def test_a_notebook_shows_the_answer_lightly_and_as_text(edited):
    shown = edited._repr_html_()
    assert all(text in shown for text in ("Pay &lt;i&gt;", "cap", "<code>flows</code>"))
    assert ("<i>" in shown, "<script" in shown, len(shown) < 10_000) == (False, False, True)
    assert edited.answer[0][:30] in repr(edited)
    assert "<table" not in edited.without_tables()._repr_html_()


def test_a_notebook_shows_why_a_run_failed():
    failed = omodels.run(small(limits=[["name", "incomes", "use", "sense", 2001], ["<a>", "wages", "food", ">=", 500]]))
    assert all(text in failed._repr_html_() for text in ("infeasible", "limits!E2", "&lt;a&gt;"))
    assert "infeasible. Infeasible: these" in repr(failed)


def numbers_of(table):
    return re.findall(r"<td>([^<\n]*)", grid(table, Findings()).body)


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([120.0, 60.0], ["120", "60"]),
        ([25702.12, 3.44], ["25,702.1", "3.4"]),
        ([1.23456e-13, 0.0], ["1.235e-13", "0"]),
    ],
)
def test_amounts_keep_the_digits_that_tell(values, texts):
    assert numbers_of(ResultTable("t", "", crossed([values], ["a"], ["x", "y"]))) == texts


def test_numbers_that_differ_are_not_rounded_alike():
    frame = pd.DataFrame({"near": [1.00001, 1.00002], "far": [1.23456, 2.0]})
    assert numbers_of(ResultTable("t", "", frame, "general")) == ["1.00001", "1.235", "1.00002", "2"]


def test_a_row_and_a_column_with_one_code_keep_their_own_names():
    names = Names({}, {"row": {"01": "Rice"}, "column": {"01": "Farms"}})
    table = ResultTable("totals", "", listed(["axis", "label", "sum"], [("row", "01", 1.0), ("column", "01", 2.0)], 2))
    assert re.findall("Rice|Farms", grid(table, Findings(names=names)).body) == ["Rice", "Farms"]


def test_a_national_table_is_whole_and_a_larger_one_says_that_it_is_not():
    def cut(rows, columns):
        return grid(ResultTable("t", "", pd.DataFrame(np.ones((rows, columns)))), Findings()).cut

    assert (cut(128, 74), cut(2500, 2)) == ("", "2,000 of 2,500 rows")
