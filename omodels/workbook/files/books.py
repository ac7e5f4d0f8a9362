"""Opens an instance, whichever form it has."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from omodels._basics.text import nearest
from omodels.errors import Fault, InputError
from omodels.workbook.files import csv_files, excel
from omodels.workbook.files.csv_files import Encoding
from omodels.workbook.files.grid import Book, Grid, Unreadable, printable

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
# About 130 MB of them.
_CELLS_KEPT = 4 * 10**6


def open_book(source: Source, encoding: Encoding | None = None) -> Book:
    if isinstance(source, Mapping):
        from omodels.workbook.files.frames import read_frames

        return read_frames(source)
    path = Path(source)
    try:
        return _parsing_once(_open_path(path, encoding))
    except Unreadable as error:
        reason = str(error)
    except OSError as error:
        advice = " If it is open in another program, close it." * isinstance(error, PermissionError)
        reason = f"it cannot be read: {error.strerror}.{advice}"
    raise InputError(printable(str(path)), [Fault(printable(path.name or str(path)), printable(reason))])


def _parsing_once(book: Book) -> Book:
    """In a book too large to keep whole, the sheet that was wanted longest ago is forgotten."""
    kept: dict[str, Grid] = {}

    def sheet(name: str) -> Grid:
        if (grid := kept.pop(name, None)) is None:
            while sum(len(each.rows) * len(each.rows[0]) for each in kept.values() if each.rows) > _CELLS_KEPT:
                del kept[next(iter(kept))]
            grid = book.sheets[name]()
        kept[name] = grid
        return grid

    return replace(book, sheets={name: partial(sheet, name) for name in book.sheets})


def _open_path(path: Path, encoding: Encoding | None) -> Book:
    if not path.exists():
        match = nearest(path.name, [each.name for each in path.parent.iterdir()]) if path.parent.is_dir() else None
        raise Unreadable("there is no such file or folder." + (f' Did you mean "{match}"?' if match else ""))
    if path.is_dir():
        files = [each for each in path.iterdir() if each.suffix.lower() in csv_files.SUFFIXES and each.is_file()]
        # Excel and macOS leave these beside a file.
        files = [each for each in files if not each.name.startswith(("~$", "._"))]
        if not files:
            raise Unreadable("this folder has no CSV files. Name a workbook, or a folder with one CSV file a sheet.")
        return csv_files.read_csv_files(path.resolve().name, files, encoding)
    if path.suffix.lower() in csv_files.SUFFIXES:
        return csv_files.read_csv_files(path.name, [path], encoding and Encoding(encoding.codec, insisted=True))
    return excel.read_spreadsheet(path)
