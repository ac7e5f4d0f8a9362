"""Reads xlsb files, whose records are described in Microsoft's [MS-XLSB]."""

import struct
import zipfile
from collections.abc import Iterator

from omodels.workbook.files.gaps import Jumps, place_of
from omodels.workbook.files.grid import ERROR_VALUE, NamedRange
from omodels.workbook.files.office_archive import OfficeArchive, Survey, linked_parts

_ROW, _NAME, _COLUMNS, _EXTENT, _SHEET, _MERGED, _TABLE, _SHEET_LINKS = 0, 39, 60, 148, 156, 176, 343, 362
_VALUES, _ERRORS, _THIS_BOOK, _OTHER_BOOKS = range(2, 12), (3, 11), (357, 358), (355, 667)
# A formula that is one area on one sheet has this length, and one of these first bytes.
_AREA_LENGTH, _AREAS = 15, (0x3B, 0x5B, 0x7B)


class Xlsb(OfficeArchive):
    def __init__(self, archive: zipfile.ZipFile, content: bytes) -> None:
        self._about = list(_records(archive.read("xl/workbook.bin")))
        targets, parts = linked_parts(archive, "xl/workbook.bin"), {}
        for body in (body for kind, body, _ in self._about if kind == _SHEET):
            link, rest = _text(body[8:])
            parts[_text(rest)[0]] = targets.get(link, "")
        super().__init__(archive, content, parts)

    def names(self) -> Iterator[NamedRange]:
        links = next((body[4:] for kind, body, _ in self._about if kind == _SHEET_LINKS), b"")
        sheets = dict(enumerate(self._parts))
        books = [kind for kind, _, _ in self._about if kind in (*_THIS_BOOK, *_OTHER_BOOKS)]
        own = {place for place, kind in enumerate(books) if kind in _THIS_BOOK}
        for body in (body for kind, body, _ in self._about if kind == _NAME):
            name, formula = _text(body[9:])
            if _whole(formula) == _AREA_LENGTH and formula[4] in _AREAS:
                link, top, bottom, left, right = struct.unpack_from("<HIIHH", formula, 5)
                book, first, last = struct.unpack_from("<Iii", links, 12 * link)
                if book in own and first == last and first in sheets:
                    area = range(top, bottom + 1), range(left & 0x3FFF, (right & 0x3FFF) + 1)
                    yield NamedRange(name, sheets[first], area)
                    continue
            yield NamedRange(name)
        for sheet, part in self._table_parts():
            for body in (body for kind, body, _ in _records(part) if kind == _TABLE):
                top, bottom, left, right, _, _, _, totals = struct.unpack_from("<8I", body)
                name = _text(_text(body[64:])[1])[0]
                yield NamedRange(name, sheet, (range(top, bottom + 1 - totals), range(left, right + 1)))

    def _survey(self, part: bytes) -> Survey:
        survey, row = Survey(), 0
        for kind, body, _ in _records(part):
            if kind in _VALUES:
                survey.rows.add(row)
                survey.columns.add(_whole(body))
                if kind in _ERRORS:
                    survey.broken[row, _whole(body)] = ERROR_VALUE
            elif kind == _ROW:
                row = _whole(body)
                survey.dress.hidden_rows += [range(row, row + 1)] if body[11] & 0x10 else []
            elif kind == _COLUMNS and body[16] & 1:
                survey.dress.hidden_columns.append(range(_whole(body), _whole(body[4:]) + 1))
            elif kind == _MERGED:
                survey.dress.merged.append((_whole(body), _whole(body[8:]), _whole(body[4:])))
        return survey

    def _closed_up(self, part: bytes, down: Jumps, across: Jumps) -> bytes:
        closed = bytearray(part)
        for kind, body, start in _records(part):
            if kind == _ROW or kind in _VALUES:
                struct.pack_into("<I", closed, start, place_of(down if kind == _ROW else across, _whole(body)))
            elif kind == _EXTENT:
                closed[start : start + len(body)] = bytes(len(body))
        return bytes(closed)


def _records(content: bytes) -> Iterator[tuple[int, bytes, int]]:
    """The kind, the body and where that starts. The kind and the length come first, in groups of seven bits."""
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
        yield numbers[0], content[place : place + numbers[1]], place
        place += numbers[1]


def _whole(body: bytes) -> int:
    return int.from_bytes(body[:4], "little")


def _text(body: bytes) -> tuple[str, bytes]:
    """And what follows it. A length of -1 stands for no text."""
    end = 4 + 2 * max(int.from_bytes(body[:4], "little", signed=True), 0)
    return body[4:end].decode("utf-16-le", errors="replace"), body[end:]
