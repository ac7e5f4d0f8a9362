"""Instances from Japan's interregional table of 2000, which may not be copied into the project.

The table has no capital, transport costs or adjacency. Those here, and the kinds of sector, are assumed.
"""

import pandas as pd

from benchmarks.real_data.files import shared
from tools.examples.published import as_sheet

ASSUMED_LINKS = [
    ["hokkaido", "tohoku", 550],
    ["tohoku", "kanto", 350],
    ["kanto", "chubu", 300],
    ["chubu", "kinki", 170],
    ["kinki", "chugoku", 320],
    ["kinki", "shikoku", 200],
    ["chugoku", "shikoku", 150],
    ["chugoku", "kyushu", 280],
    ["kyushu", "okinawa", 850],
]
ASSUMED_BORDERS = [["kanto", "west"], ["kanto", "east"], ["chubu", "east"], ["kinki", "west"], ["kyushu", "west"]]
ASSUMED_LOCAL = ["s36", "s37", "s38", "s40", "s41", "s44", "s47", "s48"]
SECTORS = [["sector", "kind", "transportable"], ["s45", "transport", "yes"], *([s, None, "no"] for s in ASSUMED_LOCAL)]


def full_table(folder=""):
    def read(name):
        return shared(f"jp-mrio-2000/{folder}{name}")

    trade, primary = read("foreign_trade"), read("primary_inputs")
    accounts = {
        "exports": trade.exports + trade.export_adjustment,
        "imports": trade.imports + trade.customs_duties + trade.import_taxes,
        "labour": primary.compensation,
        "output": primary.output,
    }
    return pd.concat([read("intermediate"), read("final_demand"), pd.DataFrame(accounts)], axis=1)


def regional_tables():
    """By region and product, over all origins."""
    table = full_table()
    products = [label.partition(".")[2] for label in table.index]
    tables = {}
    for region in dict.fromkeys(label.partition(".")[0] for label in table.index):
        bought = table.filter(like=f"{region}.").groupby(products, sort=False).sum()
        own = table.filter(like=f"{region}.", axis=0).iloc[:, -4:].set_axis(bought.index)
        tables[region] = pd.concat([bought.rename(columns=lambda name: name.partition(".")[2]), own.abs()], axis=1)
    return pd.concat(tables)


def names():
    regions = dict.fromkeys(region for link in ASSUMED_LINKS for region in link[:2])
    sectors = shared("jp-mrio-2000/sectors")["name"]
    return [["code", "name"], *([region, region.title()] for region in regions), *map(list, sectors.items())]


def forecast(**more):
    return {
        "settings": {"model": "multiregional", "base_year": 2000, "unit": "million yen"},
        "names": names(),
        "interregional": as_sheet(full_table(), "from"),
        "sectors": SECTORS,
        "links": [["region", "to", "distance"], *ASSUMED_LINKS],
        "borders": [["region", "direction"], *ASSUMED_BORDERS],
        **more,
    }


def summed_up(with_value_added=False):
    """The national table, with each region's outputs, final demand and trade."""
    true = regional_tables()
    sectors, uses = true.columns[:52], true.columns[52:-4]
    by_region = true.groupby(level=0, sort=False).sum()
    sheets = {
        "settings": {"model": "regionalise", "base_year": 2000, "unit": "million yen"},
        "names": names(),
        "national": as_sheet(true.groupby(level=1, sort=False).sum(), "product"),
        "final_demand": as_sheet(by_region[uses].T, "use"),
        "sectors": [SECTORS[0], *SECTORS[1:]],
        "links": [["region", "to", "distance"], *ASSUMED_LINKS],
    }
    for name, column in (("outputs", "output"), ("exports", "exports"), ("imports", "imports"), ("labour", "labour")):
        sheets[name] = as_sheet(true[column].unstack(0, sort=False), "sector")
    if with_value_added:
        sheets["value_added"] = as_sheet(true.output.unstack(0, sort=False) - by_region[sectors].T, "sector")
    return sheets


def without_outputs(indicator):
    """With value_added, or with labour, in place of the outputs."""
    sheets = summed_up(with_value_added=indicator == "value_added")
    return {name: sheet for name, sheet in sheets.items() if name != "outputs"}


def errors(tables):
    """The sums of absolute errors over those of absolute true values."""
    true = regional_tables()
    tables = tables.loc[true.index]

    def net(table):
        return table.output + table.imports - table.exports - table[true.columns[:-4]].sum(axis=1)

    parts = {"intermediate": true.columns[:52], "final demand": true.columns[52:-4]}
    pairs = {name: (tables[columns], true[columns]) for name, columns in parts.items()}
    pairs["net shipments"] = net(tables), net(true)
    return {
        name: float(abs(one - other).to_numpy().sum() / abs(other).to_numpy().sum())
        for name, (one, other) in pairs.items()
    }


def uniform():
    """Every region has the national coefficients and patterns of final demand."""
    true = regional_tables()
    national, tables = true.groupby(level=1, sort=False).sum(), {}
    for region, table in true.groupby(level=0, sort=False):
        table = table.droplevel(0)
        shares = pd.concat([table.output / national.output, (table.sum() / national.sum()).iloc[52:-4]])
        tables[region] = pd.concat([national[shares.index] * shares, table.iloc[:, -4:]], axis=1)
    return pd.concat(tables)
