"""The one-sheet form, the grand total, and what may be left out."""

from pathlib import Path

import numpy as np
import pytest

from tests.models.balance.support import sheets, solved
from tests.support import faults

NINE = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]


def lone(text):
    Path("table.csv").write_text(text)
    return "table.csv"


def balanced(source, **settings):
    result = solved(source, **settings)
    assert result.certified, result.errors
    return result.tables["balanced"].to_numpy(), " ".join(result.warnings)


def scaled_in_turn():
    """The first row to 20, the first column to 25 and the whole to 90, until nothing moves."""
    table = np.array(NINE, float)
    for _ in range(500):
        for part, total in ((table[0], 20), (table[:, 0], 25), (table, 90)):
            part *= total / part.sum()
    return table


def test_the_corner_is_the_grand_total():
    table, _ = balanced(lone(",x,y,z,target\na,1,2,3,20\nb,4,5,6,\nc,7,8,9,\ntarget,25,,,90\n"))
    assert table == pytest.approx(scaled_in_turn())


def test_so_is_a_total_under_totals_that_are_not_all_given():
    tables = sheets(NINE, [20, None, None], [25, None, None])
    tables["row_totals"].append(["Total", 90])
    table, said = balanced(tables)
    assert table == pytest.approx(scaled_in_turn())
    assert "row_totals!B5: some parts of this total are not given, so the table must meet 90" in said


def test_a_corner_that_contradicts_the_targets_is_refused_or_they_are_scaled_to_it():
    path = lone(",x,y,target\na,1,2,4\nb,3,4,6\ntarget,5,5,90\n")
    assert "this grand total is 90, but the" in faults(path)["table!D4"]
    table, _ = balanced(path, reconcile="scale_both")
    assert [*table.sum(axis=1), *table.sum(axis=0)] == pytest.approx([36, 54, 45, 45])


def test_a_point_is_nil_among_flows_and_not_given_among_targets():
    table, said = balanced(lone(",x,y,target\na,1,.,4\nb,3,4,6\ntarget,5,.,..\n"))
    assert table == pytest.approx(np.array([[4, 0], [1, 5]]))
    assert said.startswith('table!C2: "." is read as 0.')


def test_targets_that_the_prior_meets_already_are_no_totals_to_leave_out():
    table, said = balanced(lone(",x,y,target\na,1234,2717,3951\nb,3141,4669,7810\ntarget,4375,7386,11761\n"))
    assert (table.round(6).tolist(), said) == ([[1234, 2717], [3141, 4669]], "")


@pytest.mark.parametrize("column_totals", [None, [["label", "total"]], "lone"])
def test_one_side_may_have_no_totals(column_totals):
    tables = sheets([[1, 2], [3, 4]], [4, 6], []) | {"column_totals": column_totals}
    source = {name: rows for name, rows in tables.items() if rows}
    table, _ = balanced(lone(",x,y,target\na,1,2,4\nb,3,4,6\n") if column_totals == "lone" else source)
    assert table == pytest.approx(np.array([[4 / 3, 8 / 3], [18 / 7, 24 / 7]]))


def test_a_misspelt_sheet_of_totals_is_not_taken_for_none():
    tables = sheets([[1, 2], [3, 4]], [4, 6], [5, 5])
    tables["colum_totals"] = tables.pop("column_totals")
    assert 'Is "colum_totals" meant to be it?' in faults(tables)["column_totals"]
    assert faults({"prior": tables["prior"]}, model="balance").keys() == {"row_totals", "column_totals"}


def test_a_block_sum_needs_no_sense():
    sums = [["name", "rows", "columns", "total"], ["survey", "r1", "c1", 1.5]]
    table, _ = balanced(sheets([[1, 2], [3, 4]], [4, 6], [5, 5], sums=sums))
    assert table == pytest.approx(np.array([[1.5, 2.5], [3.5, 2.5]]))


@pytest.mark.parametrize(
    ("text", "where", "words"),
    [
        (',x,y,target\n"a,1,2,4\nb,3,4,6\ntarget,5,5,\n', "table", "quotation"),
        (",x,y,target\na,1,2,4\nb,3,4,6\ntraget,5,5,\n", "table!A4", 'Did you mean "target"?'),
        (",x,y,taget\na,1,2,4\nb,3,4,6\n", "table!D1", 'Did you mean "target"?'),
        (",x,y\na,1,2\nb,3,4\n", "settings", 'give it a row or a column "target"'),
    ],
)
def test_a_lone_sheet_is_refused_for_its_own_fault(text, where, words):
    ((place, message),) = faults(lone(text)).items()
    assert place.startswith(where)
    assert words in message
