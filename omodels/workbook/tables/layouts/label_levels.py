"""Labels on several levels, such as region and sector, in a header or in the first columns."""

from collections.abc import Sequence
from itertools import pairwise

from omodels._basics.text import fold, plain_name
from omodels.workbook.declaration import Labels, Sheet
from omodels.workbook.files.grid import as_text, is_blank
from omodels.workbook.tables.labels import is_calendar_year
from omodels.workbook.tables.layouts.layout import Layout
from omodels.workbook.tables.layouts.long_columns import VALUE_HEADINGS
from omodels.workbook.tables.totals.words import sign_of_words
from omodels.workbook.tables.values import is_value

_CODE_HEADINGS = ("", "code", "sector", "industry", "product", "activity", "quarter", "квартал", "код", "отрасль")
_MOST_LEVELS = 4


def spread(texts: Sequence[str]) -> list[str]:
    """An outer label reaches as far as the next, unless it is written out for each line."""
    if any(first and first == second for first, second in pairwise(texts)):
        return list(texts)
    reach = ""
    return [reach := text or reach for text in texts]


def levels_of(levels: Sequence[Sequence[str]], sheet: Sheet, declared: Labels) -> list[tuple[str, ...]]:
    """Each line's labels, from the outermost. One that has a meaning of its own, such as target, stands alone."""
    found = []
    for own, outer in zip(zip(*levels, strict=True), zip(*map(spread, levels[:-1]), strict=True), strict=True):
        last = next(filter(None, reversed(own)), "")
        alone = fold(last) in sheet.margins or (plain_name(last) in declared.reserved and not any(own[:-1]))
        depth = max((level for level, text in enumerate(own) if text), default=0)
        found.append((last,) if alone else tuple(filter(None, (*outer[:depth], last))))
    return found


def label_columns_together(layout: Layout, sheet: Sheet, columns: list[int]) -> list[int]:
    """Where one label is declared and the first column only groups the rows: the columns that tell them apart."""
    if len(sheet.labels) > 1 or not sheet.numbers or not sheet.unique or not _only_groups(layout, columns[0]):
        return []
    numbers = {fold(each.name) for each in sheet.numbers} | {*VALUE_HEADINGS}
    for count in range(2, min(_MOST_LEVELS, len(columns) - 1) + 1):
        column, rest = columns[count - 1], columns[count:]
        heading = fold(layout.heading(column))
        if heading in numbers or not (_has_words(layout, column) or heading in _CODE_HEADINGS):
            break
        # With one column of numbers it is a long table.
        long = sum(not _has_words(layout, each) for each in rest) < 2 or any(
            fold(layout.heading(each)) in VALUE_HEADINGS for each in rest
        )
        if sheet.across and long:
            break
        keys = levels_of([layout.texts(each) for each in columns[:count]], sheet, sheet.labels[0])
        if len(set(keys)) > 0.9 * len(keys) or not _has_words(layout, rest[0]):
            return columns[:count]
    return []


def join_labels(layout: Layout, sheet: Sheet, columns: list[int]) -> None:
    """The last of the `columns` gets the whole label, unless it tells the rows apart by itself."""
    keys = levels_of([layout.texts(column) for column in columns], sheet, sheet.labels[0])
    layout.row_levels, layout.outer = dict(zip(layout.rows, keys, strict=True)), columns[:-1]
    inner = [key[-1] for key in keys if len(key) > 1 and sign_of_words(key[-1:], ()) is None]
    repeated = len(set(inner)) < len(inner)
    for row, key in zip(layout.rows, keys, strict=True):
        joined = repeated or sign_of_words(key[-1:], ()) is not None
        layout.put(row, columns[-1], sheet.labels[0].joined_by.join(key if joined else key[-1:]))
    first, last = (
        layout.address(column).rpartition("!")[2].rstrip("0123456789") for column in (columns[0], columns[-1])
    )
    how = f"the columns {first} to {last} joined" if repeated else f"in column {last}"
    layout.notes.append(f"The labels of the rows are {how}.")


def fill_outer_label(layout: Layout, sheet: Sheet) -> None:
    """Where several labels are declared, the first may be written once for each of its groups."""
    if len(sheet.labels) < 2 or not (sheet.across and sheet.unique) or sheet.labels[0].optional:
        return
    if (column := layout.labels[0]) is None or not (texts := layout.texts(column)) or not texts[0]:
        return
    stated = list(filter(None, texts))
    if len(set(stated)) == len(stated) <= len(texts) / 2:
        for row, text in zip(layout.rows, spread(texts), strict=True):
            layout.put(row, column, text)
        layout.tell(f"{layout.address(column)}: an empty {sheet.labels[0].name} is read as the one above it.")


def _only_groups(layout: Layout, column: int) -> bool:
    texts = layout.texts(column)
    if len(texts) < 3 or len(stated := set(filter(None, texts))) > 0.75 * len(texts):
        return False
    return bool(stated) and (_has_words(layout, column) or all(map(is_calendar_year, stated)))


def _has_words(layout: Layout, column: int) -> bool:
    words = sum(not is_value(cell) and not is_blank(cell) for cell in layout.cells(column))
    return 2 * words > sum(bool(as_text(cell)) for cell in layout.cells(column))
