"""Finds the extent and the error values of ods and xlsb files, as hidden_faults.py does for xlsx."""

import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from omodels.workbook.files.grid import Broken
from omodels.workbook.files.hidden_faults import ERROR_VALUE, linked_parts
from omodels.workbook.files.limits import check_extent

Cells = dict[tuple[int, int], Broken]
# The kinds of record in an xlsb file.
_ROW, _SHEET, _VALUES, _ERRORS = 0, 156, range(2, 12), (3, 11)


class OdsScan:
    """Scans all sheets at once, since calamine reads them all on opening."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._broken: dict[str, Cells] = {}
        cells: Cells = {}
        row = width = 0
        for _, element in ElementTree.iterparse(archive.open("content.xml")):
            kind, own = element.tag.rpartition("}")[2], _attributes(element) if "}table" in element.tag else {}
            if kind == "table":
                self._broken[own.get("name", "")], cells, row, width = cells, {}, 0, 0
            elif kind == "table-row" and "number-columns-repeated" not in own:
                end, column = row + int(own.get("number-rows-repeated", 1)), 0
                for cell in element:
                    kinds = [text for key, text in cell.items() if key.endswith("}value-type")]
                    cells |= {(row, column): ERROR_VALUE} if "error" in kinds else {}
                    column += int(_attributes(cell).get("number-columns-repeated", 1))
                    if kinds or len(cell):
                        check_extent(end, width := max(width, column))
                row = end
                element.clear()

    def broken_cells(self, sheet: str) -> Cells:
        return self._broken.get(sheet, {})


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: text for key, text in element.items()}


class XlsbScan:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._parts = archive, {}
        targets = linked_parts(archive, "xl/_rels/workbook.bin.rels")
        for kind, body in _records(archive.read("xl/workbook.bin")):
            if kind == _SHEET:
                link, rest = _text(body[8:])
                self._parts[_text(rest)[0]] = targets.get(link, "")

    def broken_cells(self, sheet: str) -> Cells:
        broken, row, height, width = {}, 0, 0, 0
        for kind, body in _records(self._archive.read(self._parts[sheet])):
            if kind == _ROW:
                row = _whole(body)
            elif kind in _VALUES:
                height, width = max(height, row + 1), max(width, _whole(body) + 1)
                if kind in _ERRORS:
                    broken[row, _whole(body)] = ERROR_VALUE
        check_extent(height, width)
        return broken


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each has its kind and its length, in groups of seven bits, and then its body."""
    place = 0
    while place < len(content):
        numbers = []
        for _ in range(2):
            level = shift = 0
            while True:
                byte, place = content[place], place + 1
                level, shift = level | (byte & 127) << shift, shift + 7
                if byte < 128 or shift >= 28:
                    break
            numbers.append(level)
        yield numbers[0], content[place : place + numbers[1]]
        place += numbers[1]


def _whole(body: bytes) -> int:
    return int.from_bytes(body[:4], "little")


def _text(body: bytes) -> tuple[str, bytes]:
    end = 4 + 2 * _whole(body)
    return body[4:end].decode("utf-16-le", errors="replace"), body[end:]
