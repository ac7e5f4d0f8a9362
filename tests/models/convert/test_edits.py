"""Every result of a conversion follows the edited model, and no edit strays to another solve unseen."""

import numpy as np
import pytest
from pyomo.environ import Constraint, Objective

import omodels
from tests.models.convert.test_convert import ALL_LINKS, sheets, solved
from tests.models.same_results import assert_same_results
from tests.models.walking import unreached


def edited(tables, edit, **chosen):
    return omodels.run(omodels.load(tables, settings=chosen), extend=edit)


def square(**more):
    """The old and the new classification have the same labels, on both sides."""
    links = [["old", "new"], *([old, new] for old in "AB" for new in "AB")]
    return {
        "settings": {"model": "convert"},
        "table": [["row", "A", "B"], ["A", 60, 40], ["B", 10, 90]],
        "row_links": links,
        "column_links": links,
        "row_totals": [["label", "total"], ["A", 80], ["B", 120]],
        "column_totals": [["label", "total"], ["A", 90], ["B", 110]],
        **more,
    }


def test_an_edited_prior_of_the_shares_is_a_changed_guess():
    def edit(m):
        m.prior["Fuel", "Mining"] *= 4

    guesses = [[*link, None, 4 if link == ["Fuel", "Mining"] else 1] for link in ALL_LINKS]
    assert_same_results(edited(sheets(ALL_LINKS), edit), solved(sheets(guesses)))


def test_a_fixed_amount_is_a_known_share():
    known = [[*link, 0.2 if link == ["Fuel", "Mining"] else None] for link in ALL_LINKS]
    assert_same_results(edited(sheets(ALL_LINKS), lambda m: m.cell["Fuel", "Mining"].fix(20)), solved(sheets(known)))


@pytest.mark.parametrize("again", [False, True])
def test_an_edited_control_total_holds_once_in_the_shares_and_the_new_table(again):
    def edit(m):
        if "row_share" in m.decides or again:
            totals = m.column_total if "row_share" in m.decides else m.row_total
            totals["Mining"] += 10
            totals["Utilities"] -= 10

    assert_same_results(edited(sheets(), edit), solved(sheets(totals=(40, 90, 70))))


def test_a_dropped_control_total_is_one_that_is_not_given():
    found = solved(sheets(), drop="column_meets_total[Mining], column_meets_total[Manufacturing]")
    assert_same_results(found, solved(sheets(totals=(None, None, 80))))


def test_an_edited_share_reaches_the_table_by_shares():
    """Fuel's shares become 0.4 and 0.6, so Mining has 40 by the shares, and is then scaled back to its 30."""

    def edit(m):
        for link, share in m.row_share.items():
            share.set_value(share.expr + {("Fuel", "Mining"): 0.1, ("Fuel", "Manufacturing"): -0.1}.get(link, 0))

    found = edited(sheets(), edit)
    assert found.tables["row_shares"].amount.tolist() == pytest.approx([40, 60, 20, 80])
    assert found.tables["totals"].by_shares["row"].tolist() == pytest.approx([40, 80, 80])
    assert found.tables["converted"].loc["Manufacturing"].tolist() == pytest.approx(np.array([38, 42]) * 90 / 80)
    assert found.figures["revision"] == pytest.approx(0.1)


def test_the_new_table_is_the_value_of_converted():
    def edit(m):
        for cell in m.converted.values():
            cell.set_value(1.1 * cell.expr)

    found = edited(sheets(), edit)
    assert found.tables["converted"].to_numpy() == pytest.approx(1.1 * solved(sheets()).tables["converted"].to_numpy())
    assert found.tables["totals"].converted["row"].tolist() == pytest.approx([33, 99, 88])


def test_scaled_totals_do_not_compound():
    def edit(m):
        for total in (*m.row_total.values(), *m.column_total.values()):
            total.value *= 1.1

    found, plain = edited(square(), edit), solved(square())
    assert found.tables["converted"].to_numpy() == pytest.approx(1.1 * plain.tables["converted"].to_numpy())
    assert found.tables["row_shares"].share.tolist() == pytest.approx(plain.tables["row_shares"].share.tolist())


def test_a_cell_whose_labels_several_solves_have_is_refused():
    def cap(name):
        return square(constraints=[["name", "formula"], ["cap", f'{name}["A", "B"] <= 30']])

    with pytest.raises(omodels.UsageError, match=r"constraints!B2: cell\[A, B\] is both a link"):
        solved(cap("cell"))
    found = solved(cap("converted"))
    assert (found.tables["converted"].B.A, found.warnings) == (pytest.approx(30), [])
    assert found.tables["row_shares"].share.tolist() == pytest.approx([0.4, 0.6] * 2)


def test_an_edit_that_reaches_several_solves_says_so():
    found = solved(square(), drop="column_meets_total")
    assert "shares of rows, shares of columns" in found.warnings[0]
    assert found.tables["converted"].sum(axis=1).tolist() == pytest.approx([80, 120])


def test_an_objective_for_the_new_table_leaves_the_shares_alone():
    def edit(m):
        m.distance.deactivate()
        m.mine = Objective(expr=sum((m.converted[cell] - 50) ** 2 for cell in m.new_cells))

    found = edited(square(), edit)
    assert found.tables["row_shares"].share.tolist() == pytest.approx([0.4, 0.6] * 2)
    assert found.tables["converted"].to_numpy().ravel() == pytest.approx([35, 45, 55, 65])


def test_a_built_model_may_be_revised():
    m = omodels.load(sheets(totals=(120, 20, 60)), settings={"revise": True}).build()
    m.cap = Constraint(expr=m.row_share["Fuel", "Mining"] <= 0.9)
    assert omodels.run(m).tables["row_shares"].share["Fuel", "Mining"] == pytest.approx(0.9)


@pytest.mark.parametrize("revise", [False, True])
def test_every_equation_reaches_the_results(revise):
    tables = square(row_links=[["old", "new", "guess"], ["A", "A", 3], ["A", "B", 1], ["B", "A", 1], ["B", "B", 2]])
    assert unreached(omodels.load(tables, settings={"revise": revise})) == []
