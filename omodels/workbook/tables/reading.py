"""How a table was read, for the user to check."""

from dataclasses import dataclass, field
from typing import NamedTuple


class LeftOut(NamedTuple):
    """A row or column that is not counted. `where` is its label's cell, such as `prior!A7`."""

    where: str
    label: str
    reason: str


@dataclass(frozen=True)
class Reading:
    """`cells` is the range on `sheet` from the header to the last number, such as `B3:K40`.

    `notes` are the other decisions that were taken, each a sentence. `names` stand beside the codes of each label
    column, by its number, and of the header, which comes after the last. `heading` is the user's word for the rows.
    """

    sheet: str = ""
    cells: str = ""
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()
    names: dict[int, dict[str, str]] = field(default_factory=dict)
    heading: str = ""
