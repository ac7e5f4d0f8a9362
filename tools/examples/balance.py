"""The examples of balance."""

from omodels.workbook.writer import Draft
from tools.examples.published import FINAL_USES, names_of, rows


def balance_brazil() -> Draft:
    actual = rows("br-sut-68", "use_current_2011")
    header, *lines = actual
    by_column = zip(*(line[1:] for line in lines), strict=True)
    sheets = {
        "prior": rows("br-sut-68", "use_current_2010"),
        "row_totals": [["label", "total"], *([line[0], sum(line[1:])] for line in lines)],
        "column_totals": [["label", "total"], *map(list, zip(header[1:], map(sum, by_column), strict=True))],
        "actual": actual,
        "names": [*names_of(*FINAL_USES), *rows("br-sut-68", "labels")[1:]],
    }
    about = (
        "Brazil's use table of 2010, to be brought to the totals of 2011, with the true table of 2011. Million reais "
        "at purchasers' prices. Source: IBGE, System of National Accounts (reference year 2010), level 68."
    )
    return Draft(about, {"unit": "million reais"}, sheets)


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
    return Draft(about, {"unit": "million euros"}, sheets)
