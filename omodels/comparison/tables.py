"""A table of either run, in one form, whether it came from a workbook, from memory or from the inputs."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from omodels.workbook.files.grid import as_text

Key: TypeAlias = tuple[str, ...]
# None is an empty cell.
Cell: TypeAlias = float | str | None
Floats: TypeAlias = NDArray[np.float64]
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}


@dataclass(frozen=True)
class Labelled:
    """`labels` are the headings of the label columns. `numbers` is NaN where a cell is empty or is in `texts`."""

    name: str
    labels: Key
    keys: list[Key]
    columns: list[str]
    numbers: Floats
    texts: NDArray[np.object_] | None = None
    meaning: str = ""
    blank: str = ""
    sheet: str = ""

    def cell(self, row: int, column: int) -> Cell:
        if not math.isnan(level := float(self.numbers[row, column])):
            return level
        return None if self.texts is None else self.texts[row, column] or None

    def shown(self, row: int, column: int) -> Cell:
        """An empty cell shows what it means, if the table says."""
        cell = self.cell(row, column)
        return self.blank or None if cell is None else cell


def labelled(name: str, rows: Sequence[Sequence[Any]], labels: int, **about: str) -> Labelled:
    """From a header and rows, as a sheet of results.xlsx has them."""
    header, body = [label_text(cell) for cell in rows[0]], rows[1:]
    numbers, texts = np.full((len(body), len(header) - labels), np.nan), None
    columns = list(zip(*body, strict=True)) or [()] * len(header)
    for place, column in enumerate(columns[labels:]):
        if set(map(type, column)) <= {float, int}:
            numbers[:, place] = column
            continue
        for row, cell in enumerate(map(_cell, column)):
            if isinstance(cell, float):
                numbers[row, place] = cell
            elif cell:
                texts = np.full(numbers.shape, "", object) if texts is None else texts
                texts[row, place] = cell
    keys = list(zip(*(map(label_text, column) for column in columns[:labels]), strict=True))
    return Labelled(name, tuple(header[:labels]), keys, _distinct(header[labels:]), numbers, texts, **about)


def label_text(cell: Any) -> str:
    """A year is the same as a number or as text, but `01` is not 1."""
    return "" if cell is None or cell != cell else as_text(cell)


def row_text(key: Key) -> str:
    return ", ".join(filter(None, key))


def _cell(cell: Any) -> Cell:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float):
        return float(cell)
    return None if cell is None else _INFINITIES.get(str(cell), str(cell))


def _distinct(headings: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for heading in headings:
        seen[heading] += 1
        distinct.append(heading if seen[heading] == 1 else f"{heading} ({seen[heading]})")
    return distinct
