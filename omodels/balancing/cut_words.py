"""Words a cut of the table's network as rows and columns that cannot be reconciled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels._basics.text import listing, number
from omodels.kernels.scaling import Scaled


@dataclass(frozen=True)
class Irreconcilable:
    text: str
    rows: list[Any]
    columns: list[Any]
    miss: float


def describe_cut(
    scaled: Scaled,
    rows: Sequence[Any],
    columns: Sequence[Any],
    totals: Any,
    signed: bool,
    cells_of: Callable[[str, Any], Sequence[str]] = lambda noun, label: (),
) -> Irreconcilable:
    """`cells_of` gives the workbook's cells for the total of a "row" or "column"."""
    cut, open_totals = scaled.cut, scaled.open_totals
    assert cut is not None
    assert open_totals is not None
    sides = []
    for noun, labels, first in (("row", rows, 0), ("column", columns, len(rows))):
        places = np.flatnonzero(cut.lines[first : first + len(labels)])
        known = bool((open_totals[first + places] != totals[first + places]).any())
        named = [labels[place] for place in places.tolist()]
        cells = [cell for label in named for cell in cells_of(noun, label)]
        sides.append(_Side(noun, named, float(open_totals[first + places].sum()), known, cells))
    asking, holding = sides if cut.rows_exceed else sides[::-1]
    miss = asking.total - holding.total
    if asking.labels and holding.labels:
        reach = f"{asking.its} positive cells lie only in" if signed else f"{asking.it} can only use"
        reason = f"{asking.demand}, but {reach} {holding.name}, whose total is {holding.amount}"
        reason += " with no negative cell elsewhere" if signed else ""
    else:
        alone, sign = (asking, "positive") if asking.labels else (holding, "negative")
        reason = f"{alone.demand}, but {alone.it} has no {'other ' if alone.known else ''}{sign} cell"
    lines = [
        f"Infeasible: no table with these zeros{' and signs' if signed else ''} has these totals.",
        f"  {reason[0].upper()}{reason[1:]}.",
        f"  {'They fall' if len(asking.labels) > 1 else 'It falls'} short by {number(miss)}.",
    ]
    return Irreconcilable("\n".join(lines), sides[0].labels, sides[1].labels, miss)


@dataclass(frozen=True)
class _Side:
    noun: str
    labels: list[Any]
    total: float
    known: bool
    cells: list[str]

    @property
    def name(self) -> str:
        shown = [f'"{label}"' if isinstance(label, str) else str(label) for label in self.labels]
        return f"{self.noun}{'s' if len(shown) > 1 else ''} {listing(shown)}"

    @property
    def amount(self) -> str:
        where = f" ({listing(self.cells, most=4)})" if self.cells else ""
        return f"{number(self.total, 10)}{' beyond the known cells' if self.known else ''}{where}"

    @property
    def demand(self) -> str:
        return f"{self.name} must total {self.amount}"

    @property
    def it(self) -> str:
        return "they" if len(self.labels) > 1 else "it"

    @property
    def its(self) -> str:
        return "their" if len(self.labels) > 1 else "its"
