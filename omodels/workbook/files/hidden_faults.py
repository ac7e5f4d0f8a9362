"""Finds the cells of an xlsx file that calamine returns as empty: error values, and formulas with no stored value."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from omodels.workbook.files.grid import Broken, column_number
from omodels.workbook.files.limits import check_extent

_FORMULA = re.compile(rb"<f[ >/]")
_OTHER_SIGNS = (b":f>", b":f ", b't="e"', b"t='e'")
# Without such a cell, a sheet is within the limit.
_FAR_CELL = re.compile(rb"""r=["'](?:[A-Z]+\d{5}|[C-Z][A-Z]{2}\d)""")
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d+)["'][^>]*(?<!/)>\s*<(?!/)""")
ERROR_VALUE = Broken("an error value. Mend the formula, or type the number.")
_NOT_CALCULATED = Broken("a formula with no stored value. Open the file in Excel, recalculate and save it.")


class XlsxScan:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        targets = linked_parts(archive, "xl/_rels/workbook.xml.rels")
        self._parts = {
            sheet.get("name"): targets[link]
            for sheet in workbook.iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        calculation = workbook.find("{*}calcPr")
        self._awaits_calculation = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")

    def broken_cells(self, sheet: str) -> dict[tuple[int, int], Broken]:
        text = self._archive.read(self._parts[sheet])
        _check_extent(text)
        if not (_FORMULA.search(text) or any(sign in text for sign in _OTHER_SIGNS)):
            return {}
        broken, results, row = {}, {}, -1
        for _, element in ElementTree.iterparse(io.BytesIO(text)):
            if not element.tag.endswith("}row"):
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = column_number(cell.attrib["r"]) if cell.get("r") else column + 1
                stored = cell.findtext("{*}v")
                if cell.get("t") == "e":
                    broken[row, column] = Broken(f"the error value {stored}. Mend the formula, or type the number.")
                elif cell.find("{*}f") is not None and cell.find("{*}is") is None:
                    results[row, column] = stored
                    if stored is None or (not stored and cell.get("t") != "str"):
                        broken[row, column] = _NOT_CALCULATED
            element.clear()
        # Some programs store 0 for every formula, and ask Excel to calculate on opening.
        if self._awaits_calculation and set(results.values()) == {"0"}:
            broken |= dict.fromkeys(results, _NOT_CALCULATED)
        return broken


def linked_parts(archive: zipfile.ZipFile, name: str) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read(name))
    paths = {link.get("Id", ""): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {key: posixpath.normpath(path).lstrip("/") for key, path in paths.items()}


def _check_extent(text: bytes) -> None:
    """A cell that is only formatted does not count."""
    if _FAR_CELL.search(text):
        letters, height = set(), 0
        for cell in _FILLED_CELL.finditer(text):
            letters.add(cell[1])
            height = max(height, int(cell[2]))
        check_extent(height, max((column_number(each.decode()) + 1 for each in letters), default=0))
