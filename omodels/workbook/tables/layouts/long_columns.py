"""The columns of a list with one number a line: which holds the row, which the column, and which the number."""

import re

from omodels._basics.text import fold
from omodels.workbook.declaration import Sheet
from omodels.workbook.tables.labels import is_calendar_year
from omodels.workbook.tables.layouts.layout import Layout

VALUE_HEADINGS = ("value", "values", "obs_value", "значение")
# Flows go from a row to a column. Eurostat calls them prod_na and induse.
DIRECTIONS = (
    ("row", "rows", "from", "origin", "source", "supplier", "seller", "exporter", "i", "prod_na", "строка", "откуда"),
    ("column", "columns", "col", "to", "destination", "user", "buyer", "importer", "j", "induse", "столбец", "куда"),
)


def heads_a_list(headings: list[str], across: str) -> bool:
    """Whether these folded headings are those of a long table."""
    directed = all(set(words) & set(headings) for words in DIRECTIONS)
    return bool(set(VALUE_HEADINGS) & set(headings)) and (directed or across in headings[-2:])


def place_in_a_list(layout: Layout, sheet: Sheet, columns: list[int], places: list[int | None]) -> list[int]:
    """Fills in the `places` that other headings tell. Returns the columns that are still of use."""
    if sheet.across or len(sheet.labels) < 2 or not sheet.numbers:
        return columns
    if len(sheet.numbers) == 1 and places[-1] is None and not sheet.numbers[0].optional:
        places[-1] = next((c for c in columns if c not in places and fold(layout.heading(c)) in VALUE_HEADINGS), None)
    if _has_rows_and_columns(sheet):
        _by_direction(layout, sheet, columns, places)
    columns = _without_constants(layout, sheet, columns, places)
    return _in_pairs(layout, sheet, columns, places) if _has_rows_and_columns(sheet) else columns


def tell_a_guess(layout: Layout, sheet: Sheet, guessed: list[int]) -> None:
    """Labels that were placed by position alone could be swapped unnoticed, if they share their codes."""
    placed = [(sheet.labels[number].name, c) for number in guessed if (c := layout.labels[number]) is not None]
    if len(placed) > 1 and set(layout.texts(placed[-2][1])) & set(layout.texts(placed[-1][1])):
        (first, one), (second, other) = placed[-2:]
        layout.tell(
            f'{layout.address(one)}: "{layout.heading(one)}" is read as the {first}, and "{layout.heading(other)}" as '
            f'the {second}. To confirm or swap them, head them "{first}" and "{second}".'
        )


def _has_rows_and_columns(sheet: Sheet) -> bool:
    return len(sheet.labels) == 2 and sheet.labels[1].name in ("column", "use", "industry", "new")


def _by_direction(layout: Layout, sheet: Sheet, columns: list[int], places: list[int | None]) -> None:
    headings = {column: fold(layout.heading(column)) for column in columns}
    for number, words in enumerate(DIRECTIONS):
        found = [column for column in columns if column not in places and headings[column] in words]
        # A column "source" is a note, unless there is a destination too.
        found = [column for column in found if headings[column] != "source" or "destination" in headings.values()]
        if places[number] is None and found:
            places[number] = found[0]
            layout.notes.append(f'The heading "{layout.heading(found[0])}" is read as {sheet.labels[number].name}.')


def _without_constants(layout: Layout, sheet: Sheet, columns: list[int], places: list[int | None]) -> list[int]:
    """A download repeats its unit, its country and its year in every line."""
    spare = [column for column in columns if column not in places]
    wanted = sum(place is None and not each.optional for place, each in zip(places, sheet.named, strict=True))
    if len(spare) <= wanted or len(layout.rows) < 4:
        return columns
    texts = {column: set(layout.texts(column)) for column in spare}
    same = [c for c in spare if len(texts[c]) == 1 and (layout.is_text(c) or is_calendar_year(min(texts[c])))]
    # A slip for an optional column must still be seen.
    if len(spare) - len(same) < wanted or any(each.optional for each in sheet.named):
        return columns
    for column in same:
        layout.leave_out(layout.address(column), layout.heading(column), f'it is "{min(texts[column])}" in every line')
    return [column for column in columns if column not in same]


def _in_pairs(layout: Layout, sheet: Sheet, columns: list[int], places: list[int | None]) -> list[int]:
    """Region and sector of the seller, and then those of the buyer."""
    spare = [column for column in columns if column not in places][:4]
    if places[:2] != [None, None] or len(spare) < 4 or not all(map(layout.is_text, spare[::2])):
        return columns
    texts = [layout.texts(column) for column in spare]
    if not (set(texts[0]) & set(texts[2]) and set(texts[1]) & set(texts[3])):
        return columns
    words = [set(re.findall(r"[^\W_]+", layout.heading(column).casefold())) for column in spare[::2]]
    for order in ((0, 1), (1, 0)):
        if all(words[side] & set(own) for side, own in zip(order, DIRECTIONS, strict=True)):
            places[:2] = [spare[2 * side + 1] for side in order]
    for outer in (0, 2):
        for row, *parts in zip(layout.rows, texts[outer], texts[outer + 1], strict=True):
            layout.put(row, spare[outer + 1], sheet.labels[0].joined_by.join(filter(None, parts)))
    layout.outer = spare[::2]
    layout.notes.append("Each label is that of two columns joined.")
    return [column for column in columns if column not in layout.outer]
