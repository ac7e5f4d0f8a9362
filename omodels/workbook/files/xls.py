"""Reads xls files with xlrd. calamine would hide their error values, and fill each sheet to its furthest cell."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xlrd

from omodels.workbook.files.grid import BLANK, ERROR_VALUE, Grid, NamedRange, Protected
from omodels.workbook.files.sparse import Dress, Gathering

_PLAIN = {xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK, xlrd.XL_CELL_TEXT, xlrd.XL_CELL_NUMBER}


class Xls:
    def __init__(self, content: bytes) -> None:
        if not content:
            raise ValueError("no bytes")
        with _damage_as_one_error():
            self._book = xlrd.open_workbook(
                file_contents=content,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
                ignore_workbook_corruption=True,
            )
        # Its public way to tell a hidden sheet is to read it whole.
        states = zip(self._book.sheet_names(), self._book._sheet_visibility, strict=False)
        self.visible = {name: not state for name, state in states}

    def grid(self, sheet: str) -> Grid:
        with _damage_as_one_error():
            cells = self._book.sheet_by_name(sheet)
        gathered = Gathering()
        for row in range(cells.nrows):
            values, kinds = cells.row_values(row), cells.row_types(row)
            gathered.add_row(row, values if _PLAIN.issuperset(kinds) else list(map(self._value, values, kinds)))
        gathered.dress = Dress(
            [(top, left, end - 1) for top, end, left, _ in cells.merged_cells],
            [range(row, row + 1) for row, about in cells.rowinfo_map.items() if about.hidden],
            [range(column, column + 1) for column, about in cells.colinfo_map.items() if about.hidden],
        )
        if self._book.on_demand:
            self._book.unload_sheet(sheet)
        return gathered.grid(sheet)

    def names(self) -> Iterator[NamedRange]:
        sheets = self._book.sheet_names()
        for each in self._book.name_obj_list:
            areas = each.result.value if each.result and each.result.kind == xlrd.oREF else None
            if areas and len(areas) == 1 and areas[0].shtxlo >= 0 and areas[0].shtxhi == areas[0].shtxlo + 1:
                sheet, _, top, bottom, left, right = areas[0].coords
                yield NamedRange(each.name, sheets[sheet], (range(top, bottom), range(left, right)))
            else:
                yield NamedRange(each.name)

    def _value(self, value: Any, kind: int) -> Any:
        if kind == xlrd.XL_CELL_DATE:
            try:
                moment = xlrd.xldate_as_datetime(value, self._book.datemode)
            except OverflowError:
                return value
            return moment.date() if value == int(value) else moment
        if kind == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        return ERROR_VALUE if kind == xlrd.XL_CELL_ERROR else BLANK if value is None else value


@contextmanager
def _damage_as_one_error() -> Iterator[None]:
    try:
        yield
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, xlrd.formula.FormulaError, AssertionError, TypeError) as error:
        raise (Protected() if "encrypted" in str(error) else ValueError(str(error))) from None
