"""Small synthetic series whose true tables are known."""

import numpy as np
import pandas as pd

from tests.support import run
from tools.examples.published import as_sheet

PRODUCTS, USES = ["Food", "Tools", "Trade", "Haulage"], ["Farms", "Works", "Households", "Exports"]
LAYERS = ["domestic", "imports", "margins", "taxes"]
SERVICES = [["layer", "product"], ["margins", "Trade"], ["margins", "Haulage"]]


def frame(values):
    return pd.DataFrame(np.array(values, float), PRODUCTS, USES)


def base():
    """The margins are left out of the domestic layer."""
    return {
        "domestic": frame([[20, 30, 90, 40], [25, 60, 35, 50], [2, 3, 9, 1], [4, 8, 12, 6]]),
        "imports": frame([[4, 6, 30, 0], [10, 25, 15, 0], [0, 0, 0, 0], [1, 2, 3, 0]]),
        "margins": frame([[3, 4, 28, 5], [5, 8, 12, 6], [0, 0, 0, 0], [0, 0, 0, 0]]),
        "taxes": frame([[-2, 1, 14, 0], [2, 4, 8, 3], [0, 0, 1, 0], [1, 1, -1, 0]]),
    }


def perturbed(layers, seed, growth=0.05):
    random = np.random.default_rng(seed)
    return {name: table * random.lognormal(growth, 0.1, table.shape) for name, table in layers.items()}


def in_convention(layers, convention):
    """Trade supplies three quarters of every margin, and haulage the rest."""
    if convention == "left_out":
        return layers
    services = frame(np.outer([0, 0, 0.75, 0.25], layers["margins"].sum()))
    offsets = services if convention == "offset" else 0
    return layers | {"domestic": layers["domestic"] + services, "margins": layers["margins"] - offsets}


def sheets(layers, true, year=2000, convention=None, **more):
    """The base layers, and the totals of the tables that `true` holds by year."""
    shown = {each: in_convention(tables, convention or "left_out") for each, tables in {year: layers, **true}.items()}
    rows = {each: pd.concat({name: table.sum(axis=1) for name, table in shown[each].items()}) for each in true}
    columns = {each: sum(tables.values()).sum() for each, tables in true.items()}
    return {
        "settings": {"model": "supply-use", "layers": ", ".join(layers), "base_year": year},
        **{name: as_sheet(table, "product") for name, table in shown[year].items()},
        "column_totals": as_sheet(pd.DataFrame(columns), "use"),
        "row_totals": as_sheet(pd.DataFrame(rows), "layer", "product"),
        **({"margin_services": SERVICES} if convention else {}),
        **more,
    }


def two_years(**more):
    first = perturbed(base(), 1)
    return sheets(base(), {2001: first, 2002: perturbed(first, 2)}, **more)


def dated(layers, year):
    return {f"{name}_{year}": as_sheet(table, "product") for name, table in layers.items()}


def set_totals(tables, layer, value, products=PRODUCTS, columns=slice(2, None)):
    for row in tables["row_totals"][1:]:
        if row[0] == layer and row[1] in products:
            row[columns] = [value] * len(row[columns])
    return tables


def solved(tables, solver="auto", **settings):
    result = run(tables, solver, **settings)
    assert result.status == "optimal", result.errors
    assert result.figures["largest_residual"] < 1e-8, result.tables["checks"]
    return result


def layers_of(result, year, names=LAYERS):
    return np.array([result.tables[f"{name}_{year}"].to_numpy() for name in names])


def stacked(layers):
    return np.array([table.to_numpy() for table in layers.values()])


def gras(prior, rows, columns):
    """The textbook iteration, as a second opinion."""
    positive, negative, across = np.maximum(prior, 0), np.maximum(-prior, 0), np.ones(len(rows))

    def factors(p, n, total):
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.where(p > 0, (total + np.sqrt(total**2 + 4 * p * n)) / (2 * p), -n / total), nan=1)

    for _ in range(3000):
        down = factors(across @ positive, (1 / across) @ negative, columns)
        across = factors(positive @ down, negative @ (1 / down), rows)
    return positive * np.outer(across, down) - negative / np.outer(across, down)
