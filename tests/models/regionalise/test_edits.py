import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import omodels
from tests.models.regionalise.test_regionalise import LOCAL, sheets
from tests.models.walking import unreached
from tests.support import solved


def with_labour(**more):
    """Of the 30 carers, the North is known to have 10."""
    found = sheets(sectors=LOCAL, labour=[["sector", "North", "South"], ["Care", 10, None]], **more)
    found["national"] = [[*row, level] for row, level in zip(found["national"], ["labour", 50, 30], strict=True)]
    return found


def edited(extend, **more):
    result = omodels.run(omodels.load(with_labour(**more)), extend=extend)
    assert result.certified, result.errors
    return result


def moved(product, amount):
    def move(m):
        m.supply["North", product] -= amount
        m.supply["South", product] += amount

    return move


@settings(max_examples=8)
@given(st.floats(-5, 5))
def test_a_local_product_is_used_where_the_edit_has_it_made(amount):
    table = edited(moved("Care", amount)).tables["regional_tables"]
    care = table.xs("Care", level=1)
    assert care.output.tolist() == pytest.approx([20 - amount, 30 + amount])
    assert (care.Goods + care.consumption).tolist() == pytest.approx(care.output.tolist())
    assert care.net_shipments.tolist() == pytest.approx([0, 0], abs=1e-6)
    assert care.labour.tolist() == pytest.approx([10, 20])
    assert "discrepancy" not in table


def test_shipments_and_labour_follow_a_moved_supply():
    before, after = solved(with_labour()), edited(moved("Goods", 15))
    change = after.tables["net_shipments"] - before.tables["net_shipments"]
    assert change.loc["Goods"].tolist() == pytest.approx([-15, 15], abs=1e-6)
    assert after.tables["regional_tables"].labour.xs("Goods", level=1).tolist() == pytest.approx([30, 20])


def test_an_edit_of_supply_and_prior_is_a_change_of_outputs():
    other = with_labour(outputs=[["sector", "North", "South"], ["Goods", 60, 40], ["Care", 22, 28]])
    wanted = omodels.load(other).build()

    def copy(m):
        m.supply.store_values(wanted.supply.extract_values())
        m.prior.store_values(wanted.prior.extract_values())

    result, same = edited(copy), solved(other)
    assert result.figures == pytest.approx(same.figures, abs=1e-7)
    for name in ("regional_tables", "net_shipments"):
        pd.testing.assert_frame_equal(result.tables[name], same.tables[name], atol=1e-6)


def test_what_an_edit_loses_is_a_discrepancy():
    def spoil(m):
        m.net_use["North", "Care"].expr += 2
        m.supply["North", "Care"] += 2

    row = edited(spoil).tables["regional_tables"].loc["North", "Care"]
    assert row[["output", "discrepancy", "net_shipments"]].tolist() == pytest.approx([22, 2, 0], abs=1e-6)


def test_a_supply_that_the_nation_does_not_use_is_pointed_out():
    result = edited(lambda m: m.supply["North", "Goods"].set_value(80))
    assert result.tables["net_shipments"].loc["Goods"].sum() == pytest.approx(5)
    assert any('do not add up to 0: "Goods" (5)' in text for text in result.warnings)


def test_a_prior_keeps_its_sign():
    with pytest.raises(omodels.UsageError, match="must keep its sign"):
        edited(lambda m: m.prior["North", "Goods", "Goods"].set_value(0))


def test_every_equation_reaches_the_results():
    assert unreached(omodels.load(with_labour())) == []
