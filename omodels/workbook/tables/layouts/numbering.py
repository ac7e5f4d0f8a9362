"""The row or the column in which a statistical office numbers the lines of its table."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

from omodels._basics.text import fold
from omodels.workbook.files.grid import Grid, as_text, is_blank
from omodels.workbook.tables.labels import as_year
from omodels.workbook.tables.values import is_number

_HEADINGS = ("no", "nr", "#", "№", "№№", "№п/п", "line", "№строки", "lfd.nr", "n°", "nº", "lp", "s.no", "序号")
# Under the headings of the labels, in Latin and in Cyrillic.
_LETTERS = ("A", "B", "C", "А", "Б", "В")


def heads_numbering(cell: Any) -> bool:
    return fold(as_text(cell)).rstrip(".") in _HEADINGS


def counts_up(cells: Iterable[Any], least: int = 3) -> bool:
    numbers = [as_year(as_text(cell).strip("()")) or 0 for cell in cells if is_number(cell)]
    steps = [later - earlier == 1 for earlier, later in pairwise(numbers)]
    return len(numbers) >= least and numbers[0] == 1 and sum(steps) >= 0.8 * len(steps)


def is_an_index(cells: Iterable[Any]) -> bool:
    """Each line has its number, from 0 or from 1, as pandas and R write them."""
    texts = list(map(as_text, cells))
    return any(texts == [str(first + n) for n in range(len(texts))] for first in (0, 1))


def numbers_the_columns(grid: Grid, row: int, corner: int, is_label: Callable[[str], bool]) -> bool:
    """Its labels are empty, or are letters or the first numbers where no other row's are."""
    cells, below = grid.rows[row], [each[corner] for each in grid.rows[row + 1 :] if not is_blank(each[corner])]
    label = as_text(cells[corner])
    if not label or heads_numbering(label):
        return counts_up(cells[corner + 1 :])
    if label not in _LETTERS:
        counted = is_number(cells[corner]) and counts_up(cells, 4) and not is_label(label)
        return counted and len(below) > 1 and not any(as_text(cell) in ("2", "3") for cell in below)
    if corner + 1 < len(cells) and as_text(cells[corner + 1]) in _LETTERS[1:]:
        return counts_up(cells[corner + 1 :], 2)
    letters = [text for text in map(as_text, below) if len(text) == 1 and text.isalpha()]
    if chr(ord(label) + 1) in letters or not below:
        return False
    # Where the row could be one of the table's own, it takes more numbers to tell.
    return counts_up(cells[corner + 1 :], 6 if letters or is_label(label) else 3)
