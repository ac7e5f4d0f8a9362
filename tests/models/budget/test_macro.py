import pytest

from tests import support
from tests.models.budget.support import path, solved
from tests.support import ROOT, faults

COLUMNS = ["region", "product", "output", "value_added", "shipping"]
HEADER = ["variable", "measure", "sectors", "regions", "prices", "weight"]


def linked(*lines, **more):
    """Value added grows 10% a year to 2012, and then halves. Prices rise 50% in 2012, and VAT is a tenth."""
    return {
        "settings": {"model": "budget", "blocks": "vat"},
        "history": [["variable", 2010], ["value_added", 5000], ["gdp_deflator", 2]],
        "inputs": [["variable", 2011, 2012, 2013], ["vat_rate", 0.2, 0.2, 0.2], ["gdp_deflator", 2, 3, 3]],
        "coefficients": [["equation", "term", "value"], ["vat", "base", 0.5]],
        "tables_2010": [COLUMNS, ["North", "Oil", 100, 60, 0], ["South", "Oil", 200, 40, 0]],
        "tables_2012": [COLUMNS, ["North", "Oil", 400, 70, 21], ["South", "Oil", 200, 51, 0]],
        "tables_2013": [COLUMNS, ["South", "Oil", 200, 30, 0], ["North", "Oil", 400, 30.5, 10.5]],
        "from_forecast": [HEADER, *(lines or [["value_added", "value_added"]])],
    } | more


def added(sheets, sheet, *line):
    return sheets | {sheet: [*sheets[sheet], list(line)]}


@pytest.mark.parametrize(
    ("lines", "vat"),
    [
        ([], [550, 907.5, 453.75]),
        ([["value_added", "gdp"]], [500, 750, 375]),
        ([["value_added", "output", "Oil", "North", "none"]], [1000, 2000, 2000]),
        (
            [["value_added", "output", None, None, "none"], ["value_added", "output", None, "South", None, -1]],
            [1000, 2000, 2000],
        ),
    ],
)
def test_an_input_grows_with_its_measure_and_its_prices(lines, vat):
    result = solved(linked(*lines))
    assert path(result).loc["vat"].tolist() == pytest.approx(vat)
    assert result.tables["macro_growth"].source.tolist() == ["between its years", *["in the forecast"] * 2]


def test_a_series_of_ones_own_can_be_the_prices():
    sheets = added(linked(["value_added", "gdp", None, None, "oil_price"]), "history", "oil_price", 80)
    assert path(solved(added(sheets, "inputs", "oil_price", 40, 80, 160))).loc["vat"].tolist() == pytest.approx(
        [250, 500, 500]
    )


def test_a_typed_value_stands_and_the_next_year_grows_from_it():
    result = solved(added(linked(), "inputs", "value_added", 1000, None, None))
    assert path(result).loc["vat"].tolist() == pytest.approx([100, 165, 82.5])
    assert any("goes before the forecast" in text for text in result.warnings)


def test_a_scenario_moves_a_linked_input():
    result = solved(linked(scenarios=[["scenario", "variable", "change", 2011], ["boom", "value_added", "factor", 2]]))
    assert path(result, "boom").loc["vat", 2011] == pytest.approx(1100)


@pytest.mark.parametrize(
    ("sheets", "where", "words"),
    [
        ({name: rows for name, rows in linked().items() if name != "tables_2013"}, "A2", "no growth in 2013"),
        (linked(history=[["variable", 2010], ["value_added", 5000]]), "A2", "gdp_deflator above 0 in 2010"),
        (linked(history=[["variable", 2010], ["gdp_deflator", 2]]), "A2", "needs a value in 2010"),
        (added(linked(), "inputs", "value_added", 1, 2, 3), "A2", "no effect"),
        (linked(["value_added", "shipping"]), "A2", "no rate of growth"),
        (linked(["vat", "gdp"]), "A2", "follows from an equation"),
        (linked(["vat_rate", "gdp"]), "A2", "a rate or a price"),
        (linked(["value_added", "outptu"]), "B2", '"output"'),
        (linked(["value_added", "output", "Gas"]), "C2", "Gas"),
    ],
)
def test_a_link_that_cannot_be_made_is_refused_at_its_cell(sheets, where, words):
    assert words in faults(sheets)[f"from_forecast!{where}"]


def test_the_results_of_multiregional_are_read_through_ranges():
    forecast = support.solved(ROOT / "instances" / "multiregional_small.xlsx")
    forecast.write("forecast", report=False)
    sheets = {name: rows for name, rows in linked(["value_added", "gdp"]).items() if not name.startswith("tables")}
    result = solved(sheets | {"ranges": [["table", "file"], ["tables_2010", "forecast"], ["tables_2020", "forecast"]]})
    assert path(result).loc["vat", 2011] == pytest.approx(500 * (1 + forecast.figures["gdp_growth_2020"]))
    assert not result.warnings
