import numpy as np
import pytest

from tests.models.convert.test_convert import sheets, solved
from tests.support import faults

HEADER = ["row", "Firms", "Households"]
FIXED = [["row", "column", "value"], ["Mining", "Firms", 24]]


def layered(**more):
    """The sum is the table of `sheets`. Mining takes 30% of fuel, and utilities 80% of industry."""
    tables = sheets(
        domestic=[HEADER, ["Fuel", 40, 40], ["Industry", 10, 60]],
        imports=[["row", "Households", "Firms"], ["Industry", 30, 0], ["Fuel", 0, 20]],
        supply=[["row", "Firms"], ["Fuel", 80], ["Industry", 70]],
        value_added=[["component", "Firms"], ["Wages", 50], ["Surplus", 30]],
    )
    del tables["table"]
    return tables | {"settings": {"model": "convert", "layers": "domestic, imports"}} | more


def test_every_layer_is_split_by_the_shares_of_the_sum():
    result = solved(layered())
    assert result.tables["imports"].to_numpy() == pytest.approx(np.array([[6, 0], [14, 6], [0, 24]]))
    assert result.tables["domestic"].to_numpy() == pytest.approx(np.array([[12, 12], [30, 40], [8, 48]]))
    assert result.tables["supply"].to_dict("list") == {"Firms": pytest.approx([24, 70, 56])}
    assert result.tables["value_added"].Firms.tolist() == [50, 30]
    assert not result.warnings


@pytest.mark.parametrize(
    "more", [{"fixed": FIXED}, {"constraints": [["formula"], ['converted_layer["imports", "Mining", "Firms"] = 8']]}]
)
def test_the_layers_share_a_change_of_their_sum_by_size(more):
    """The cell rises from 18 to 24, and a third of it is imported."""
    result = solved(layered(**more))
    domestic, imports = result.tables["domestic"], result.tables["imports"]
    assert [domestic.Firms.Mining, imports.Firms.Mining] == pytest.approx([16, 8], rel=1e-6)
    assert (domestic + imports).sum(axis=1).tolist() == pytest.approx([30, 90, 80], rel=1e-6)
    assert any("no longer equals use" in text for text in result.warnings)


def test_a_row_of_one_layer_alone_is_kept_and_named():
    tables = layered()
    tables["imports"].append(["Abroad", 5, 0])
    assert "Abroad" in " ".join(faults(tables).values())
    tables["row_links"].append(["Abroad", "Abroad"])
    result = solved(tables)
    assert [result.tables[name].Households.Abroad for name in ("domestic", "imports")] == pytest.approx([0, 5])
    assert any('domestic has no row "Abroad"' in text for text in result.warnings)


@pytest.mark.parametrize(("layers", "word"), [("domestic, taxes", "missing"), ("domestic, totals", "another sheet")])
def test_a_layer_that_cannot_be_is_refused(layers, word):
    assert word in " ".join(faults(layered(settings={"model": "convert", "layers": layers})).values())


def test_the_results_feed_supply_use():
    solved(layered()).write("conversion", report=False)
    series = {
        "settings": {"model": "supply-use", "layers": "domestic, imports", "base_year": 2000},
        "ranges": [["table", "file"], ["domestic", "conversion"], ["imports", "conversion"]],
        "column_totals": [["use", 2001], ["Firms", 140], ["Households", 260]],
        "row_totals": [
            ["layer", "product", 2001],
            *(["domestic", *line] for line in (("Mining", 48), ("Manufacturing", 140), ("Utilities", 112))),
        ],
    }
    imports = solved(series).tables["imports_2001"]
    assert imports.to_numpy() == pytest.approx(np.array([[12, 0], [28, 12], [0, 48]]))
