"""The example of supply-use."""

import pandas as pd

from omodels.workbook.writer import Draft
from tools.examples.published import FINAL_USES, as_sheet, frame, names_of

BASE_YEAR, YEARS = 2010, range(2011, 2016)
LAYERS = ("domestic", "imports", "trade_margins", "transport_margins", "net_taxes")
SERVICES = {"trade_margins": "Trade", "transport_margins": "Transport"}
NAMES = (
    "Agriculture",
    "Mining",
    "Manufacturing",
    "Utilities",
    "Construction",
    "Trade",
    "Transport",
    "Information",
    "Finance",
    "Real estate",
    "Other services",
    "Public services",
)
_NAME_OF = {f"{letter}{n + 1:02}": name for letter in "pi" for n, name in enumerate(NAMES)}


def ibge(kind: str, year: int) -> pd.DataFrame:
    return frame("br-sut-12", f"{kind}_{year}").rename(index=_NAME_OF, columns=_NAME_OF)


def by_layer(kind: str, year: int) -> pd.DataFrame:
    supply = ibge(kind, year)
    return supply.assign(domestic=supply.supply_basic - supply.imports)[list(LAYERS)]


def base_layers() -> dict[str, pd.DataFrame]:
    """Each product's use, split in the proportions of its supply. Nothing that is exported is imported."""
    use, totals = ibge("use_current", BASE_YEAR), by_layer("supply_current", BASE_YEAR)
    layers = {}
    for name in LAYERS[1:]:
        carriers = use.assign(exports=0) if name == "imports" else use
        amounts = totals[name].where(totals.index != SERVICES.get(name), 0)
        layers[name] = carriers.mul(amounts / carriers.sum(axis=1), axis=0).round()
        if name in SERVICES:
            layers[name].loc[SERVICES[name]] = -layers[name].sum()
    return {"domestic": use - sum(layers.values()), **layers}


def supply_use_brazil() -> Draft:
    rows = pd.DataFrame({year: by_layer("supply_current", year).T.stack() for year in YEARS})
    before = pd.DataFrame({year: by_layer("supply_prevyear", year).T.stack() for year in YEARS})
    deflators = (rows / before).loc[["domestic", "imports"]].round(4).dropna(how="all")
    rows = rows.astype(object)
    rows.loc[list(LAYERS[2:]), 2015] = None
    sheets = {name: as_sheet(table + 0.0, "product") for name, table in base_layers().items()}
    sheets |= {
        "column_totals": as_sheet(pd.DataFrame({year: ibge("use_current", year).sum() for year in YEARS}), "use"),
        "row_totals": as_sheet(rows, "layer", "product"),
        "margin_services": [["layer", "product"], *map(list, SERVICES.items())],
        "deflators": as_sheet(deflators, "layer", "product"),
        **{f"actual_purchasers_{year}": as_sheet(ibge("use_current", year), "product") for year in YEARS},
        "names": names_of(*FINAL_USES, *LAYERS),
    }
    about = (
        "Brazil 2010-2015, million reais. The totals, the deflators and the true tables are from IBGE, System of "
        "National Accounts (reference year 2010), level 12. The split of the 2010 table into layers is synthetic: each "
        "product's use is divided in the proportions of its supply. The margins and taxes of 2015 are left empty, to "
        "be estimated."
    )
    return Draft(about, {"layers": ", ".join(LAYERS), "base_year": BASE_YEAR, "unit": "million reais"}, sheets)
