import numpy as np
import pytest

from tests.models.supply_use import support
from tests.models.supply_use.support import layers_of, sheets, solved, stacked
from tests.support import faults, run


def base():
    """With no negative cell, since GRAS does not scale those in proportion."""
    return {name: table.abs() for name, table in support.base().items()}


def grown(factor, convention=None):
    return sheets(base(), {2001: {name: factor * table for name, table in base().items()}}, convention=convention)


def with_gap(share, **more):
    tables = grown(1.1, **more)
    for line in tables["column_totals"][1:]:
        line[1] *= 1 + share
    return tables


@pytest.mark.parametrize(("scheme", "convention"), [("two_stage", None), ("joint", "counted"), ("two_stage", "offset")])
def test_a_gap_of_rounding_is_shared_by_both_sides(scheme, convention):
    result = run(with_gap(3e-6, convention=convention), scheme=scheme)
    assert result.status == "optimal"
    total = result.tables["purchasers_2001"].to_numpy().sum()
    assert total / (1.1 * stacked(base()).sum()) - 1 == pytest.approx(1.5e-6, rel=0.2)
    assert sum("counts as rounding" in text for text in result.warnings) == 1


@pytest.mark.parametrize("share", [0.01, 3e-4])
def test_a_larger_gap_is_refused(share):
    assert "reconcile" in faults(with_gap(share))["column_totals!B2:B5"]


def test_sut_ras_closes_a_gap_of_rounding_too():
    layers = {name: base()[name] for name in ("domestic", "imports")}
    made = layers["domestic"].sum(axis=1)
    tables = sheets(layers, {2001: layers}, supply=[["product", "All"], *map(list, made.items())])
    tables |= {
        "outputs": [["industry", 2001], ["All", made.sum()]],
        "layer_totals": [["layers", 2001], ["imports", 96.001]],
    }
    del tables["row_totals"]
    result = run(tables, scheme="sut_ras")
    assert layers_of(result, 2001, layers) == pytest.approx(stacked(layers), rel=1e-4)
    assert any("counts as rounding" in text for text in result.warnings)


def test_layers_with_no_row_totals_need_no_lines():
    tables = grown(1.05)
    tables["row_totals"] = [line for line in tables["row_totals"] if line[0] in ("layer", "domestic")]
    result = solved(tables)
    assert layers_of(result, 2001) == pytest.approx(1.05 * stacked(base()))
    assert not result.warnings


def test_growth_indices_need_no_sheet_of_row_totals():
    tables = {name: sheet for name, sheet in grown(1.1).items() if name != "row_totals"}
    assert "value_growth" in faults(tables)["row_totals"]
    tables["value_growth"] = [["layer", "product", 2001], ["domestic", "Food", 1.1]]
    assert "has no line, but needs a total" in faults(tables)["value_growth"]
    tables["value_growth"][1][1] = None
    assert np.allclose(layers_of(solved(tables), 2001), 1.1 * stacked(base()))
