"""Finds the cells of an xlsx file that calamine returns as empty: error values, and formulas with no stored value."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from omodels.workbook.grid import Broken

_FORMULA_OR_ERROR = re.compile(rb"""<(?:\w+:)?f[ >/]|\st=["']e["']""")
_NOT_CALCULATED = Broken("a formula with no stored value. Open the file in Excel, recalculate and save it.")


class XlsxScan:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        self._parts = {
            sheet.get("name"): posixpath.normpath(targets[link]).lstrip("/")
            for sheet in workbook.iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        calculation = workbook.find("{*}calcPr")
        self._awaits_calculation = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")

    @classmethod
    def of(cls, content: bytes) -> "XlsxScan | None":
        """None for the other kinds of spreadsheet."""
        if not content.startswith(b"PK"):
            return None
        archive = zipfile.ZipFile(io.BytesIO(content))
        return cls(archive) if "xl/workbook.xml" in archive.namelist() else None

    def broken_cells(self, sheet: str) -> dict[tuple[int, int], Broken]:
        text = self._archive.read(self._parts[sheet])
        if not _FORMULA_OR_ERROR.search(text):
            return {}
        broken, results, row = {}, {}, -1
        for _, element in ElementTree.iterparse(io.BytesIO(text)):
            if not element.tag.endswith("}row"):
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = _column(cell.attrib["r"]) if cell.get("r") else column + 1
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


def _column(reference: str) -> int:
    column = 0
    for letter in reference.rstrip("0123456789").upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return column - 1
