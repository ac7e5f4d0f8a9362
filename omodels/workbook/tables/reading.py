"""How a table was read, for the user to check."""

from dataclasses import dataclass
from typing import NamedTuple


class LeftOut(NamedTuple):
    """A row or column that is not counted. `where` is its label's cell, such as `prior!A7`."""

    where: str
    label: str
    reason: str


@dataclass(frozen=True)
class Reading:
    """`cells` is the range on `sheet` from the header to the last number, such as `B3:K40`.

    `notes` are the other decisions that were taken, each a sentence.
    """

    sheet: str = ""
    cells: str = ""
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()
