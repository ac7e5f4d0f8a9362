"""Each model's sentences, against hand calculations on tiny inputs."""

import re

import numpy as np
import pytest

from tests.support import small, solved


def balanced(prior, rows, columns, sheets=None, **settings):
    totals = {
        "row_totals": [["label", "total", "sd"], *rows] if rows else None,
        "column_totals": [["label", "total"], *columns] if columns else None,
    }
    given = {"prior": prior, **{name: sheet for name, sheet in totals.items() if sheet}, **(sheets or {})}
    return solved(given, model="balance", **settings).answer


SQUARE = [["row", "x", "y"], ["a", 10, 30], ["b", 20, 40]]


def test_quadrant_iv_says_who_pays_for_what():
    """In 2003 tools take 107, and profit gives 80 - 16 of it. Of the 20 by which wages rose, food got 12."""
    future = [["income", 2004], ["wages", 110], ["profit", 100]]
    names = [["code", "name"], ["tools", "Machines"]]
    assert solved(small(future_incomes=future, names=names), unit="euros").answer == [
        'By this estimate, in 2003 "profit" paid for 59.8% of "Machines" (107 euros), and "wages" for 80.7% of '
        '"food" (83 euros).',
        'When "wages" rises, 60% of the rise goes to "food".',
        "From 2001 to 2003, the flows follow the model's equations to within 0.001%.",
        'The forecast of "Machines" for 2004 is 123 euros, 15% more than in 2003.',
    ]


def test_quadrant_iv_gives_the_range_of_what_the_data_leave_open():
    """Nothing grows, so any table with these totals fits: wages give food between 70 - 50 and all 70."""
    incomes = [["income", 2001, 2002], ["wages", 60, 60], ["profit", 50, 50]]
    uses = [["use", 2001, 2002], ["food", 70, 70], ["tools", 40, 40]]
    cap = [["name", "incomes", "use", "sense", 2001, 2002], ["cap", "profit", "food", "<=", 30, 30]]
    answer = solved(small(incomes=incomes, uses=uses, limits=cap)).answer
    assert '"wages" paid for between 57.1% and 85.7% of "food" (70)' in answer[0]
    assert answer[1] == "The data do not determine how a rise is shared out."


def test_quadrant_iv_says_when_a_limit_binds():
    limits = [*small()["limits"], ["cap", "profit", "food", "<=", 10, 99, 99], ["loose", "wages", "food", ">=", 1]]
    assert 'Your limit "cap" binds in 1 of 3 years.' in solved(small(limits=limits)).answer
    named = small(limits=limits, names=[["code", "name"], ["cap", "Profit for food"]])
    assert 'Your limit "Profit for food" binds in 1 of 3 years.' in solved(named).answer


@pytest.mark.parametrize(("scale", "total", "cell"), [(1, "140", "40 to 60"), (1e-6, "0.00014", "0.00004 to 0.00006")])
def test_balance_gives_the_total_and_the_largest_change(scale, total, cell):
    prior = [SQUARE[0], *([label, x * scale, y * scale] for label, x, y in SQUARE[1:])]
    assert balanced(prior, [["a", 50 * scale], ["b", 90 * scale]], None, unit="t") == [
        f"The balanced table adds up to {total} t, 40% more than the prior, and meets both given totals.",
        f'The changes to the cells come to 40% of the prior, and the largest is in row "b", column "y", which goes '
        f"from {cell} t.",
    ]


def test_balance_owns_up_to_ties_and_to_a_table_that_cancels_or_does_not_move():
    assert balanced([["row", "x", "y"], ["a", 5, 5]], [["a", 20]], None)[1].endswith("; 1 other cell moves as far.")
    assert balanced(SQUARE, [["a", 40], ["b", 60]], None)[1] == "No cell differs from the prior."
    assert "adds up to 0, against 2 in the prior" in balanced([["row", "x", "y"], ["a", 5, -3]], [["a", 0]], None)[0]


