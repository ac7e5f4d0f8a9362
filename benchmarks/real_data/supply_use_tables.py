"""Instances made from the tables in ../shared/data, which may not be copied into the project."""

import pandas as pd

import omodels
from benchmarks.real_data.files import shared
from tools.examples.published import as_sheet

US_LAYERS = {
    "domestic": "use_domestic",
    "imports": "use_imports",
    "wholesale": "wholesale_margins",
    "retail": "retail_margins",
    "transport": "transport_margins",
}
US_SERVICES = {
    "wholesale": ["42"],
    "retail": ["441", "445", "452", "4A0"],
    "transport": ["481", "482", "483", "484", "486"],
}
ROSSTAT_LAYERS = ("use_domestic", "use_imports", "trade_margins", "transport_margins", "net_taxes")
ROSSTAT_SERVICES = {
    "trade_margins": ["p151", "p152", "p153"],
    "transport_margins": ["p157", "p159", "p160", "p162", "p164", "p166"],
}


def services_sheet(services):
    return [["layer", "product"], *([layer, product] for layer in services for product in services[layer])]


def us_layers(year):
    return {name: shared(f"us-sut/layers/{file}_{year}") for name, file in US_LAYERS.items()}


def us_back_test(base=2012, year=2017):
    """One step to the true totals of the plain sum."""
    true = us_layers(year)
    rows = pd.concat({name: table.sum(axis=1) for name, table in true.items()})
    return {
        "settings": {"model": "supply-use", "layers": ", ".join(US_LAYERS), "base_year": base},
        **{name: as_sheet(table, "product") for name, table in us_layers(base).items()},
        **{f"actual_{name}_{year}": as_sheet(table, "product") for name, table in true.items()},
        "column_totals": as_sheet(sum(true.values()).sum().to_frame(year), "use"),
        "row_totals": as_sheet(rows.to_frame(year), "layer", "product"),
    }


def rosstat(year, adjustments=()):
    """The five layers over products and uses, and the rows `adjustments` where a layer has them."""
    layers = {}
    for name in ROSSTAT_LAYERS:
        table = shared(f"ru-sut-{year}/{name}").drop(columns=["TOTAL", "P3", "P5", "TFU", "TU"], errors="ignore")
        count = 24 if year == 2003 else 206
        layers[name] = table.loc[[*table.index[:count], *(row for row in adjustments if row in table.index)]]
    return layers


def _deflating(layers, year, deflators, **more):
    """The base year is deflated. The series needs a year to project, so the next one repeats it."""
    rows = pd.concat({name: table.sum(axis=1) for name, table in layers.items()})
    counted = [table for name, table in layers.items() if not name.endswith("margins")]
    return {
        "settings": {"model": "supply-use", "layers": ", ".join(layers), "base_year": year},
        **{name: as_sheet(table, "product") for name, table in layers.items()},
        "column_totals": as_sheet(sum(counted).sum().to_frame(year + 1), "use"),
        "row_totals": as_sheet(rows.to_frame(year + 1), "layer", "product"),
        "deflators": as_sheet(deflators.to_frame(year), "layer", "product"),
        **more,
    }


def brazil_deflation(level, year):
    use, true = (shared(f"br-sut-{level}/use_{kind}_{year}") for kind in ("current", "prevyear"))
    now, before = (shared(f"br-sut-{level}/supply_{kind}_{year}") for kind in ("current", "prevyear"))
    deflators = pd.concat({"use": (now.supply_purchasers / before.supply_purchasers).fillna(1)})
    return _deflating({"use": use}, year, deflators, **{f"actual_purchasers_prev_{year}": as_sheet(true, "product")})


def brazil_layers_deflated(given):
    """The error at purchasers' prices, with IBGE's deflators for the first `given` of its five layers of 2015."""

    def as_in_layers(table):
        # The layers have one product and one industry of trade, where the annual tables have two.
        merged = {"p45001": "p45801", "p46801": "p45801", "i4500": "i4580", "i4680": "i4580"}
        table = table.rename(index=merged, columns=merged)
        return table.groupby(level=0, sort=False).sum().T.groupby(level=0, sort=False).sum().T

    files = dict(zip(("domestic", "imports", *ROSSTAT_LAYERS[2:]), ROSSTAT_LAYERS, strict=True))
    layers = {name: shared(f"br-mip-2015/{file}") for name, file in files.items()}
    now, before = (as_in_layers(shared(f"br-sut-68/supply_{kind}_2015")) for kind in ("current", "prevyear"))
    now, before = (table.assign(domestic=table.supply_basic - table.imports) for table in (now, before))
    deflators = pd.concat({name: now[name] / before[name] for name in list(layers)[:given]})
    deflators = deflators.where((deflators > 0) & (deflators < float("inf")), 1.0)
    more = {
        "margin_services": services_sheet({"trade_margins": ["p45801"], "transport_margins": ["p49001", "p50001"]}),
        "purchasers": as_sheet(shared("br-mip-2015/use_purchasers"), "product"),
        "actual_purchasers_prev_2015": as_sheet(as_in_layers(shared("br-sut-68/use_prevyear_2015")), "product"),
    }
    instance = omodels.load(_deflating(layers, 2015, deflators, **more), settings={"reconcile": "scale_rows"})
    return omodels.run(instance).figures["error_purchasers_prev"]
