"""Reads ods files. calamine would hide their error values, and fill every sheet to its furthest cell on opening."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from omodels.workbook.files.grid import BLANK, ERROR_VALUE, NOT_CALCULATED, Grid, NamedRange, Unreadable, named_range
from omodels.workbook.files.limits import check_extent
from omodels.workbook.files.sparse import Gathering

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_ADDRESSES = {f"{_TABLE}named-range": "cell-range-address", f"{_TABLE}database-range": "target-range-address"}
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}


class Ods:
    """All sheets lie in one part, so all are read on opening."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.visible: dict[str, bool] = {}
        self._sheets: dict[str, _Sheet] = {}
        self._names: list[NamedRange] = []
        sheet, hidden_styles = _Sheet(), set()
        for _, element in ElementTree.iterparse(archive.open("content.xml")):
            if element.tag == f"{_TABLE}table-row":
                sheet.add_row(element)
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                sheet.add_column(element)
            elif element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                self._sheets[name], sheet = sheet, _Sheet()
                self.visible[name] = element.get(f"{_TABLE}style-name") not in hidden_styles
                element.clear()
            elif element.tag == f"{_STYLE}style" and any(each.get(f"{_TABLE}display") == "false" for each in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag in _ADDRESSES:
                address = element.get(f"{_TABLE}{_ADDRESSES[element.tag]}", "")
                address = re.sub(r"^\$?(.*?)\.([$A-Z\d]+):.*\.([$A-Z\d]+)$", r"\1!\2:\3", address)
                self._names.append(named_range(element.get(f"{_TABLE}name", ""), address))

    def grid(self, sheet: str) -> Grid:
        if refusal := self._sheets[sheet].refusal:
            raise Unreadable(refusal)
        return self._sheets[sheet].gathered.grid(sheet)

    def names(self) -> list[NamedRange]:
        return self._names


class _Sheet:
    def __init__(self) -> None:
        self.gathered, self.refusal, self._row, self._column = Gathering(), "", 0, 0

    def add_column(self, element: Element) -> None:
        columns = range(self._column, self._column + _count(element, "columns-repeated"))
        self._column = columns.stop
        self.gathered.dress.hidden_columns += [columns] if _is_hidden(element) else []

    def add_row(self, element: Element) -> None:
        rows = range(self._row, self._row + _count(element, "rows-repeated"))
        self._row = rows.stop
        self.gathered.dress.hidden_rows += [rows] if _is_hidden(element) else []
        try:
            if not self.refusal:
                self._add_cells(element, rows)
        except Unreadable as error:
            self.gathered, self.refusal = Gathering(), str(error)

    def _add_cells(self, element: Element, rows: range) -> None:
        columns: list[int] = []
        cells: list[Any] = []
        column = 0
        for cell in element:
            count = _count(cell, "columns-repeated")
            if (value := _value(cell)) != BLANK:
                check_extent(len(rows), len(cells) + count)
                columns += range(column, column + count)
                cells += [value] * count
                if (height := _count(cell, "rows-spanned")) > 1:
                    self.gathered.dress.merged.append((rows.start, column, rows.start + height - 1))
            column += count
        if cells:
            self.gathered.add_cells(rows, columns, cells)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    if cell.get(f"{_CALC}value-type") == "error":
        return ERROR_VALUE
    if (number := cell.get(f"{_OFFICE}value")) is not None and kind != "string":
        return float(number)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", "").lower() == "true"
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", ""))
    paragraphs = ["".join(_pieces(each)) for each in cell.iterfind(f"{_TEXT}p")]
    if kind is None and not paragraphs and cell.get(f"{_TABLE}formula"):
        return NOT_CALCULATED
    return cell.get(f"{_OFFICE}string-value") or "\n".join(paragraphs)


def _pieces(element: Element) -> Iterator[str]:
    yield element.text or ""
    for child in element:
        if child.tag in _SPACES:
            yield _SPACES[child.tag] * min(int(child.get(f"{_TEXT}c", 1)), 1000)
        else:
            yield from _pieces(child)
        yield child.tail or ""
