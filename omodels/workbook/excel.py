"""Reads spreadsheet files with calamine."""

import hashlib
import io
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

from omodels.workbook.grid import BLANK, Book, Broken, Grid, Unreadable
from omodels.workbook.hidden_faults import XlsxScan


def read_spreadsheet(path: Path) -> Book:
    import python_calamine

    content = path.read_bytes()
    try:
        workbook = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        scan = XlsxScan.of(content)
    except python_calamine.PasswordError:
        raise Unreadable("it is protected by a password. Save a copy without one.") from None
    except (python_calamine.CalamineError, zipfile.BadZipFile, KeyError, SyntaxError) as error:
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise Unreadable("it is protected by a password. Save a copy without one.") from None
        raise Unreadable(f"it is damaged, or is not a workbook ({error}). Save it again as .xlsx.") from None
    unscanned = f"In a {path.suffix} file an error value can look like an empty cell. Save it as .xlsx to be sure."
    sheets = {name: partial(_grid, workbook, name, scan) for name in workbook.sheet_names}
    return Book(path.name, sheets, hashlib.sha256(content).hexdigest(), () if scan else (unscanned,), (path.resolve(),))


def _grid(workbook: Any, name: str, scan: XlsxScan | None) -> Grid:
    import python_calamine

    try:
        sheet = workbook.get_sheet_by_name(name)
        broken = scan.broken_cells(name) if scan else {}
    except (python_calamine.CalamineError, zipfile.BadZipFile, KeyError, SyntaxError) as error:
        raise Unreadable(f"this sheet is damaged ({error}).") from None
    if not broken:
        return Grid(name, sheet.to_python(), *(sheet.start or (0, 0)))
    return Grid(name, _with_broken(sheet.to_python(skip_empty_area=False) if sheet.start else [], broken))


def _with_broken(rows: list[list[Any]], broken: dict[tuple[int, int], Broken]) -> list[list[Any]]:
    height = max(len(rows), *(row + 1 for row, _ in broken))
    width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column in broken))
    rows = [row + [BLANK] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for (row, column), cell in broken.items():
        rows[row][column] = cell
    return rows
