import pytest

import omodels
from tests.models.supply_use.support import base, dated, layers_of, set_totals, sheets, solved, two_years
from tests.support import faults


def without(name, row=None, column=None):
    tables = two_years()
    if row is None and column is None:
        del tables[name]
    else:
        rows = [line for n, line in enumerate(tables[name]) if n not in (row or ())]
        tables[name] = [[cell for n, cell in enumerate(line) if n != column] for line in rows]
    return tables


INDEX = ["layer", "product", 2001]


@pytest.mark.parametrize(
    ("tables", "where", "words"),
    [
        (without("imports"), "imports", "this sheet is missing"),
        (without("domestic"), "domestic", "this sheet is missing"),
        (without("imports", [2]), "imports!A2:A4", 'missing product, which domestic has: "Tools"'),
        (without("domestic", [2]), "imports!A3", '"Tools" is not a product of domestic'),
        (without("taxes", column=4), "taxes!B1:D1", 'missing use, which domestic has: "Exports"'),
        (without("row_totals", column=3), "row_totals!C1", "missing year, which column_totals has: 2002"),
        (without("column_totals", column=2), "row_totals!D1", '"2002" is not a year'),
        (without("row_totals", [1]), "row_totals!A2:B16", 'the domestic output of "Food" has no line'),
        (set_totals(two_years(), "domestic", None, ["Food"]), "row_totals!C2", "needs a total or a value_growth"),
        (two_years(**dated({"imports": base()["imports"]}, 2005)), "taxes_2005", "this sheet is missing"),
        (two_years(**dated({"purchasers": base()["imports"]}, 2001)), "purchasers_2001", "only the scheme joint"),
        (two_years(**dated({"actual_imprts": base()["imports"]}, 2001)), "actual_imprts_2001", '"imports_2001"'),
        (two_years(deflators=[INDEX, ["domestic", None, 1.1]]), "deflators!C2", "imports has no deflator"),
        (two_years(deflators=[INDEX, ["domestic", None, 0], ["imports", None, 1]]), "deflators!C2", "must be above 0"),
        (two_years(fixed=[["layer", "product", "use", 2001], ["import", "Food", "Farms", 1]]), "fixed!A2", '"imports"'),
        (
            two_years(convention="offset", fixed=[["layer", "product", "use", 2001], ["margins", "Trade", "Farms", 1]]),
            "fixed!B2",
            "holds margin services",
        ),
        (two_years(margin_services=[["layer", "product"], ["imports", "Trade"]]), "margin_services!A2", "no margins"),
        (two_years(adjustments=[["row", "kind"], ["cif", "cif_fob"]]), "adjustments!A2", "no layer has the row"),
        (two_years(layer_totals=[["layers", 2001], ["imports", 5]]), "layer_totals!B2", "their layer total to 5"),
        (two_years(exogenous=[["layer", "follows"], ["taxes", "Frams"]]), "exogenous!B2", '"Farms"'),
    ],
)
def test_a_fault_names_its_place(tables, where, words):
    assert words in faults(tables)[where]


@pytest.mark.parametrize(
    ("setting", "value", "words"),
    [
        ("layers", "domestic, Domestic", "named twice"),
        ("layers", "domestic, fixed", "another sheet"),
        ("layers", ",", "at least one"),
        ("import_layer", "import", '"imports"'),
        ("exchange_rate", "dollar", "indicators"),
        ("margin_convention", "counted", "margin_services"),
    ],
)
def test_a_bad_setting_is_named(setting, value, words):
    assert words in faults(two_years(), settings={setting: value})[f"--set {setting}"]


def test_sut_ras_asks_for_its_sheets():
    assert set(faults(two_years(), settings={"scheme": "sut_ras"})) == {"supply", "outputs"}


def test_a_row_of_zeros_need_not_be_listed():
    assert layers_of(solved(without("row_totals", [7, 11, 12])), 2002) == pytest.approx(
        layers_of(solved(two_years()), 2002)
    )


def test_totals_that_contradict_the_base_year_give_a_warning():
    tables = sheets(base(), {2000: base(), 2001: base()})
    tables["column_totals"][1][1] += 9
    assert "differs from the layers of 2000 by 9" in omodels.load(tables).warnings[0]


@pytest.mark.parametrize(("name", "row", "first"), [("column_totals", 1, 1), ("row_totals", 6, 2)])
def test_a_line_that_is_left_out_is_a_total_that_is_not_given(name, row, first):
    empty = two_years()
    empty[name][row][first:] = [None] * len(empty[name][row][first:])
    result = solved(without(name, [row]))
    assert layers_of(result, 2001) == pytest.approx(layers_of(solved(empty), 2001))
    assert any(name in text and empty[name][row][first - 1] in text for text in result.warnings)


def test_an_index_is_not_taken_for_totals():
    tables = two_years()
    tables["domestic"] = base()["domestic"] * 100
    for n, line in enumerate(tables["column_totals"][1:]):
        line[1:] = [102 + n, 106 + n]
    assert "looks like an index" in faults(tables)["column_totals!B2:B5"]
