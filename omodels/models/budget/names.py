"""The names that a row of a sheet can have: the model's variables, their names on the slides, and the user's own."""

from collections.abc import Iterable
from typing import Any

from omodels._basics.text import fold
from omodels.models.budget.model.variables import FURTHER_INPUTS, VARIABLES
from omodels.workbook.files.grid import as_text
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet

_NAME_OF = {
    alias: name
    for name, each in VARIABLES.items()
    for alias in (name, each.slide)
    if alias and name not in FURTHER_INPUTS
}
_TOTALS = ("total", "totals", "subtotal", "sum", "итого", "всего", "сумма")


class Names(LabelSet):
    """Until it is closed, it takes any further name that a formula could use."""

    def __init__(self) -> None:
        super().__init__(_NAME_OF, "variable", "this model")
        self._further, self._open = {fold(name): name for name in FURTHER_INPUTS}, True

    @staticmethod
    def of(label: str) -> str:
        return _NAME_OF.get(label, label)

    def close(self, own: Iterable[str]) -> None:
        self._further, self._open = {fold(name): name for name in (*FURTHER_INPUTS, *own)}, False

    def candidates(self, text: str) -> list[Any]:
        if found := super().candidates(text):
            return found
        if self._open and text.isidentifier() and not text.startswith("_") and fold(text) not in _TOTALS:
            self._further.setdefault(fold(text), text)
        return [self._further[fold(text)]] if fold(text) in self._further else []

    def advice(self, text: str) -> str:
        own = " A series of your own needs a name of letters, digits and _." * self._open
        return LabelSet([*self.labels, *self._further.values()], "", "").advice(text) + own


def has_formulas(reader: Reader) -> bool:
    return len(_texts(reader, "constraints")) > 1


def declared_variables(reader: Reader) -> list[str]:
    """The names on the sheet own_variables, which is checked where it is read."""
    rows = _texts(reader, "own_variables")
    for place, row in enumerate(rows):
        if "name" in (headings := list(map(fold, row))):
            column = headings.index("name")
            return [each[column] for each in rows[place + 1 :] if len(each) > column and each[column].isidentifier()]
    return []


def _texts(reader: Reader, sheet: str) -> list[list[str]]:
    grid = reader.grid(sheet)
    return [texts for row in (grid.rows if grid else ()) if any(texts := list(map(as_text, row)))]
