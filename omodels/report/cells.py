"""A result table as plain rows, with a number format for each column."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from omodels._basics.text import number
from omodels.report.content import ResultTable, Style

_DIGITS_OF_LARGEST = 6


@dataclass(frozen=True)
class NumberFormat:
    style: Style
    decimals: int = 0

    @property
    def excel(self) -> str:
        amount = "#,##0" + ("." + "0" * self.decimals if self.decimals else "")
        return {"amount": amount, "share": "0.0000", "percent": "0.0%", "index": "0.0", "general": "General"}[
            self.style
        ]

    def text(self, cell: Any, blank: str) -> str:
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if not isinstance(cell, float):
            return "" if cell is None else str(cell)
        if math.isnan(cell):
            return blank
        if self.style == "general":
            return number(cell)
        return format(cell, self.pattern)

    @cached_property
    def pattern(self) -> str:
        """For `format`, in any style but the general one."""
        return {"amount": f"z,.{self.decimals}f", "share": "z.4f", "percent": "z.1%", "index": "z.1f"}[self.style]


def header_of(table: ResultTable) -> list[Any]:
    return [*table.frame.index.names, *table.frame.columns.tolist()]


def rows_of(table: ResultTable, most: int | None = None) -> list[list[Any]]:
    frame = table.frame.iloc[:most]
    keys = frame.index.tolist() if frame.index.nlevels > 1 else [(key,) for key in frame.index.tolist()]
    return [[*key, *row] for key, row in zip(keys, frame.to_numpy(object).tolist(), strict=True)]


def formats_of(table: ResultTable) -> list[NumberFormat]:
    """Amounts share one number of decimals, which suits the largest of them."""
    frame, style = table.frame, table.style
    styles = [style.get(column, "general") if isinstance(style, Mapping) else style for column in frame.columns]
    amounts = frame.loc[:, [each == "amount" for each in styles]].select_dtypes("number").to_numpy(float)
    largest = np.abs(amounts[np.isfinite(amounts)]).max(initial=0.0)
    decimals = min(max(_DIGITS_OF_LARGEST - 1 - math.floor(math.log10(largest)), 0), 12) if largest else 0
    return [NumberFormat("general")] * frame.index.nlevels + [NumberFormat(each, decimals) for each in styles]
