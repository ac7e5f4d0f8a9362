"""Finds the names that stand beside a table's codes: in a column next to them, or in another row of the header."""

import re
from collections.abc import Sequence

from omodels._basics.text import fold
from omodels.workbook.declaration import Sheet
from omodels.workbook.files.grid import as_text
from omodels.workbook.tables.layouts.layout import Layout

_SAYS_NAME = re.compile(
    r"(?<![^\W\d_])(?:names?|title|descri\w+|nome|nombre|nom|naam|nazwa|libellé|intitulé|bezeichnung|denomina\w+"
    r"|наименование|название|名称)(?![^\W\d_])",
    re.IGNORECASE,
)
# These head a column of codes as often as one of names.
_MAY_SAY_NAME = re.compile(
    r"|labels?|meaning|(?:product|sector|item|region|account|produto|producto|atividade)s?"
    r"|(?:industr|activit|commodit)(?:y|ies)|отрасль|продукт"
    r"|\w*güter(?:gruppen?)?|\w*(?:bereich|zweig)e?|produkte?|sektor(?:en)?|(?:produit|branche|secteur|activité)s?"
    r"|prodott[oi]|settor[ei]|attività|(?:ram[ao]|actividad|setor|sector)(?:e?s)?|bedrijfstak|bransch|odvětví|sekcja"
)
_UNIT = re.compile(
    r"[(\[].*|.*%.*|(?:in )?(?:mln|bn|mn|millions?|billions?|thous\w*|млн|млрд|тыс)\b.*", re.IGNORECASE | re.DOTALL
)
# These say nothing of what the lines are. A corner with a slash, a bracket or a number is about the whole table.
_NO_HEADING = re.compile(r"|labels?|codes?|names?|id|index|код|наименование|bezeichnung|.*[\\/(\d].*|.{40,}")


def heads_names(heading: str) -> bool:
    return bool(_SAYS_NAME.search(heading))


def names_beside(layout: Layout, sheet: Sheet) -> dict[int, dict[str, str]]:
    """From code to name, for each of the sheet's label columns by its number. The header comes after the last."""
    found = {}
    taken = {*layout.labels, *layout.numbers, *layout.outer}
    for step in (1, -1):
        for number, own in enumerate(layout.labels):
            if own is None or number in found or not sheet.numbers or layout.row_levels:
                continue
            column = own + step
            if column not in taken and 0 <= column < len(layout.grid.rows[0]) and _is_name_column(layout, own, column):
                found[number] = _paired(layout.texts(own), layout.texts(column))
                taken.add(column)
    if sheet.across and not sheet.across.years and not layout.column_levels:
        codes, *others = (
            [as_text(layout.grid.rows[row][column]) for column in layout.numbers if column is not None]
            for row in (layout.header, *(row for row in layout.levels if row != layout.header))
        )
        if rows := [texts for texts in others if _is_name_row(codes, texts)]:
            found[len(sheet.labels)] = _paired(codes, rows[0])
    return found


def heading_of_rows(layout: Layout) -> str:
    """That of the names, since a chart shows those, or else that of the codes. Empty if neither is telling."""
    if layout.row_levels or not layout.labels or (own := layout.labels[0]) is None:
        return ""
    named = [column for column in layout.beside if abs(own - column) == 1 and _is_name_column(layout, own, column)]
    texts = (" ".join(layout.heading(column).split()) for column in (*named, own))
    return next((text for text in texts if not _NO_HEADING.fullmatch(fold(text))), "")


def names_the_labels(layout: Layout, column: int) -> bool:
    beside = (own for own in layout.labels if own is not None and abs(own - column) == 1)
    return not layout.row_levels and any(_is_name_column(layout, own, column) for own in beside)


def _is_name_column(layout: Layout, own: int, column: int) -> bool:
    heading = layout.heading(column)
    if not (heads_names(heading) or _MAY_SAY_NAME.fullmatch(fold(heading))) or not layout.is_text(column):
        return False
    pairs = _paired(layout.texts(own), layout.texts(column))
    return bool(pairs) and (heads_names(heading) or _are_names(pairs, len(set(layout.texts(own)))))


def _is_name_row(codes: Sequence[str], texts: Sequence[str]) -> bool:
    pairs = _paired(codes, texts)
    return _are_names(pairs, len(codes)) and not any(map(_UNIT.fullmatch, pairs.values()))


def _are_names(pairs: dict[str, str], labels: int) -> bool:
    """With no heading to say so: most labels have one, they differ, and they are wordier than the labels."""
    letters = [sum(map(str.isalpha, "".join(side))) for side in (pairs, pairs.values())]
    return 2 * len(pairs) > labels and len(set(pairs.values())) >= 0.9 * len(pairs) and letters[1] > 1.5 * letters[0]


def _paired(codes: Sequence[str], texts: Sequence[str]) -> dict[str, str]:
    """Nothing, if a code has two texts: then they say something about the lines, and do not name the codes."""
    pairs = {(code, " ".join(text.split())) for code, text in zip(codes, texts, strict=True) if code and text != code}
    names = {code: name for code, name in pairs if name}
    return names if len(names) == sum(bool(name) for _, name in pairs) else {}
