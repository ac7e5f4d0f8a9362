"""Reads spreadsheet files with calamine. Their kind is told from their content, not from their name."""

import hashlib
import io
import zipfile
import zlib
from functools import partial
from pathlib import Path
from typing import Any

from omodels.workbook.files.grid import BLANK, Book, Broken, Grid, Unreadable
from omodels.workbook.files.hidden_faults import XlsxScan
from omodels.workbook.files.limits import check_archive, content_of
from omodels.workbook.files.other_scans import OdsScan, XlsbScan

Scan = XlsxScan | XlsbScan | OdsScan
_SCANS: dict[str, type[Scan]] = {"xl/workbook.xml": XlsxScan, "xl/workbook.bin": XlsbScan, "content.xml": OdsScan}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, SyntaxError, ValueError, NotImplementedError)
_PASSWORD = "it is protected by a password. Save a copy without one."
_UNSCANNED = "In an .xls file an error value can look like an empty cell. Save it as .xlsx to be sure."


def read_spreadsheet(path: Path) -> Book:
    import python_calamine

    content = content_of(path)
    try:
        scan = _scan(content)
        workbook = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except python_calamine.PasswordError:
        raise Unreadable(_PASSWORD) from None
    except (python_calamine.CalamineError, *_DAMAGE) as error:
        raise Unreadable(_what_is_wrong(content, error)) from None
    sheets = {name: partial(_grid, workbook, name, scan) for name in workbook.sheet_names}
    digest, path = hashlib.sha256(content).hexdigest(), path.resolve()
    return Book(path.name, sheets, digest, () if scan else (_UNSCANNED,), (path,), path.parent)


def _scan(content: bytes) -> Scan | None:
    if not content.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = archive.namelist()
    sealed = "META-INF/manifest.xml" in names and b"encryption-data" in archive.open("META-INF/manifest.xml").read(
        2**20
    )
    if sealed or any(each.flag_bits & 1 for each in archive.infolist()):
        raise Unreadable(_PASSWORD)
    check_archive(archive)
    return next((kind(archive) for part, kind in _SCANS.items() if part in names), None)


def _what_is_wrong(content: bytes, error: Exception) -> str:
    start = content[:2000].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not content:
        return "it is empty, and so is not a workbook."
    if "EncryptedPackage".encode("utf-16-le") in content:
        return _PASSWORD
    if start.startswith(b"PK") and not zipfile.is_zipfile(io.BytesIO(content)):
        return "it is cut short, and so is not a workbook. Copy or download it again."
    if start.startswith(b"<"):
        return "it is a web page or XML, and not a workbook. Open it in Excel, and save it as .xlsx."
    if start and not start.startswith((b"PK", b"%PDF")) and min(start) >= ord("\t"):
        return "it is plain text, and not a workbook. If it is a CSV file, name it .csv."
    return f"it is damaged, or is not a workbook ({error}). Save it again as .xlsx."


def _grid(workbook: Any, name: str, scan: Scan | None) -> Grid:
    import python_calamine

    try:
        broken = scan.broken_cells(name) if scan else {}
        sheet = workbook.get_sheet_by_name(name)
    except (python_calamine.CalamineError, *_DAMAGE) as error:
        raise Unreadable(f"this sheet is damaged ({error}).") from None
    merged = tuple((*first, last[0]) for first, last in sheet.merged_cell_ranges or () if last[0] > first[0])
    if not broken:
        top, left = sheet.start or (0, 0)
        return Grid(name, sheet.to_python(), top, left, merged=merged)
    rows = _with_broken(sheet.to_python(skip_empty_area=False) if sheet.start else [], broken)
    return Grid(name, rows, merged=merged)


def _with_broken(rows: list[list[Any]], broken: dict[tuple[int, int], Broken]) -> list[list[Any]]:
    height = max(len(rows), *(row + 1 for row, _ in broken))
    width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column in broken))
    rows = [row + [BLANK] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for (row, column), cell in broken.items():
        rows[row][column] = cell
    return rows
