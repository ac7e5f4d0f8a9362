"""Reads xlsx files. calamine returns error values, and formulas with no stored value, as empty, so they are sought."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from xml.etree import ElementTree

from omodels.workbook.files import limits
from omodels.workbook.files.gaps import SMALL_SHEET, Jumps, place_of
from omodels.workbook.files.grid import (
    NOT_CALCULATED,
    Broken,
    NamedRange,
    area_of,
    column_letters,
    column_number,
    named_range,
)
from omodels.workbook.files.office_archive import OfficeArchive, Survey, linked_parts
from omodels.workbook.files.sparse import Dress

_FORMULA = re.compile(rb"<f[ >/]")
_WHOLE_FORMULA = rb"<f(?: [^>]*/>|/>|(?: [^>]*)?>[^<]*</f>)"
_STORED = re.compile(_WHOLE_FORMULA + rb"<v>([^<]+)<")
_EMPTY_TEXT = re.compile(rb' t="str">' + _WHOLE_FORMULA + rb"<v(?:/>|></v>)")
_OTHER_SIGNS = (b":f>", b":f ", b't="e"', b"t='e'")
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s>/])([^>]*)>(\s*</)?")
_ADDRESS = re.compile(rb"""\sr=["']([A-Z]*)(\d+)["']""")
_USUAL_ROW = re.compile(rb'<row r="(\d+)')
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)""")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_NUMBER = re.compile(rb'<c r="\w+"(?: s="\d+")?(?: t="n")?><v>')


class Xlsx(OfficeArchive):
    def __init__(self, archive: zipfile.ZipFile, content: bytes) -> None:
        self._about = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        targets = linked_parts(archive, "xl/workbook.xml")
        parts = {
            sheet.get("name", ""): targets.get(link, "")
            for sheet in self._about.iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        super().__init__(archive, content, parts)
        calculation = self._about.find("{*}calcPr")
        self._awaits_calculation = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")

    def names(self) -> Iterator[NamedRange]:
        for each in self._about.iterfind(".//{*}definedName"):
            yield named_range(each.get("name", ""), each.text or "")
        for sheet, part in self._table_parts():
            table = ElementTree.fromstring(part)
            rows, columns = area_of(table.get("ref", "")) or (range(0), range(0))
            rows = range(rows.start, rows.stop - int(table.get("totalsRowCount", 0)))
            yield NamedRange(table.get("displayName") or table.get("name", ""), sheet, (rows, columns))

    def shows_numbers(self, sheet: str) -> bool:
        part = self._parts[sheet]
        return part in self._archive.namelist() and bool(_NUMBER.search(self._archive.open(part).read(2**20)))

    def _survey(self, part: bytes) -> Survey:
        survey = Survey(dress=_dress(part))
        if not _is_compact(part):
            for tag, row, column in _tags(part):
                if _is_filled(tag):
                    survey.rows.add(row)
                    survey.columns.add(column)
            limits.check_extent(len(survey.rows), len(survey.columns))
        if not self._is_whole(part):
            survey.broken = self._broken_cells(part)
            if survey.rows:
                survey.rows.update(row for row, _ in survey.broken)
                survey.columns.update(column for _, column in survey.broken)
        return survey

    def _closed_up(self, part: bytes, down: Jumps, across: Jumps) -> bytes:
        closed, end = io.BytesIO(), 0
        for tag, row, column in _tags(part):
            if _is_filled(tag):
                address = f' r="{column_letters(place_of(across, column))}{place_of(down, row) + 1}"'.encode()
                closed.write(part[end : tag.start(2)] + address + _ADDRESS.sub(b"", tag[2]))
                end = tag.end(2)
        closed.write(part[end:])
        return closed.getvalue()

    def _is_whole(self, part: bytes) -> bool:
        """The quick look, which saves parsing the sheet again: no error value, and a stored value for each formula."""
        end = part.rfind(b"sheetData")
        if any(part.find(sign, 0, end) >= 0 for sign in _OTHER_SIGNS):
            return False
        if not (formulas := len(_FORMULA.findall(part))):
            return True
        stored = _STORED.findall(part)
        all_zero = self._awaits_calculation and set(stored) == {b"0"}
        return not all_zero and formulas == len(stored) + len(_EMPTY_TEXT.findall(part))

    def _broken_cells(self, part: bytes) -> dict[tuple[int, int], Broken]:
        broken, results, row = {}, {}, -1
        for _, element in ElementTree.iterparse(io.BytesIO(part)):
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
                        broken[row, column] = NOT_CALCULATED
            element.clear()
        # Some programs store 0 for every formula, and ask Excel to calculate on opening.
        if self._awaits_calculation and set(results.values()) == {"0"}:
            broken |= dict.fromkeys(results, NOT_CALCULATED)
        return broken


def _is_compact(part: bytes) -> bool:
    """The quick look, for a sheet that is written as Excel writes it."""
    if not (rows := _USUAL_ROW.findall(part)) or not (cells := part.count(b"</c>")):
        return False
    width = min(max(SMALL_SHEET, 4 * cells), limits.MOST_CELLS) // max(1, *map(int, rows))
    return width > 0 and b'<c r="' in part and not re.search(rb'<c[ >](?!r="(?:%b)\d)' % _first_columns(width), part)


def _first_columns(count: int) -> bytes:
    """A pattern for their letters."""
    last = column_letters(count - 1)
    shorter = [f"[A-Z]{{1,{len(last) - 1}}}"] * (len(last) > 1)
    earlier = [f"{last[:n]}[A-{chr(ord(c) - 1)}][A-Z]{{{len(last) - n - 1}}}" for n, c in enumerate(last) if c > "A"]
    return "|".join([*shorter, *earlier, last]).encode()


def _tags(part: bytes) -> Iterator[tuple[re.Match[bytes], int, int]]:
    """The start of each row and cell, with its place. One that gives none follows the one before."""
    row = column = -1
    for tag in _ROW_OR_CELL.finditer(part):
        address = _ADDRESS.search(tag[2])
        if tag[1] == b"row":
            row, column = int(address[2]) - 1 if address else row + 1, -1
        else:
            row, column = (int(address[2]) - 1, _column(address[1])) if address else (row, column + 1)
        yield tag, row, column


def _is_filled(tag: re.Match[bytes]) -> bool:
    """A cell that is only formatted is not."""
    return tag[1] == b"c" and not tag[3] and not tag[2].endswith(b"/")


@lru_cache(maxsize=2**14)
def _column(letters: bytes) -> int:
    return column_number(letters.decode())


def _dress(part: bytes) -> Dress:
    merged = _MERGED.findall(part, max(part.rfind(b"sheetData"), 0))
    dress = Dress([(int(top) - 1, _column(left), int(bottom) - 1) for left, top, bottom in merged])
    for found in _HIDDEN.finditer(part):
        tag = part[part.rfind(b"<", 0, found.start()) : part.find(b">", found.end())]
        numbers = {key: int(text) for key, text in re.findall(rb"""\s(r|min|max)=["'](\d+)["']""", tag)}
        if b"r" in numbers:
            dress.hidden_rows.append(range(numbers[b"r"] - 1, numbers[b"r"]))
        elif len(numbers) == 2:
            dress.hidden_columns.append(range(numbers[b"min"] - 1, numbers[b"max"]))
    return dress
