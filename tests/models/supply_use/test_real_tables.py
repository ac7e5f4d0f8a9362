import numpy as np
import pandas as pd
import pytest

import omodels
from benchmarks.real_data import supply_use_tables as real
from benchmarks.real_data.files import shared
from omodels.models.supply_use.synthetic import perturbed_series
from tests.models.supply_use.support import layers_of, solved
from tests.support import ROOT
from tools.examples.published import as_sheet
from tools.examples.supply_use import by_layer, ibge


def test_the_errors_of_the_us_back_test():
    errors = {name: round(100 * level, 2) for name, level in solved(real.us_back_test()).figures.items()}
    expected = {
        "purchasers": 11.46,
        "domestic": 12.04,
        "imports": 21.13,
        "wholesale": 15.98,
        "retail": 4.21,
        "transport": 22.37,
    }
    assert {name: errors[f"error_{name}"] for name in expected} == expected


def test_the_handbooks_example_of_sut_ras():
    def example(name):
        return shared(f"ras-examples/un_sutras_{name}")

    domestic, imports, given = example("use_domestic_2005"), example("use_imports_2005"), example("targets_2006").value
    industries = domestic.columns[:3]
    columns = {name: given[f"output_{name}"] - given[f"gva_{name}"] for name in industries}
    columns |= given[["domestic_demand", "exports"]].to_dict()
    tables = {
        "settings": {"model": "supply-use", "layers": "domestic, imports", "base_year": 2005, "scheme": "sut_ras"},
        "domestic": as_sheet(domestic.reindex(imports.index, fill_value=0), "product"),
        "imports": as_sheet(imports, "product"),
        "supply": as_sheet(example("make_2005").T, "product"),
        "outputs": [["industry", 2006], *([name, given[f"output_{name}"]] for name in industries)],
        "column_totals": [["use", 2006], *map(list, columns.items())],
    }
    found = solved(tables).tables
    assert pytest.approx(example("answer_make").to_numpy(), abs=0.5) == found["supply_2006"].to_numpy()[:4].T
    assert found["domestic_2006"].to_numpy()[:4] == pytest.approx(example("answer_use_domestic").to_numpy(), abs=0.5)
    assert found["imports_2006"].to_numpy() == pytest.approx(example("answer_use_imports").to_numpy(), abs=0.5)


@pytest.mark.parametrize("year", [2003, 2016])
@pytest.mark.parametrize("seed", [0, 1])
def test_rosstats_layers_meet_perturbed_totals(year, seed):
    layers = real.rosstat(year)
    labels = layers["net_taxes"].index.tolist(), layers["net_taxes"].columns.tolist()
    tables = perturbed_series({n: t.to_numpy() for n, t in layers.items()}, *labels, range(year + 1, year + 4), seed)
    result = solved(tables | {"settings": {"model": "supply-use", "layers": ",".join(layers), "base_year": year}})
    found = layers_of(result, year + 3, layers)
    rows, columns = (np.array([line[-1] for line in tables[name][1:]]) for name in ("row_totals", "column_totals"))
    assert np.abs(found.sum(axis=2).ravel() - rows).max() < 1e-8 * columns.sum()
    assert np.abs(found.sum(axis=(0, 1)) - columns).max() < 1e-8 * columns.sum()


def test_rosstats_margins_and_adjustments_are_counted_once():
    adjustments = {"P33": "purchases_abroad", "P34": "purchases_by_nonresidents", "P6a": "cif_fob"}
    layers = real.rosstat(2016, adjustments)
    published = shared("ru-sut-2016/use_purchasers").loc[:"P6a", layers["net_taxes"].columns]
    random = np.random.default_rng(0)
    rows = pd.concat({name: table.iloc[:206].sum(axis=1) for name, table in layers.items()})
    rows = (rows * random.lognormal(0.05, 0.02, len(rows))).where(rows.index.get_level_values(0) == "use_domestic")
    columns = published.sum() * random.lognormal(0.05, 0.02, 106)
    tables = {
        "settings": {"model": "supply-use", "layers": ",".join(layers), "base_year": 2016},
        **{name: as_sheet(table, "product") for name, table in layers.items()},
        "purchasers": as_sheet(published, "product"),
        "margin_services": real.services_sheet(real.ROSSTAT_SERVICES),
        "adjustments": [["row", "kind"], *map(list, adjustments.items())],
        "row_totals": as_sheet(rows.to_frame(2017), "layer", "product"),
        "column_totals": as_sheet(columns.to_frame(2017), "use"),
    }
    found = solved(tables).tables
    assert (found["purchasers_2016"] - published).abs().max().max() <= 2
    assert found["purchasers_2017"].sum().tolist() == pytest.approx(columns.tolist())
    assert found["basic_2017"].add(found["net_taxes_2017"]).sum().tolist() == pytest.approx(columns.tolist())


def test_deflation_by_product_removes_most_of_the_gap_to_ibges_table():
    use, true = (shared(f"br-sut-68/use_{kind}_2015") for kind in ("current", "prevyear"))
    by_hand = use.mul(true.sum(axis=1) / use.sum(axis=1), axis=0)
    error = solved(real.brazil_deflation("68", 2015)).figures["error_purchasers_prev"]
    assert error == pytest.approx((by_hand - true).abs().sum().sum() / true.abs().sum().sum())
    assert real.brazil_layers_deflated(2) < (use - true).abs().sum().sum() / true.abs().sum().sum() / 2


def test_the_example_gives_ibges_growth_of_volumes():
    result = omodels.run(ROOT / "instances" / "supply_use_brazil.xlsx")
    assert result.figures["largest_residual"] < 1e-8
    growth = [
        by_layer("supply_prevyear", t).imports.sum() / by_layer("supply_current", t - 1).imports.sum()
        for t in range(2011, 2016)
    ]
    assert result.tables["volume_indices"].loc[("imports", "all", "all"), 2015] == pytest.approx(
        100 * np.prod(growth), rel=1e-4
    )
    assert result.tables["purchasers_2014"].sum(axis=1).tolist() == pytest.approx(ibge("use_current", 2014).sum(axis=1))
