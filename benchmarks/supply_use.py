"""The supply-use figures in the docs. Run it as python -m benchmarks.supply_use, with ../shared/data present."""

import statistics

import numpy as np
import pandas as pd

import omodels
from benchmarks.real_data import supply_use_tables as real
from benchmarks.real_data.files import shared
from omodels.models import find_model
from omodels.models.supply_use.synthetic import perturbed_series
from tools.examples import supply_use as brazil
from tools.examples.published import as_sheet

METHODS = {
    "two stages, `gras`": {},
    "two stages, `least_squares`": {"method": "least_squares"},
    "two stages, `least_absolute`": {"method": "least_absolute"},
    "`joint`, `gras`": {"scheme": "joint"},
    "`joint`, `least_squares`": {"scheme": "joint", "method": "least_squares"},
}


def run(sheets, **settings):
    return omodels.run(omodels.load(sheets, "supply-use", settings=settings))


def error(table, true):
    return float((table - true).abs().sum().sum() / true.abs().sum().sum())


def us_errors(result):
    if not result.certified:
        return [result.errors[0]]
    true = real.us_layers(2017)
    found = {name: result.tables[f"{name}_2017"] for name in true}
    return [error(sum(found.values()), sum(true.values())), *(error(found[name], true[name]) for name in true)]


def us_supply(year):
    """BEA's outputs are at basic prices. Each product's row is scaled to its domestic use at producers' prices."""
    domestic = real.us_layers(year)["domestic"]
    made = shared(f"us-sut/supply_{year}").iloc[:, :71]
    return made.mul((domestic.sum(axis=1) / made.sum(axis=1)).fillna(0), axis=0)


def us_rows():
    sheets, true = real.us_back_test(), real.us_layers(2017)
    rows = {name: us_errors(run(sheets, **settings)) for name, settings in METHODS.items()}
    basic = true["domestic"] + true["imports"]
    named = sheets | {
        "margin_services": real.services_sheet(real.US_SERVICES),
        "column_totals": as_sheet(basic.sum().to_frame(2017), "use"),
    }
    rows["two stages, margin services named"] = us_errors(run(named))
    known = sheets | {"purchasers_2017": as_sheet(sum(true.values()), "product")}
    rows["`joint`, the sum known"] = us_errors(run(known, scheme="joint"))
    unknown = {name: rows for name, rows in named.items() if name != "row_totals"}
    unknown |= {
        "supply": as_sheet(us_supply(2012), "product"),
        "outputs": as_sheet(us_supply(2017).sum().to_frame(2017), "industry"),
    }
    rows["`sut_ras`, no row totals"] = us_errors(run(unknown, scheme="sut_ras"))
    base = real.us_layers(2012)
    growth = sum(true.values()).sum().sum() / sum(base.values()).sum().sum()
    scaled = [error(growth * sum(base.values()), sum(true.values()))]
    rows["the base year, scaled"] = scaled + [error(growth * base[name], true[name]) for name in true]
    return rows


def brazil_rows():
    """The example with every row total given, in 2015."""
    draft = brazil.supply_use_brazil()
    totals = pd.DataFrame({year: brazil.by_layer("supply_current", year).T.stack() for year in brazil.YEARS})
    sheets = {**draft.sheets, "settings": draft.settings, "row_totals": as_sheet(totals, "layer", "product")}
    unknown = {name: rows for name, rows in sheets.items() if name != "row_totals"}
    outputs = pd.DataFrame({year: brazil.ibge("supply_current", year).iloc[:, :12].sum() for year in brazil.YEARS})
    unknown |= {
        "supply": as_sheet(brazil.ibge("supply_current", 2010).iloc[:, :12], "product"),
        "outputs": as_sheet(outputs, "industry"),
    }
    results = {name: run(sheets, **settings) for name, settings in METHODS.items()}
    results["`sut_ras`, no row totals"] = run(unknown, scheme="sut_ras")
    true, base = brazil.ibge("use_current", 2015), brazil.ibge("use_current", 2010)
    rows = {
        name: error(each.tables["purchasers_2015"], true) if each.certified else each.errors[0]
        for name, each in results.items()
    }
    return rows | {"the base year, scaled": error(base * true.sum().sum() / base.sum().sum(), true)}


def deflation():
    """IBGE's true table at current prices, deflated by product, against IBGE's at the previous year's prices."""
    for level, years in (("12", range(2001, 2022)), ("68", range(2011, 2016))):
        errors, undeflated = [], []
        for year in years:
            use, true = (shared(f"br-sut-{level}/use_{kind}_{year}") for kind in ("current", "prevyear"))
            errors.append(run(real.brazil_deflation(level, year)).figures["error_purchasers_prev"])
            undeflated.append(error(use, true))
        spread = f"{min(errors):.2%} to {max(errors):.2%}, mean {np.mean(errors):.2%}"
        print(f"level {level}: {spread}; undeflated {np.mean(undeflated):.2%}")
    for given in (2, 5):
        print(f"IBGE's layers of 2015, with deflators for {given}: {real.brazil_layers_deflated(given):.2%}")


def speed():
    def seconds(sheets, **settings):
        instance = omodels.load(sheets, "supply-use", settings=settings)
        return statistics.median(omodels.run(instance).seconds["total"] - instance._seconds for _ in range(3))

    draft = find_model("supply-use").generate([42, 50, 8], 0)
    print(f"42 x 50, 8 years: {seconds(draft.sheets, **draft.settings):.2f} s")
    layers = real.rosstat(2016)
    labels = layers["net_taxes"].index.tolist(), layers["net_taxes"].columns.tolist()
    for years in (5, 10, 20, 40):
        sheets = perturbed_series({n: t.to_numpy() for n, t in layers.items()}, *labels, range(2017, 2017 + years), 0)
        print(f"206 x 106, {years} years: {seconds(sheets, layers=','.join(layers), base_year=2016):.2f} s", flush=True)


if __name__ == "__main__":
    speed()
    deflation()
    in_brazil = brazil_rows()
    for name, errors in us_rows().items():
        cells = [*errors, in_brazil.get(name, "")]
        print(f"| {name} | {' | '.join(each if isinstance(each, str) else f'{each:.2%}' for each in cells)} |")
