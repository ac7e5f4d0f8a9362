"""Decides what each column of a table holds: labels, numbers, names beside the labels, or notes."""

import re

from omodels._basics.text import fold, nearest
from omodels.errors import Fault
from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.files.grid import is_blank
from omodels.workbook.tables.labels import as_year, is_calendar_year
from omodels.workbook.tables.layouts.label_levels import join_labels, label_columns_together
from omodels.workbook.tables.layouts.layout import Layout
from omodels.workbook.tables.layouts.long_columns import DIRECTIONS, place_in_a_list, tell_a_guess
from omodels.workbook.tables.layouts.named_labels import heads_names, names_the_labels
from omodels.workbook.tables.layouts.numbering import counts_up, heads_numbering, is_an_index
from omodels.workbook.tables.text_numbers import readings
from omodels.workbook.tables.values import is_number, is_value

_REMARK_HEADINGS = ("note", "notes", "comment", "comments", "remark", "remarks")
_NOTE_HEADINGS = (*_REMARK_HEADINGS, "meaning", "description", "source", "unit", "units")
_NAME_HEADINGS = ("code", "codes", "name", "names", "код", "коды", "наименование", "название")
_YEAR_HEADINGS = ("year", "period", "time", "time_period", "год", "jahr", "année", "año", "ano", "anno", "rok", "年")
_CLASSIFICATION = re.compile(
    r"(?:nace|isic|naics|cpa|cpc|cnae|оквэд|окпд)(?:rev\.?)?[\d.]*(?:code)?|c[oó]digo|codice|kod"
)


def assign_columns(layout: Layout, sheet: Sheet, columns: list[int]) -> None:
    """Sorts the `columns` that are not empty into the layout's lists."""
    columns = _from_the_labels(layout, sheet, columns)
    places = _by_heading(layout, sheet, columns)
    if places[0] in (None, *columns[:2]) and (together := label_columns_together(layout, sheet, columns)):
        join_labels(layout, sheet, together)
        columns, places[0] = columns[len(together) - 1 :], together[-1]
    columns = place_in_a_list(layout, sheet, columns, places)
    guessed = [number for number, each in enumerate(sheet.labels) if places[number] is None and not each.optional]
    rest = [column for column in columns if column not in places]
    for number, each in enumerate(sheet.named):
        if places[number] is not None:
            continue
        if each.optional:
            _refuse_misspelling(layout, sheet, each, rest)
            continue
        places[number] = _by_position(layout, each, rest)
        if places[number] is None:
            message = f'no column "{each.name}". The header is: {sheet.columns}.'
            layout.faults.append(Fault(layout.address(columns[0]), message))
    layout.labels, layout.numbers = places[: len(sheet.labels)], places[len(sheet.labels) :]
    _assign_rest(layout, sheet, rest)
    _tell_numbers_as_labels(layout, sheet)
    layout.guessed = bool(guessed)
    tell_a_guess(layout, sheet, guessed)


def _from_the_labels(layout: Layout, sheet: Sheet, columns: list[int]) -> list[int]:
    """Without the columns before the labels, such as one that numbers the rows."""
    needed = len(sheet.named) + bool(sheet.across)
    numbered = len(columns) > needed and any(
        heads_numbering(layout.grid.rows[row][columns[0]]) for row in layout.levels
    )
    numbered = numbered and (layout.heading(columns[0]).lower() != "line" or counts_up(layout.cells(columns[0])))
    numbered = numbered or (len(columns) > needed and _begins_with_an_index(layout, sheet, columns))
    start = layout.grid.labels if layout.grid.labels is not None else columns[0] + numbered
    layout.beside += [column for column in columns if column < start and layout.is_text(column)]
    for column in (column for column in columns if column < start <= columns[-1] and layout.has_numbers(column)):
        if numbered or counts_up(layout.cells(column), 2):
            layout.leave_out(layout.address(column), layout.heading(column), "it numbers the rows")
        else:
            _leave_unread(layout, column, "it stands before the labels")
    return [column for column in columns if column >= start] or columns


def _begins_with_an_index(layout: Layout, sheet: Sheet, columns: list[int]) -> bool:
    """Whatever its heading, a column of 1, 2, 3 before the declared labels is no flow."""
    own, following = (fold(layout.heading(column)) for column in columns[:2])
    names = [fold(each.name) for each in sheet.named]
    if own in (*names, *_NAME_HEADINGS) or following != names[0]:
        return False
    unnamed = own in ("", "index", "unnamed:0")
    return (unnamed or bool(sheet.across and len(layout.rows) > 2)) and is_an_index(layout.cells(columns[0]))


def _leave_unread(layout: Layout, column: int, reason: str, spare: tuple[str, ...] = ()) -> None:
    name = f'the column "{layout.heading(column)}"' if layout.heading(column) else "this column"
    warning = "" if layout.heading(column) in spare else f"{name} is not read."
    layout.leave_out(layout.address(column), layout.heading(column), reason, warning)


def _by_heading(layout: Layout, sheet: Sheet, columns: list[int]) -> list[int | None]:
    is_matrix = sheet.across and len(sheet.labels) == 1
    # Further right, a heading such as "row" is a label of the user's own.
    searched = columns[:2] if is_matrix else columns
    places = [next((c for c in searched if fold(layout.heading(c)) == fold(each.name)), None) for each in sheet.named]
    if is_matrix and places[0] is not None and layout.has_numbers(places[0]):
        places[0] = None
    if sheet.across and places == [None] and _labels_stand_last(layout, sheet, columns):
        return [columns[-1]]
    return places


