"""What differs in the inputs, the settings and the edits. All data here are synthetic, but for the released folder."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import omodels
from omodels.models import BUILT_IN, find_model
from omodels.workbook import kept
from tests.comparison.support import cells, compared, lone, states
from tests.support import ROOT, run, sheets_of

RELEASE = ROOT / "tests" / "data" / "releases" / "bb1d1aa"


def tiny(**changes):
    """A table of ones, whose totals of 4 and 6 put 2 and 3 in each row's cells."""
    return {
        "settings": {"model": "balance"},
        "prior": [["row", "a", "b"], ["01", 1, 1], ["NA", 1, 1]],
        "row_totals": [["label", "total"], ["01", 4], ["NA", 6]],
        "column_totals": [["label", "total"], ["a", 5], ["b", 5]],
    } | changes


def with_formulas(*lines):
    return run(tiny(constraints=[["name", "formula"], *lines]))


def test_an_input_cell_is_named_with_its_address_and_its_effect_is_found():
    record = compared(run(tiny()), run(tiny(row_totals=[["label", "total"], ["NA", 2], ["01", 8]])))
    assert states(record, "inputs") == {"prior": "same", "row_totals": "changed", "column_totals": "same"}
    assert cells(record, "input_changes") == [("NA", "total", 6, 2), ("01", "total", 4, 8)]
    assert [each["address"] for each in record["input_changes"]] == ["row_totals!B2", "row_totals!B3"]
    moves = {(each["row"], each["column"]): each["change"] for each in record["changes"] if each["table"] == "balanced"}
    assert moves == pytest.approx({("01", "a"): 2, ("01", "b"): 2, ("NA", "a"): -2, ("NA", "b"): -2})


def test_the_least_change_of_an_input_counts_but_their_order_does_not():
    old = run(tiny())
    assert compared(old, run(tiny(prior=[["row", "b", "a"], ["NA", 1, 1], ["01", 1, 1]])))["same_inputs"]
    record = compared(old, run(tiny(prior=[["row", "a", "b"], ["01", 1, 1], ["NA", 1, 1 + 1e-11]])))
    assert (record["same_inputs"], record["same_results"]) == (False, True)


def test_sheets_rows_settings_and_solvers_that_differ():
    fixed = [["row", "column", "value"], ["01", "a", 1]]
    old = run(tiny(fixed=fixed), "ipopt")
    new = run(
        tiny(fixed=[*fixed, ["NA", "b", 2]], bounds=[["row", "column", "upper"], ["01", "b", 9]]),
        "highs",
        method="least_squares",
    )
    record = compared(old, new)
    assert (states(record, "inputs")["bounds"], states(record, "inputs")["fixed"]) == ("only in new", "changed")
    assert ("row", "NA, b", "new") in lone(record)
    facts = {each["name"]: (each["old"], each["new"]) for each in record["run"]}
    assert facts == {"solver": ("ipopt", "highs"), "method": ("gras", "least_squares")}


def test_a_large_sheet_is_known_only_by_its_hash(monkeypatch):
    monkeypatch.setattr(kept, "MOST_CELLS_KEPT", 0)
    old = run(tiny(prior=[["row", "a", "b"], ["01", 1, 2], ["NA", 3, 4]]))
    assert compared(old, run(tiny(prior=[["row", "b", "a"], ["NA", 4, 3], ["01", 2, 1]])))["same_inputs"]
    record = compared(old, run(tiny(prior=[["row", "b", "a"], ["01", 1, 2], ["NA", 3, 4]])))
    assert (states(record, "inputs")["prior"], record["input_changes"]) == ("changed", [])
    assert "Which cells of prior differ cannot be told" in record["warnings"][0]


@pytest.mark.parametrize("model", BUILT_IN)
def test_every_sheet_of_an_example_is_kept(model):
    path = find_model(model).example
    assert set(omodels.load(path)._kept) == set(sheets_of(path)) - {"about", "settings", "names"}


def test_formulas_are_compared_by_what_they_say():
    cap, floor, other = 'cell["01", "a"] <= 1.5', 'cell["NA", "b"] >= 1', 'cell["NA", "a"] >= 0.5'
    old = with_formulas(["cap", cap], ["floor", floor], ["tidy", other], ["gone", 'cell["NA", "a"] <= 9'])
    tighter = cap.replace("1.5", "1")
    new = with_formulas(["least", floor], ["tidy", "cell['NA','a']>=0.5"], ["cap", tighter], ["more", cap + "5"])
    record = compared(old, new)
    expected = {"least (was floor)": "renamed", "tidy": "same", "cap": "changed", "more": "added", "gone": "removed"}
    assert states(record, "edits") == expected
    assert f"The edit cap is changed: from  {cap}  to  {tighter}" in record["answer"]
    assert record["same_inputs"]


