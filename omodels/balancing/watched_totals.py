"""Tells which totals of a stage the edits have touched, and passes an earlier stage's edits on to the others."""

import math
from typing import Any

from omodels.algebra.types import Model


class WatchedTotals:
    """Made before the edits. `noun` is "row" or "column"."""

    def __init__(self, m: Model, noun: str) -> None:
        self._totals, self._rows = m.component(f"{noun}_total"), m.component(f"{noun}_meets_total")
        self.built: dict[Any, float] = self._totals.extract_values()
        self._forms = {label: (row, row.expr) for label, row in self._rows.items()}

    def touched(self, label: Any) -> bool:
        if label not in self.built:
            return False
        row, form = self._forms[label]
        return not (self.holds(label) and row.expr is form and self._totals[label].value == self.built[label])

    def holds(self, label: Any) -> bool:
        return self._rows.parent_block() is not None and label in self._rows and bool(self._rows[label].active)

    def shift(self, label: Any, amount: float) -> None:
        """Puts the total back as it was built, plus the amount. NaN drops it."""
        row, form = self._forms[label]
        if math.isnan(amount):
            row.deactivate()
        elif label in self._rows:
            self._totals[label] = self.built[label] + amount
            row.set_value(form)
            row.activate()
