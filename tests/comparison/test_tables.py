"""Tables are joined by label, and noise is not a change. All data here are synthetic."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import omodels
from omodels.report import spreadsheet
from tests.comparison.support import cells, compared, lone, result, states

NAN = math.nan


def table(*rows, labels=1, name="t", **fields):
    return result((name, rows, labels), **fields)


def test_rows_and_columns_are_matched_by_label_and_ranked_by_change():
    old = table(["r", "a", "b", "c"], ["01", 1.0, 2.0, 0.0], ["1", 3.0, 4.0, 0.0], ["NA", 5.0, 6.0, 0.0])
    new = table(["r", "d", "b", "a"], ["NA", 9.0, 6.5, 5.0], ["001", 9.0, 4.0, 3.0], ["01", 9.0, 2.0, -1.0])
    record = compared(old, new)
    assert cells(record) == [("01", "a", 1, -1), ("NA", "b", 6, 6.5)]
    assert [(each["change"], each["relative"]) for each in record["changes"]] == [(-2, -2), (0.5, 0.5 / 6)]
    assert lone(record) == {("row", "1", "old"), ("row", "001", "new"), ("column", "c", "old"), ("column", "d", "new")}
    assert record["unmatched"][0]["holds"] == "a: 3; b: 4; c: 0"


def test_a_year_is_the_same_as_number_and_as_text():
    record = compared(table(["year", 2010], [2001, 1.0]), table(["year", "2010"], ["2001", 1.0]))
    assert record["same_results"]


def test_text_truth_values_blanks_and_infinity():
    header = ["r", "word", "binds", "level"]
    old = [["a", "01", True, NAN], ["b", "x", False, 0.0], ["c", "x", True, math.inf], ["d", "", True, NAN]]
    new = [["a", "1", True, 0.0], ["b", "x", True, NAN], ["c", "x", True, math.inf], ["d", "", True, NAN]]
    assert cells(compared(*(table(header, *rows, blank="undetermined") for rows in (old, new)))) == [
        ("a", "word", "01", "1"),
        ("a", "level", "undetermined", 0),
        ("b", "binds", "no", "yes"),
        ("b", "level", 0, "undetermined"),
    ]


def test_label_columns_are_matched_by_name():
    old = table(["from", "to", "v"], ["a", "b", 1.0], ["b", "a", 2.0], labels=2)
    turned = table(["stage", "to", "from", "v"], ["s", "b", "a", 1.0], ["s", "a", "b", 3.0], labels=3)
    assert cells(compared(old, turned)) == [("a, b", "v", 2, 3)]
    for other in (table(["from", "v"], ["a", 1.0]), table(["x", "y", "v"], ["a", "b", 1.0], labels=2)):
        record = compared(old, other)
        assert (states(record), record["changes"], record["same_results"]) == ({"t": "labelled differently"}, [], False)


def test_rows_with_the_same_labels_are_matched_by_content():
    old = table(["f", "x", "y"], ["f", 1.0, 5.0], ["f", 2.0, 6.0], ["f", 3.0, 7.0])
    assert compared(old, table(["f", "x", "y"], ["f", 3.0, 7.0], ["f", 1.0, 5.0], ["f", 2.0, 6.0]))["same_results"]
    record = compared(old, table(["f", "x", "y"], ["f", 2.0, 6.0], ["f", 3.0, 7.0]))
    assert (record["changes"], lone(record)) == ([], {("row", "f", "old")})


def test_tables_are_matched_by_name_even_where_their_sheets_are_not():
    long, rows = "a_name_too_long_for_any_sheet_of_excel_", [["r", "v"], ["a", 1.0]]
    old = result((long + "1", [["r", "v"], ["a", 7.0]], 1), (long + "2", rows, 1), ("empty", rows[:1], 1))
    new = result((long + "2", rows, 1), ("summary", rows, 1), ("empty", rows[:1], 1))
    expected = {long + "2": "same", "summary": "only in new", "empty": "same", long + "1": "only in old"}
    assert states(compared(old, new)) == expected


@pytest.mark.parametrize("older", [False, True])
def test_a_table_that_goes_on_over_several_sheets_is_one(monkeypatch, older):
    monkeypatch.setattr(spreadsheet, "MOST_ROWS", 3)
    monkeypatch.setattr(spreadsheet, "MOST_COLUMNS", 4)
    if older:
        write = spreadsheet.write_table

        def as_released(book, name, header, rows, *rest):
            width = 2 if name == "contents" else None
            write(book, name, header[:width], [row[:width] for row in rows[:]], *rest)

        monkeypatch.setattr(spreadsheet, "write_table", as_released)
    header = ["p", "q", *"abcde"]
    rows = [["p", f"r{i}", *(10.0 * i + j for j in range(5))] for i in range(8)]
    moved = [["p", "r7", 70.0, 71.0, 72.0, 73.0, 0.0], *rows[:7]]
    record = compared(table(header, *rows, labels=2), table(header, *moved, labels=2))
    assert (states(record), cells(record)) == ({"t": "changed"}, [("p, r7", "e", 74, 0)])
    assert record["tables"][0]["cells_compared"] == 40


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e3])
def test_noise_is_not_a_change_but_a_small_change_is_in_any_unit(unit):
    old = np.array([[100, 0, 3], [0, 1e-10, 0], [5, 40, 1e-2]]) * unit
    new = old * (1 + 1e-9) + 1e-10 * unit
    new[2, 2] = 1.01e-2 * unit
    sides = (
        table(["r", *"abc"], *([name, *row] for name, row in zip("xyz", each, strict=True))) for each in (old, new)
    )
    assert [cell[:2] for cell in cells(compared(*sides))] == [("z", "c")]


def test_a_rate_beside_trillions_is_not_noise():
    old, new = (table(["r", 2001], ["gdp", 4e13], ["rate", rate]) for rate in (0.18, 0.1801))
    assert cells(compared(old, new)) == [("rate", "2001", 0.18, 0.1801)]


def test_residuals_are_noise_while_they_hold():
    def run(residual, where):
        checks = [["identity", "largest_residual", "where"], ["rows", residual, where]]
        figures = {"largest_residual": residual, "emissions": 1e-7}
        return result(("t", [["r", "v"], ["a", 5.0]], 1), ("checks", checks, 1), figures=figures)

    assert set(states(compared(run(1e-16, "a"), run(3e-9, "b"))).values()) == {"same"}
    record = compared(run(1e-16, "a"), run(0.02, "a"))
    assert (states(record)["checks"], [each["change"] > 0 for each in record["figures"]]) == ("changed", [True, False])


def test_the_tolerance_can_be_chosen():
    old, new = (table(["r", "v"], ["a", level]) for level in (1.0, 1.0 + 1e-12))
    assert [compared(old, new, **each)["same_results"] for each in ({}, {"tolerance": 0})] == [True, False]


@given(st.integers(0, 2**32 - 1))
def test_planted_changes_are_found_in_any_order_and_turn_round_with_the_runs(seed):
    random = np.random.default_rng(seed)
    old = random.uniform(1, 100, random.integers(1, 7, 2))
    steps = random.integers(-3, 4, old.shape) * (random.random(old.shape) < 0.3)

    def shuffled(values):
        down, across = map(random.permutation, values.shape)
        return table(["r", *(f"c{j}" for j in across)], *([f"0{i}", *values[i, across]] for i in down))

    runs = shuffled(old), shuffled(old + steps)
    for sign in (1, -1):
        found = omodels.compare(*runs[::sign]).tables["changes"]["change"]
        planted = {("t", f"0{i}", f"c{j}"): sign * steps[i, j] for i, j in np.argwhere(steps)}
        assert found.to_dict() == pytest.approx(planted)
        assert found.astype(float).abs().round(6).is_monotonic_decreasing


def _captioned(level, unit):
    """A run with a named code, a share, and a table of amounts."""
    rows = [["income", "use"], ["W", 10 * level], ["Pr", level]]
    captions = {
        "figures": {"mu": {"title": "largest error", "unit": "%"}},
        "tables": {"flows": {"title": "", "unit": unit}},
    }
    return result(("flows", rows, 1), figures={"mu": level / 100}, names={"W": "Wages"}, captions=captions)


def test_sentences_and_axes_have_the_runs_names_and_units():
    comparison = omodels.compare(_captioned(2.0, "euros"), _captioned(3.0, "euros"))
    assert "Largest error rises from 2% to 3%." in comparison.answer
    assert 'In flows, 2 of 2 cells differ. Most of all, "Wages, use" rises from 20 to 30 (+50%).' in comparison.answer
    assert comparison.to_dict()["changes"][0]["row"] == "W"
    assert "new less old, in euros" in comparison.write("same")[1].read_text("utf-8")


def test_an_axis_has_no_unit_unless_both_runs_state_the_same():
    page = omodels.compare(_captioned(2.0, "euros"), _captioned(3.0, "yen")).write("other")[1].read_text("utf-8")
    assert '"new less old"' in page
    assert "new less old, in" not in page