def test_balance_says_which_total_gave_way_and_which_limit_binds():
    sheets = {
        "sums": [["name", "rows", "columns", "sense", "total"], ["cap", "b", "y", "<=", 35]],
        "bounds": [["row", "column", "upper"], ["a", "x", 99]],
    }
    answer = balanced(SQUARE, [["a", 44, 2], ["b", 60]], [["x", 30], ["y", 70]], sheets)
    assert answer[0].endswith("the same as the prior, and meets 3 of 4 given totals.")
    assert answer[2:] == [
        'The total that gives way is that of row "a", from 44 to 40 (2 times its standard deviation).',
        'Your limit "cap" binds, and no bounded cell lies at a bound.',
    ]


def test_a_dropped_total_is_not_said_to_be_met():
    answer = balanced(SQUARE, [["a", 50], ["b", 90]], [["x", 50], ["y", 90]], drop="column_meets_total")
    assert answer[0].endswith("meets both given totals.")


def test_accounts_rounding_and_suppressed_cells():
    accounts = [["row", "a", "b", "c"], ["a", 0, 4, 4], ["b", 2, 0, 3], ["c", 1, 3, 0]]
    assert balanced(accounts, None, None, rows_equal_columns="yes")[2] == (
        'Row and column are equal in all 3 accounts; the widest gap in the prior was 5, in "a".'
    )
    assert balanced(SQUARE, [["a", 50], ["b", 90]], None, round_to=5)[0].startswith(
        "The balanced table, rounded to multiples of 5, adds up to 140"
    )
    hidden = [["row", "x", "y", "z"], ["a", "(D)", "(D)", 1], ["b", "(D)", "(D)", "(D)"]]
    answer = balanced(hidden, [["a", 4], ["b", 9]], [["x", 4], ["y", 6], ["z", 3]], suppressed="(D)")
    assert answer[0] == "The published figures fix the exact value of 1 of 5 suppressed cells."
    assert answer[1].endswith("but can be anything from 0 to 3; 3 other cells are as open.")


def test_a_many_way_table_names_each_dimension():
    prior = [["region", "sex", "age", "value"], ["N", "f", "y", 1], ["N", "m", "y", 3], ["S", "f", "y", 4]]
    margin = [["region", "total"], ["N", 8], ["S", 4]]
    sheets = {"prior": prior, "margin_region": margin, "names": [["code", "name"], ["N", "North"]]}
    assert solved(sheets, model="balance").answer == [
        "The balanced table adds up to 12, 50% more than the prior, and meets both given totals.",
        'The changes to the cells come to 50% of the prior, and the largest is in region "North", sex "m", age "y", '
        "which goes from 3 to 6.",
    ]


def test_intervals_are_summed_up_as_the_tables_have_them():
    draw = np.random.default_rng(0)
    base = draw.uniform(10, 100, (5, 5))

    def table():
        cells = base * draw.lognormal(0, 0.1, base.shape)
        return [["row", *"vwxyz"], *([label, *row] for label, row in zip("abcde", cells.tolist(), strict=True))]

    sheets = {f"past_{year}": table() for year in (2010, 2011, 2012)} | {"prior": table()}
    result = solved(sheets | {"row_totals": [["label", "total"], ["a", 300]]}, model="balance")
    tables = result.tables
    width = (tables["upper"] - tables["lower"]).sum().sum() / 2 / tables["balanced"].sum().sum()
    assert f"uncertain by ±{round(100 * width, 1):g}% in all (90% intervals)" in result.answer[-1]
    assert 'measuring row "{}", column "{}"'.format(*tables["worth_measuring"].index[0]) in result.answer[-1]


