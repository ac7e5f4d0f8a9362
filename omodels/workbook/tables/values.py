"""Turns a block of cells into numbers."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from omodels._basics.text import listing, number
from omodels.errors import Fault
from omodels.workbook.declaration import Numbers
from omodels.workbook.files.grid import BLANK, Broken, Grid, as_text, is_blank
from omodels.workbook.tables.marks import Mark
from omodels.workbook.tables.text_numbers import DECIMAL_MARK, NotANumber, parse_all, point_may_group, readings

_NIL = ("-", "--", "---", "\u2010", "\u2011", "\u2013", "\u2014", "\u2015", "\u2212", "\uff0d")
# Some offices mean "nothing" by these, and others "not known".
_POINTS = (".", "\u00b7")
_NOT_AVAILABLE = (*_POINTS, "..", "...", "…", ":")
MARGIN = Numbers("total", blank="not given")


def read_values(
    grid: Grid,
    rows: Sequence[int],
    columns: Sequence[int | None],
    rules: Sequence[Numbers],
    tell: Callable[[str], None],
    margins: list[int],
) -> tuple[NDArray[np.float64], NDArray[np.bool_], list[Fault]]:
    """The numbers, which cells are empty, and the faults. NaN stands for a value that is not given, or is at fault.

    The rows at the places `margins` hold totals, whatever the rules of their columns.
    """
    whole = np.full((len(rows), len(grid.rows[0]) + 1), BLANK, object)
    for place, row in enumerate(rows):
        whole[place, :-1] = grid.rows[row]
    cells = whole[:, np.array([-1 if column is None else column for column in columns], int)]
    plain = np.frompyfunc(type, 1, 1)(cells) == float  # noqa: E721
    values = np.where(plain, cells, np.nan).astype(float)
    blank = ~plain & (cells == BLANK)
    typed = cells[~plain & ~blank].tolist()
    doubtful = grid.decimal_mark == "," if grid.decimal_mark else grid.point_is_doubtful
    if not (doubtful or grid.decimal_mark) and point_may_group("\n".join(filter(str.__instancecheck__, typed))):
        example = next(cell for cell in typed if isinstance(cell, str) and "." in cell)
        tell(
            f'{grid.name}: the point in texts such as "{example}" is read as a decimal point, not as thousands. '
            f"The setting {DECIMAL_MARK} can say which it is."
        )
    if not (doubtful or grid.marked) and (numbers := _plain_numbers(typed)) is not None:
        values[~plain & ~blank] = numbers
    values[blank & np.array([rule.blank == "zero" for rule in rules], bool)] = 0.0
    values[margins, :] = np.where(blank[margins, :], np.nan, values[margins, :])
    wanted = np.array(
        [rule.blank == "error" and column is not None for rule, column in zip(rules, columns, strict=True)], bool
    )
    others = ~np.isfinite(values) & (~blank | wanted)
    blank[others] = list(map(is_blank, cells[others]))
    texts = parse_all((as_text(cell) for cell in cells[others] if isinstance(cell, str)), doubtful, grid.decimal_mark)
    faults, points = {}, []
    for row, column in np.argwhere(others).tolist():
        try:
            values[row, column] = _value(cells[row, column], MARGIN if row in margins else rules[column], texts)
            if values[row, column] == 0 and as_text(cells[row, column]) in _POINTS:
                points.append((row, column))
        except NotANumber as error:
            values[row, column], faults[row, column] = np.nan, str(error)
    if points:
        where = [grid.address(rows[row], columns[column] or 0) for row, column in points[:4]] + [""] * len(points[4:])
        tell(f'{listing(where, 4)}: "{as_text(cells[points[0]])}" is read as 0. If it means "not known", type a value.')
    least = np.array([-np.inf if rule.least is None else rule.least for rule in rules])
    for row, column in np.argwhere(values < least).tolist():
        rule = rules[column]
        below = "negative" if rule.least == 0 else f"below {rule.least:g}"
        faults[row, column] = f"{number(values[row, column])} is {below}. {rule.why_least}".strip()
    return (
        values,
        blank,
        [Fault(grid.address(rows[r], columns[c] or 0), text) for (r, c), text in sorted(faults.items())],
    )


def is_number(cell: Any) -> bool:
    return isinstance(cell, int | float | Broken | Mark) or (isinstance(cell, str) and bool(readings(cell)))


def is_value(cell: Any) -> bool:
    """A number, or a mark that stands for one."""
    return is_number(cell) or as_text(cell) in (*_NIL, *_NOT_AVAILABLE)


def _plain_numbers(texts: list[Any]) -> list[float] | None:
    """The quick way, for a CSV file whose numbers have only digits and a point."""
    try:
        return list(map(float, texts)) if re.fullmatch(r"[-+.0-9eE]*", "".join(texts)) else None
    except (TypeError, ValueError):
        return None


def _value(cell: Any, rule: Numbers, texts: dict[str, float | NotANumber]) -> float:
    if isinstance(cell, Broken):
        raise NotANumber(cell.reason)
    if isinstance(cell, Mark):
        return math.nan
    if isinstance(cell, str):
        value = _text_value(as_text(cell), rule, texts)
    elif isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        value = float(cell)
    else:
        raise NotANumber(f"{as_text(cell)} is not a number.")
    if math.isinf(value):
        raise NotANumber(f"{as_text(cell)} is not a finite number.")
    return value


def _text_value(text: str, rule: Numbers, texts: dict[str, float | NotANumber]) -> float:
    if not text or text in _NOT_AVAILABLE:
        if rule.blank == "not given":
            return math.nan
        if text in ("", *_POINTS) and rule.blank == "zero":
            return 0.0
        what = f'"{text}" means "not available"' if text else "this cell is empty"
        raise NotANumber(f"{what}, but the {rule.name} is needed here.")
    if text in _NIL:
        if rule.blank == "not given":
            raise NotANumber(f'"{text}" can mean 0 or "not given". Type 0, or leave the cell empty.')
        return 0.0
    value = texts[text]
    if isinstance(value, NotANumber):
        raise NotANumber(str(value))
    return value