def _labels_stand_last(layout: Layout, sheet: Sheet, columns: list[int]) -> bool:
    first, last = columns[0], columns[-1]
    headed = bool(layout.heading(first)) and fold(layout.heading(last)) in ("", fold(sheet.named[0].name))
    years = [all(map(is_calendar_year, layout.texts(column))) for column in (first, last)] if headed else []
    return (
        headed
        and layout.has_numbers(first)
        and (layout.is_text(last) or (years == [False, True] and bool(layout.heading(last))))
    )


def _tell_numbers_as_labels(layout: Layout, sheet: Sheet) -> None:
    """A table that has lost its labels would lose its first column of numbers too. Codes stand in order."""
    if not (sheet.across and sheet.labels[0].defines) or layout.grid.labels is not None or layout.beside:
        return
    if (column := layout.labels[0]) is None or not layout.heading(column) or layout.row_levels:
        return
    if fold(layout.heading(column)) in (*_NAME_HEADINGS, *DIRECTIONS[0], "label", fold(sheet.labels[0].name)):
        return
    texts = layout.texts(column)
    if all(map(is_number, texts)):
        levels = [min(readings(text).values(), key=abs) for text in texts]
        coded = texts == sorted(texts) and any(text[0] == "0" and text[1:2].isdigit() for text in texts)
        if not coded and levels not in (sorted(levels), sorted(levels, reverse=True)):
            layout.tell(
                f'{layout.address(column)}: the numbers under "{layout.heading(column)}" are read as labels. '
                "If they are flows, put a column of labels before them."
            )


def _refuse_misspelling(layout: Layout, sheet: Sheet, wanted: Labels | Numbers, rest: list[int]) -> None:
    headings = list(map(layout.heading, rest))
    if slip := nearest(wanted.name, headings, cutoff=0.75):
        where = layout.address(rest.pop(headings.index(slip)))
        layout.faults.append(Fault(where, f'"{slip}" is not a column of {sheet.name}. Did you mean "{wanted.name}"?'))


def _by_position(layout: Layout, wanted: Labels | Numbers, rest: list[int]) -> int | None:
    """Under another heading, a required column is the next one that is free."""
    candidates = rest
    if isinstance(wanted, Numbers):
        candidates = [
            c for c in rest if not layout.is_text(c) and fold(layout.heading(c)) not in _NAME_HEADINGS
        ] or rest
    if not candidates:
        return None
    if is_number(layout.grid.rows[layout.header][candidates[0]]):
        # A year or a number here means that the column, or the whole header, is missing.
        if not is_calendar_year(layout.heading(candidates[0])):
            return None
        if isinstance(wanted, Labels) and not _is_a_caption(layout, candidates):
            return None
    return rest.pop(rest.index(candidates[0]))


def _is_a_caption(layout: Layout, columns: list[int]) -> bool:
    """Whether the year in the corner stands above labels."""
    years = [column for column in columns if is_calendar_year(layout.heading(column))]
    return layout.is_text(columns[0]) or len(years) == 1


def _assign_rest(layout: Layout, sheet: Sheet, rest: list[int]) -> None:
    for column in rest:
        heading, where = layout.heading(column), layout.address(column)
        leading = sheet.across is None or not layout.numbers
        if sheet.across and heads_numbering(heading) and counts_up(layout.cells(column)):
            layout.leave_out(where, heading, "it numbers the rows")
        elif sheet.across and fold(heading) in _YEAR_HEADINGS and all(map(is_calendar_year, _stated(layout, column))):
            _leave_unread(layout, column, "it holds years")
        elif leading and _holds_names(layout, column, fold(heading)):
            layout.beside.append(column)
            if (
                heading
                and fold(heading) not in (*_NAME_HEADINGS, *_NOTE_HEADINGS)
                and not names_the_labels(layout, column)
            ):
                _leave_unread(layout, column, "it holds text", sheet.spare)
            elif layout.has_numbers(column):
                layout.notes.append(f'The column "{heading}" holds other names for the rows.')
        elif not layout.has_numbers(column) and (not heading or fold(heading) in _NOTE_HEADINGS):
            if not leading and not heading and any(map(layout.has_numbers, rest[rest.index(column) :])):
                _refuse_other_labels(layout, column)
        elif not heading:
            layout.faults.append(Fault(where, "this column has numbers but no heading."))
        elif sheet.across is None or (sheet.across.years and as_year(heading) is None and layout.is_text(column)):
            _leave_unread(layout, column, "the model has no such column", sheet.spare)
        else:
            layout.numbers.append(column)


def _refuse_other_labels(layout: Layout, column: int) -> None:
    """A second table beside the first has labels of its own, and its rows need not be those of the first."""
    own, texts = layout.texts(layout.labels[-1] or 0), layout.texts(column)
    if moved := [n for n, text in enumerate(texts) if text and text != own[n] and text in own]:
        message = "a second table begins here, with its rows in another order. Move it, or give ranges the first alone."
        layout.faults.append(Fault(layout.grid.address(layout.rows[moved[0]], column), message))
    elif sum(map(bool, texts)) > len(texts) / 2:
        layout.tell(f"{layout.address(column)}: the columns beyond these texts are read as more of the same table.")


def _stated(layout: Layout, column: int) -> list[str]:
    return list(filter(None, layout.texts(column))) or [""]


def _holds_names(layout: Layout, column: int, heading: str) -> bool:
    """Such as the names beside a column of codes."""
    if heading in _NAME_HEADINGS or _CLASSIFICATION.fullmatch(heading):
        return True
    if heading in _REMARK_HEADINGS or not layout.is_text(column):
        return False
    if heads_names(layout.heading(column)) or (heading and names_the_labels(layout, column)):
        return True
    texts = [cell for cell in layout.cells(column) if not is_value(cell) and not is_blank(cell)]
    return len(set(texts)) >= max(0.9 * len(texts), 3 if heading else 1)
