import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import omodels
from benchmarks.real_data import japan
from omodels.models import find_model
from tests.support import ROOT, faults, run, solved


def sheets(**more):
    return {
        "settings": {"model": "regionalise", "base_year": 2010},
        "national": [
            ["product", "Goods", "Care", "consumption", "exports", "imports"],
            ["Goods", 20, 10, 80, 10, 20],
            ["Care", 10, 0, 40, 0, 0],
        ],
        "outputs": [["sector", "North", "South"], ["Goods", 75, 25], ["Care", 20, 30]],
        "final_demand": [["use", "North", "South"], ["consumption", 48, 72]],
        **more,
    }


LOCAL = [["sector", "transportable"], ["Care", "no"]]


def test_with_nothing_to_meet_the_regions_have_the_national_coefficients():
    north = solved(sheets()).tables["regional_tables"].loc["North"]
    assert north[["Goods", "Care", "consumption"]].to_numpy() == pytest.approx(
        np.array([[15, 4, 32], [7.5, 0, 16]]), abs=1e-6
    )
    assert north.net_shipments.Care == pytest.approx(20 - 23.5)


def test_a_local_product_balances_in_each_region():
    """With the North's consumption of care at c, each cell's odds between the regions change by one factor."""
    tables = solved(sheets(sectors=LOCAL)).tables["regional_tables"]
    assert tables.net_shipments.xs("Care", level=1).tolist() == pytest.approx([0, 0], abs=1e-6)
    odds = tables.loc["North", ["Goods", "consumption"]] / tables.loc["South", ["Goods", "consumption"]]
    assert odds.Goods.Care / 3 == pytest.approx(odds.consumption.Care / odds.consumption.Goods)


def test_known_cells_and_value_added_hold():
    more = {
        "fixed": [["region", "product", "use", "value"], ["North", "Goods", "Goods", 12]],
        "value_added": [["sector", "North", "South"], ["Goods", 55, None]],
        "exports": [["sector", "North", "South"], ["Goods", 0, 10]],
    }
    north = solved(sheets(**more)).tables["regional_tables"].loc["North"]
    assert [*north.Goods, north.exports.Goods] == pytest.approx([12, 8, 0])


@given(st.integers(1, 4), st.integers(4, 7), st.integers(0, 1000))
def test_the_regions_add_up_to_the_nation(regions, sectors, seed):
    draft = find_model("regionalise").generate([regions, sectors], seed)
    result = solved({**draft.sheets, "settings": {"model": "regionalise", **draft.settings}})
    total, (header, *rows) = (
        result.tables["regional_tables"].groupby(level=1, sort=False).sum(),
        draft.sheets["national"],
    )
    assert total[header[1:]].to_numpy() == pytest.approx(np.array([row[1:] for row in rows]), rel=1e-7, abs=1e-3)
    assert (total.net_shipments.abs() < 1e-7 * total.output).all()
    assert not result.warnings


def test_detail_makes_the_aggregated_coefficients_differ():
    result = solved(sheets(sectors=[["sector", "aggregate"], ["Goods", "All"], ["Care", "All"]]))
    assert result.tables["regional_tables"].All.tolist() == pytest.approx([26.5, 13.5])
    assert len(result.tables["detailed_tables"]) == 4


@pytest.mark.parametrize("source", [sheets(sectors=LOCAL), ROOT / "instances" / "regionalise_small.xlsx"])
def test_the_results_are_an_instance_of_multiregional(source, command):
    result = solved(source)
    result.write("regions", report=False)
    code, record, _ = command("solve", "regions/results.xlsx", "--json", "--no-report")
    assert (code, record["model"], record["status"]) == (0, "multiregional", "optimal")
    # With no growth the two are equal, but for the rounding of a sum.
    assert record["figures"]["final_demand_2020"] >= (1 - 1e-14) * result.tables["regional_tables"].consumption.sum()


def test_regional_figures_that_miss_the_national_one_are_scaled_only_on_request():
    tables = sheets()
    tables["outputs"][1][1:] = [60, 20]
    assert "by 20" in faults(tables)["outputs!B2:C2"]
    assert solved(tables, reconcile="scale_regions").tables["regional_tables"].output["North", "Goods"] == 75


def test_a_national_table_that_does_not_balance_is_refused():
    tables = sheets()
    tables["national"] = [[*row, output] for row, output in zip(tables["national"], ["output", 110, 50], strict=True)]
    assert "output is 110" in faults(tables)["national!G2"]


def test_a_conflict_names_its_cells():
    result = run(
        sheets(sectors=LOCAL, fixed=[["region", "product", "use", "value"], ["North", "Care", "consumption", 25]])
    )
    assert result.status == "infeasible"
    assert all(cell in result.errors[0] for cell in ("fixed!D2", "outputs!B3"))


def test_japan_is_estimated_better_than_by_uniform_coefficients():
    result = solved(japan.summed_up(with_value_added=True))
    found, uniform = japan.errors(result.tables["regional_tables"]), japan.errors(japan.uniform())
    assert all(found[part] < uniform[part] for part in found)
    result.write("japan", report=False)
    assert omodels.run(omodels.load("japan/results.xlsx", settings={"investment_law": "linear"})).status == "optimal"
