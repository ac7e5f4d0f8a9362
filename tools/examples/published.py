"""Reads the published figures in tests/data/."""

import csv
from pathlib import Path
from typing import Any

import pandas as pd

from omodels.workbook.writer import sheet_of

ROOT = Path(__file__).parents[2]
# Of IBGE's final uses, and of the layers and components that the examples make of its tables.
_NAMES = {
    "exports": "Exports",
    "government": "Government consumption",
    "npish": "Consumption of non-profit institutions",
    "households": "Household consumption",
    "gfcf": "Fixed capital formation",
    "inventories": "Changes in inventories",
    "domestic": "Domestic output",
    "imports": "Imports",
    "trade_margins": "Trade margins",
    "transport_margins": "Transport margins",
    "net_taxes": "Net taxes on products",
    "wages": "Wages",
    "surplus": "Surplus and mixed income",
    "other_taxes": "Other net taxes on production",
}
FINAL_USES = tuple(_NAMES)[:6]


def rows(folder: str, name: str) -> list[list[Any]]:
    with (ROOT / "tests" / "data" / folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [[int(cell) if cell.lstrip("-").isdigit() else cell for cell in row] for row in csv.reader(file)]


def frame(folder: str, name: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / "tests" / "data" / folder / f"{name}.csv", index_col=0)


def as_sheet(table: pd.DataFrame, *labels: str) -> list[list[Any]]:
    return sheet_of([*labels, *table.columns], table.index.tolist(), table.to_numpy(object))


def names_of(*codes: str) -> list[list[str]]:
    """The sheet names."""
    return [["code", "name"], *([code, _NAMES[code]] for code in codes)]
