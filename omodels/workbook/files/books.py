"""Opens an instance, whichever form it has."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from omodels._basics.text import nearest
from omodels.errors import Fault, InputError
from omodels.workbook.files import csv_files, excel
from omodels.workbook.files.grid import Book, Unreadable

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


def open_book(source: Source) -> Book:
    if isinstance(source, Mapping):
        from omodels.workbook.files.frames import read_frames

        return read_frames(source)
    path = Path(source)
    try:
        return _open_path(path)
    except Unreadable as error:
        reason = str(error)
    except OSError as error:
        reason = f"it cannot be read: {error.strerror}."
    raise InputError(str(path), [Fault(path.name or str(path), reason)])


def _open_path(path: Path) -> Book:
    if not path.exists():
        match = nearest(path.name, [each.name for each in path.parent.iterdir()]) if path.parent.is_dir() else None
        raise Unreadable("there is no such file or folder." + (f' Did you mean "{match}"?' if match else ""))
    if path.is_dir():
        files = [each for each in path.iterdir() if each.suffix.lower() in csv_files.SUFFIXES and each.is_file()]
        if not files:
            raise Unreadable("this folder has no CSV files. Name a workbook, or a folder with one CSV file a sheet.")
        return csv_files.read_csv_files(path.resolve().name, files)
    if path.suffix.lower() in csv_files.SUFFIXES:
        return csv_files.read_csv_files(path.name, [path])
    return excel.read_spreadsheet(path)
