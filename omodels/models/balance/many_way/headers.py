"""Finds the sheets of margins, and the dimensions that the sheets' headers name."""

import re
from dataclasses import dataclass

from omodels._basics.text import fold, suggest
from omodels.models.balance.declaration import COLUMN_TOTALS, PRIOR, ROW_TOTALS
from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.files.grid import Unreadable, as_text
from omodels.workbook.reader import Reader

MARGIN = Sheet(
    "margin_<name>",
    "For more than two dimensions, in place of row_totals and column_totals: totals that keep some dimensions. "
    "The prior then has a column for each dimension and then value. The other sheets of cells are lists too.",
    (Labels("the dimensions that are kept"),),
    ROW_TOTALS.numbers,
)
TOTAL_HEADINGS = ("total", "value")
_NAME = re.compile(r"\s*margin(?:[ _-]+\S.*|\d+)", re.IGNORECASE)
_MOST_TITLE_ROWS = 30


@dataclass(frozen=True)
class Header:
    """`headings` stand before the first column of numbers, which has the heading `numbers`. Each has its cell."""

    row: int
    column: int
    numbers: str
    headings: list[tuple[str, str]]


def margin_sheets(reader: Reader) -> list[str]:
    """Empty for a two-way instance, which may have tables of trade margins for its formulas."""
    names = [name for name in reader.book.sheets if _NAME.fullmatch(name)]
    if not names or any(reader.find_sheet(each.name) for each in (ROW_TOTALS, COLUMN_TOTALS)):
        return []
    if (prior := header_of(reader, reader.find_sheet(PRIOR.name), ("value",))) is None:
        return []
    dimensions = {fold(text) for text, _ in prior.headings}
    headers = filter(None, (header_of(reader, name, TOTAL_HEADINGS) for name in names))
    fits = any(
        dimensions.issuperset(fold(text) for text, _ in each.headings) and each.numbers == "total" for each in headers
    )
    return names if fits or len(dimensions) > 2 else []


def advise_on_margins(reader: Reader) -> None:
    """For an instance that was refused as a two-way one with no totals."""
    if reader.has_fault(ROW_TOTALS.name) and (name := next(filter(_NAME.fullmatch, reader.book.sheets), None)):
        reader.fault(
            name,
            'to be a margin, it needs some of the headings of prior and then "total", and prior needs a column for '
            'each dimension and then "value".',
        )


def header_of(reader: Reader, name: str | None, numbers: tuple[str, ...]) -> Header | None:
    try:
        grid = None if name is None else reader.load(name)
    except Unreadable:
        return None
    for row, cells in enumerate(grid.rows[:_MOST_TITLE_ROWS] if grid else ()):
        texts = list(map(as_text, cells))
        column = next((n for n, text in enumerate(texts) if fold(text) in numbers), None)
        if grid and column is not None:
            before = [(text, grid.address(row, n)) for n, text in enumerate(texts[:column]) if text]
            return Header(row, column, fold(texts[column]), before)
    return None


def kept_axes(reader: Reader, header: Header, dimensions: list[str]) -> tuple[int, ...] | None:
    folded, axes, known = list(map(fold, dimensions)), [], len(reader.faults)
    for text, cell in header.headings:
        if fold(text) not in folded:
            reader.fault(cell, f'"{text}" is not a dimension of prior. {suggest(text, dimensions)}')
        elif (axis := folded.index(fold(text))) in axes:
            reader.fault(cell, f'"{text}" heads two columns.')
        else:
            axes.append(axis)
    return tuple(axes) if len(reader.faults) == known else None


def listing_sheet(name: str, dimensions: list[str], numbers: tuple[Numbers, ...]) -> Sheet:
    return Sheet(name, "", tuple(Labels(each, among=f"dimension {each}") for each in dimensions), numbers)