def test_supply_use_gives_growth_in_prices_and_in_volume():
    """Use goes from 100 to 132, and all prices rise by a tenth."""
    sheets = {
        "domestic": [["product", "x", "y"], ["a", 10, 30], ["b", 20, 40]],
        "column_totals": [["use", 2011], ["x", 40], ["y", 92]],
        "row_totals": [["layer", "product", 2011], ["domestic", "a", 44], ["domestic", "b", 88]],
        "deflators": [["layer", "product", 2011], ["domestic", None, 1.1]],
        "names": [["code", "name"], ["b", "Bread"]],
    }
    assert solved(sheets, model="supply-use", layers="domestic", base_year=2010, unit="euros").answer == [
        "Total use in current prices is 132 euros in 2011, 32% more than in 2010; in volume it is 20% more.",
        'From 2010 to 2011, the product whose total changes most is "Bread", from 60 to 88 euros, and the use whose '
        'total changes most is "y", from 70 to 92 euros.',
        "The tables of 2011 are projected from those of 2010.",
    ]


def test_convert_tells_what_is_split_and_what_the_totals_leave_open():
    links = [["old", "new"], ["a", "P"], ["a", "Q"], ["b", "Q"]]
    sheets = {"table": SQUARE, "row_links": links, "row_totals": [["label", "total"], ["P", 30], ["Q", 70]]}
    assert solved(sheets, model="convert").answer == [
        "The new table has 2 rows and 2 columns, and adds up to 100, the same as the old table.",
        'The conversion splits 1 of 2 old rows; row "a" goes to "P" (75%) and "Q" (25%).',
        "Every share is known, or follows from the totals.",
        "The shares alone give this table, so no cell is revised.",
    ]
    answer = solved(sheets | {"row_links": [*links, ["b", "P"]]}, model="convert").answer
    assert answer[2] == (
        "The totals leave 4 shares open, so these are estimates; none carries more than the 70% of row "
        '"b" that goes to "Q".'
    )


ECONOMY = {
    "supply": [["product", "A", "B"], ["a", 100, 0], ["b", 0, 200]],
    "use": [["product", "A", "B", "final"], ["a", 0, 50, 50], ["b", 0, 0, 200]],
}


def test_input_output_gives_the_multipliers_and_each_case():
    """B buys a quarter of its output from A, which buys nothing."""
    cases = {
        "demand_changes": [["sector", "slump", "nothing"], ["B", -40, 0]],
        "cost_changes": [["cost", "sector", "dearer"], ["value_added", "A", 0.2]],
        "names": [["code", "name"], ["B", "Bakers"]],
    }
    assert solved(ECONOMY | cases, model="input-output", unit="euros").answer == [
        'The output of the 2 industries is 300 euros, with 250 euros of value added; the largest is "Bakers", with '
        "66.7% of output.",
        'A unit more of final demand adds between 1 (for "A") and 1.25 (for "Bakers") to total output.',
        'In the case "slump", output falls by 50 euros and value added falls by 40 euros, with the largest change of '
        'output in "Bakers".',
        'In the case "nothing", neither output nor prices change.',
        'In the case "dearer", the mean price rises by 10%, with the largest change in "A" (up 20%).',
    ]


@pytest.mark.parametrize("seed", range(6))
def test_the_sentences_follow_the_unit_and_the_order_of_the_rows(seed):
    draw = np.random.default_rng(seed)
    cells = draw.uniform(-1, 9, (4, 3)) * (draw.random((4, 3)) > 0.2)
    cells[:, 0] += 2
    sums = (cells * draw.uniform(0.8, 1.3, cells.shape)).sum(axis=1)

    def words(scale, step):
        prior = [["row", *"xyz"], *([label, *row] for label, row in zip("abcd", (scale * cells).tolist(), strict=True))]
        totals = list(map(list, zip("abcd", (scale * sums).tolist(), strict=True)))
        answer = " ".join(balanced([prior[0], *prior[1:][::step]], totals, None))
        return re.findall(r'"\w"|[\d.]+%', answer)

    assert words(1, 1) == words(1e-9, -1) == words(1e12, 1)
