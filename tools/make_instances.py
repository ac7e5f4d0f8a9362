"""Writes the example workbooks in instances/ from the published figures in tests/data/."""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from omodels.models import find_model
from omodels.workbook.writer import Draft, write_instance

ROOT = Path(__file__).parent.parent


def rows(folder: str, name: str) -> list[list[Any]]:
    with (ROOT / "tests" / "data" / folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [[int(cell) if cell.lstrip("-").isdigit() else cell for cell in row] for row in csv.reader(file)]


def quadrant_iv_russia() -> Draft:
    limits = rows("quadrant-iv", "limits")
    limits[0][0] = "name"
    future = defaultdict(list)
    for _, income, *flows in rows("quadrant-iv", "published_forecast")[1:]:
        future[income].append(sum(flows))
    about = (
        "Russia 1995-2003, million roubles, from Shugal' and Ershov (2008), An Empirical Model of the Relationship "
        "between Value Added Elements and Final Product in the Russian Economy. The paper does not print its limits: "
        "these are reconstructed from its solution. W is wages, Pr gross profit, MI mixed income, NOT net other taxes "
        "on production, NPT net taxes on products, PI_f income from abroad, Bor borrowing and Inv_res a fall in "
        "inventories. C_hh is household consumption, C_g government consumption, K fixed capital formation, Inv_exp a "
        "rise in inventories, PC_f payments abroad and Cr lending."
    )
    sheets = {
        "incomes": rows("quadrant-iv", "incomes"),
        "uses": rows("quadrant-iv", "uses"),
        "limits": limits,
        "ties": [["kind", "incomes", "use"], ["same_alphas", "Pr", ""], ["same_share", "W+MI", "C_hh"]],
        "dummies": [["income", "use"], ["NOT", "Cr"], ["NPT", "Cr"]],
        "future_incomes": [["income", 2004, 2005], *([income, *totals] for income, totals in future.items())],
        "use_groups": [["group", "uses"], ["PC_f+Cr", "PC_f+Cr"]],
    }
    return Draft(about, {}, sheets)


def balance_brazil() -> Draft:
    actual = rows("br-sut-68", "use_current_2011")
    header, *lines = actual
    by_column = zip(*(line[1:] for line in lines), strict=True)
    sheets = {
        "prior": rows("br-sut-68", "use_current_2010"),
        "row_totals": [["label", "total"], *([line[0], sum(line[1:])] for line in lines)],
        "column_totals": [["label", "total"], *map(list, zip(header[1:], map(sum, by_column), strict=True))],
        "actual": actual,
    }
    about = (
        "Brazil's use table of 2010, to be brought to the totals of 2011, with the true table of 2011. Million reais "
        "at purchasers' prices. Source: IBGE, System of National Accounts (reference year 2010), level 68."
    )
    return Draft(about, {}, sheets)


def balance_small() -> Draft:
    sheets = {
        "prior": [
            ["row", "Farming", "Industry", "Services", "Households", "Inventories"],
            ["Crops", 20, 45, 5, 30, 2],
            ["Fuel", 8, 30, 14, 25, -3],
            ["Goods", 12, 90, 40, 110, 6],
            ["Services", 6, 35, 70, 160, 0],
        ],
        "row_totals": [["label", "total", "sd"], ["Crops", 110], ["Fuel", 85, 2], ["Goods", 280], ["Services", 300]],
        "column_totals": [
            ["label", "total", "sd"],
            ["Farming", 50],
            ["Industry", 220],
            ["Services", 140],
            ["Households", 355],
            ["Inventories"],
        ],
        "fixed": [["row", "column", "value"], ["Crops", "Households", 33]],
        "bounds": [["row", "column", "lower", "upper"], ["Goods", "Industry", 80, 95], ["Fuel", "Services", 15]],
        "sums": [
            ["name", "rows", "columns", "sense", "total", "sd"],
            ["stock survey", "", "Inventories", "=", 6, 1],
            ["fuel of producers", "Fuel", "Farming+Industry+Services", "<=", 58],
            ["inputs of farming", "Crops+Fuel", "Farming", ">=", 32],
        ],
        "reliability": [["row", "Households"], ["Services", 4]],
    }
    about = (
        "Synthetic data that use every kind of constraint. The totals leave 10 for inventories and the stock survey "
        "says 6, so the two figures with a standard deviation move."
    )
    return Draft(about, {}, sheets)


EXAMPLES = {
    "quadrant_iv_russia": ("quadrant-iv", quadrant_iv_russia),
    "balance_brazil": ("balance", balance_brazil),
    "balance_small": ("balance", balance_small),
}


def main(folder: Path) -> None:
    for name, (model, draft) in EXAMPLES.items():
        spec = find_model(model)
        write_instance(folder / f"{name}.xlsx", draft(), spec.name, spec.settings, spec.sheets)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "instances")
