"""What the cells and the limits of a table are called."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from omodels._basics.text import listing


@dataclass(frozen=True)
class Names:
    """`blocks` has the noun and the label of each. `sources` gives the workbook's cells for a noun and its labels."""

    rows: Sequence[Any]
    columns: Sequence[Any]
    blocks: Sequence[tuple[str, Any]] = ()
    sources: Callable[[str, tuple[Any, ...]], Sequence[str]] = lambda noun, labels: ()

    def limit(self, number: int) -> tuple[str, Any]:
        """The rows come first, then the columns, then the blocks."""
        if number < len(self.rows):
            return "row", self.rows[number]
        if (number := number - len(self.rows)) < len(self.columns):
            return "column", self.columns[number]
        return self.blocks[number - len(self.columns)]

    def cell(self, place: int) -> tuple[Any, Any]:
        row, column = divmod(int(place), len(self.columns))
        return self.rows[row], self.columns[column]

    def of_limit(self, number: int) -> str:
        noun, label = self.limit(number)
        return self._told(noun, (label,))

    def of_cell(self, place: int) -> str:
        return self._told("cell", self.cell(place))

    def _told(self, noun: str, labels: tuple[Any, ...]) -> str:
        where = listing(list(self.sources(noun, labels)), 3)
        quoted = ", ".join(f'"{label}"' if isinstance(label, str) else str(label) for label in labels)
        return f"{noun} {quoted}" + (f" ({where})" if where else "")
