"""Makes each line of the sheet `ranges` a sheet of the book."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from omodels._basics.text import plain_name
from omodels.errors import InputError
from omodels.workbook.declaration import RANGES
from omodels.workbook.files.csv_files import Encoding
from omodels.workbook.files.grid import Book, Grid, Unreadable
from omodels.workbook.ranges import cutting
from omodels.workbook.ranges.conversion import Conversion
from omodels.workbook.ranges.mapping import amount, read_mapping
from omodels.workbook.ranges.sources import Sources, located
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table
from omodels.workbook.tables.text_numbers import NotANumber
from omodels.workbook.unseen import result_sheets

_COLUMNS = [each.name for each in RANGES.labels]


class _Faulted(Exception):
    """The fault has been reported, and the rest of its line cannot be followed."""


class _Line:
    def __init__(self, reader: Reader, lines: Table, row: int) -> None:
        self._reader, self._lines, self._row = reader, lines, row

    def __getitem__(self, column: str) -> str:
        return self._lines.keys[self._row][_COLUMNS.index(column)] or ""

    def cell(self, column: str) -> str:
        return self._lines.label_cell(self._row, _COLUMNS.index(column))

    @contextmanager
    def at(self, column: str) -> Iterator[str]:
        """Yields the column's text, and reports what is wrong with it."""
        try:
            yield self[column]
        except (BadLabel, InputError, NotANumber, Unreadable) as error:
            message = error.faults[0].message if isinstance(error, InputError) else str(error)
            self._reader.fault(self.cell(column), message)
            raise _Faulted from None


def follow_ranges(reader: Reader, encoding: Encoding | None = None) -> None:
    grid = reader.grid(RANGES.name)
    if grid is None or not any(
        isinstance(cell, str) and plain_name(cell) == "table" for row in grid.rows for cell in row
    ):
        return
    book, table = reader.book, reader.table(RANGES)
    lines, sources = [_Line(reader, table, row) for row in range(len(table))], Sources(book, encoding)
    ranges: dict[str, Callable[[], Grid]] = {}
    drawn_on = {grid.name}
    for line in lines:
        try:
            own, load = _range(line, sources, ranges)
            ranges[line["table"]] = load
            drawn_on |= {own} if own else set()
        except _Faulted:
            continue
    reader.stop_if_faults()
    replaced = set(map(plain_name, ranges))
    sheets = {name: load for name, load in book.sheets.items() if plain_name(name) not in replaced} | ranges
    reader.use(_joined(replace(book, sheets=sheets), list(sources.opened.values()), set(ranges)))
    conversions = {}
    for line in lines:
        try:
            if (conversion := _conversion(line, reader)) != Conversion():
                conversions[line["table"]] = conversion
                drawn_on |= {conversion.mapping.sheet} if conversion.mapping else set()
        except _Faulted:
            continue
    reader.stop_if_faults()
    reader.warnings += sources.warnings
    converting = {each.mapping.sheet for each in conversions.values() if each.mapping}
    drawn = frozenset(name for name in drawn_on if plain_name(name) not in replaced or name in converting)
    # A sweep reads the book again, without coming here.
    reader.use(replace(reader.book, conversions=conversions, drawn_on=drawn, warnings=tuple(reader.warnings)))


def _range(line: _Line, sources: Sources, ranges: dict[str, Callable[[], Grid]]) -> tuple[str, Callable[[], Grid]]:
    """The instance's own sheet that it draws on, if any, and its loader."""
    with line.at("encoding") as text:
        encoding = sources.encoding(text)
    with line.at("file") as file:
        source = sources.open(file, encoding, line.cell("file"))
    with line.at("sheet") as text:
        sheet = _named_sheet(source, text) if text else ""
    with line.at("range") as text:
        sheet, area = located(source, sheet, text)
    with line.at("sheet"):
        sheet = sheet or _only_sheet(source, line["table"])
    with line.at("table") as table:
        taken = [*ranges, *(name for name in sources.book.sheets if file or name != sheet)]
        if plain_name(table) in map(plain_name, taken):
            raise BadLabel(f'there is a sheet or a range called "{table}" already. Keep one.')
    with line.at("header_row") as text:
        header = cutting.header_row(text, area[0])
    with line.at("label_column") as text:
        labels = cutting.label_column(text, area[1])
    with line.at("skip") as text:
        skipped = cutting.skipped(text)
    with line.at("where") as text:
        wanted = cutting.conditions(text)
    shown = f"[{source.name}]{sheet.strip()}" if file else sheet
    cut = cutting.Cut(
        shown, area, header, labels, skipped, wanted, sheet in source.hidden, sheet not in result_sheets(source)
    )
    return "" if file else sheet, partial(cut.of, source.sheets[sheet])


def _named_sheet(source: Book, text: str) -> str:
    names = LabelSet(source.sheets, "sheet", source.name)
    # Excel turns a typed 02 into the number 2.
    padded = [name for name in source.sheets if text.isdecimal() and name.lstrip("0") == text]
    return padded[0] if len(padded) == 1 and not names.candidates(text) else str(names.match(text))


def _only_sheet(source: Book, table: str) -> str:
    names = LabelSet(source.sheets, "sheet", source.name)
    if name := names.labels[0] if len(names.labels) == 1 else names.find(table):
        return str(name)
    raise BadLabel(f"name a sheet of {source.name}. {names.advice('')}")


def _conversion(line: _Line, reader: Reader) -> Conversion:
    with line.at("factor") as text:
        if not reader.decimal_mark and (grouped := re.search(r"(?<![\d.])([1-9]\d{0,2})\.000(?![\d.])", text)):
            raise BadLabel(f'"{grouped[0]}" can mean {grouped[1]} or {grouped[1]}000. Write one of these.')
        if (factor := amount(text, reader, RANGES.name)) == 0:
            raise BadLabel("a factor of 0 would leave nothing. Leave it empty to keep the numbers as they are.")
    with line.at("mapping") as text:
        name = LabelSet(reader.book.sheets, "sheet", reader.book.name).match(text) if text else ""
    return Conversion(line["transpose"] == "yes", read_mapping(reader, name) if name else None, factor)


def _joined(book: Book, others: list[Book], ranges: set[str]) -> Book:
    digest = hashlib.sha256("".join(each.sha256 for each in (book, *others)).encode()).hexdigest()
    hashes = {path: own for each in (book, *others) for path, own in each.hashes.items()}
    look = book.shows_numbers
    return replace(
        book,
        sha256=digest if others else book.sha256,
        files=tuple(hashes),
        hashes=hashes,
        hidden=book.hidden - ranges,
        shows_numbers=look and (lambda sheet: sheet not in ranges and look(sheet)),
    )