def test_own_variables_and_dropped_equations_are_edits():
    def with_spare(upper, **settings):
        variables = [["name", "lower", "upper"], ["spare", 0, upper]]
        return run(tiny(own_variables=variables, constraints=[["formula"], ['cell["01", "a"] == spare']]), **settings)

    record = compared(with_spare(1.5), with_spare(1, drop="row_meets_total[NA]"))
    assert states(record, "edits") == {"spare": "changed", "line_1": "same", "drop row_meets_total[NA]": "added"}
    assert (record["edits"][0]["new"], record["run"]) == ("spare: real, lower 0, upper 1", [])


def test_a_file_is_compared_by_its_content():
    def extended(name, limit):
        Path(name).write_text(f"def extend(m):\n    m.cell['01', 'a'].setub({limit})\n")
        return omodels.run(tiny(), extend=name)

    old = extended("cap.py", 1.5)
    assert states(compared(old, extended("other.py", 1.5)), "edits") == {"other.py (was cap.py)": "renamed"}
    (edit,) = compared(old, extended("cap.py", 1.25))["edits"]
    assert (edit["state"], edit["old"][-10:], edit["new"][-11:]) == ("changed", "setub(1.5)", "setub(1.25)")


def test_a_function_is_compared_with_the_numbers_that_it_takes():
    def capped(limit):
        def cap(m):
            m.cell["01", "a"].setub(float(np.max(limit)))

        return cap

    def cap_at(m, limit):
        m.cell["01", "a"].setub(limit)

    def state(*functions):
        (edit,) = omodels.compare(*(omodels.run(tiny(), extend=each) for each in functions)).to_dict()["edits"]
        return edit["state"]

    assert state(capped(1.5), capped(1.5)) == "same"
    assert state(capped(1.5), capped(1)) == "changed"
    assert state(partial(cap_at, limit=1), partial(cap_at, limit=1.5)) == "changed"
    assert state(lambda m: m.cell["01", "a"].setub(1), lambda m: m.cell["01", "a"].setub(1.5)) == "changed"
    assert state(capped(np.ones(1)), capped(1.5 * np.ones(1))) == "not known"


def test_changes_to_a_built_model_are_never_called_the_same():
    def bounded(limit):
        model = omodels.load(tiny()).build()
        model.cell["01", "a"].setub(limit)
        return omodels.run(model)

    assert states(compared(run(tiny()), bounded(1)), "edits") == {"Python": "added"}
    record = compared(bounded(1.5), bounded(1))
    assert states(record, "edits") == {"Python": "not known"}
    assert not any("are the same" in line for line in record["answer"])


def test_an_edit_in_an_older_folder_is_the_same_only_if_its_workbook_is():
    def older(name, limit):
        Path("nothing.py").write_text("def extend(m): pass")
        sheets = tiny(constraints=[["name", "formula"], ["cap", f'cell["01", "a"] <= {limit}']])
        record = json.loads(
            (path := omodels.run(sheets, extend="nothing.py").write(name, report=False)[-1]).read_text()
        )
        del record["input_sheets"], record["edit_code"]
        path.write_text(json.dumps(record))
        return name

    for limit, state in ((1, "same"), (1.5, "not known")):
        record = omodels.compare(older("a", 1), older("b", limit)).to_dict()
        assert states(record, "edits") == {"cap": state, "nothing.py": "not known"}
        assert "cannot be told" in record["warnings"][-1]


def test_a_released_folder_is_compared_and_what_it_lacks_is_said():
    book = RELEASE / "instances" / "quadrant_iv_russia.xlsx"
    # Some flows are not determined, so only the release's own solver gives the same ones.
    again = omodels.compare(RELEASE / "result", omodels.run(book, "clarabel")).to_dict()
    assert (again["same_inputs"], states(again)["flows"], states(again)["limits"]) == (True, "same", "same")
    sheets = sheets_of(book)
    sheets["future_incomes"][1][-1] *= 1.1
    record = omodels.compare(RELEASE / "result", run(sheets, "clarabel")).to_dict()
    assert (record["same_inputs"], states(record)["flows"], states(record)["forecast"]) == (None, "same", "changed")
    assert "the old run came from a release that kept no copy of the inputs" in record["warnings"][0]
