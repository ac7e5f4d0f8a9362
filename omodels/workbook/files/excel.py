"""Reads spreadsheet files. Their kind is told from their content, not from their name."""

import hashlib
import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Protocol, TypeVar

from omodels.workbook.files.grid import Book, Grid, NamedRange, Protected, Unreadable, printable
from omodels.workbook.files.limits import check_archive, content_of
from omodels.workbook.files.ods import Ods
from omodels.workbook.files.xlsb import Xlsb
from omodels.workbook.files.xlsx import Xlsx

T = TypeVar("T")


class _Spreadsheet(Protocol):
    """`visible` has every sheet of cells."""

    visible: dict[str, bool]

    def grid(self, sheet: str) -> Grid: ...

    def names(self) -> Iterable[NamedRange]: ...


_ARCHIVES: dict[str, Callable[[zipfile.ZipFile, bytes], _Spreadsheet]] = {
    "xl/workbook.xml": Xlsx,
    "xl/workbook.bin": Xlsb,
    "content.xml": lambda archive, _: Ods(archive),
}
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(EOFError, LookupError, SyntaxError, ValueError, NotImplementedError),
)
_PASSWORD = "it is protected by a password. Save a copy without one."


def read_spreadsheet(path: Path) -> Book:
    content = content_of(path)
    try:
        opened = _opened(content)
    except Protected:
        raise Unreadable(_PASSWORD) from None
    except _DAMAGE as error:
        raise Unreadable(_what_is_wrong(content, error)) from None
    digest, path = hashlib.sha256(content).hexdigest(), path.resolve()
    return Book(
        printable(path.name),
        {name: partial(_guarded, "this sheet", partial(opened.grid, name)) for name in opened.visible},
        digest,
        (),
        (path,),
        path.parent,
        {path: digest},
        frozenset(name for name, visible in opened.visible.items() if not visible),
        partial(_guarded, "its list of names", lambda: list(opened.names())),
        opened.shows_numbers if isinstance(opened, Xlsx) else None,
    )


def _opened(content: bytes) -> _Spreadsheet:
    if not content.startswith(b"PK"):
        from omodels.workbook.files.xls import Xls

        return Xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    names, manifest = archive.namelist(), "META-INF/manifest.xml"
    sealed = manifest in names and b"encryption-data" in archive.open(manifest).read(2**20)
    if sealed or any(each.flag_bits & 1 for each in archive.infolist()):
        raise Protected
    check_archive(archive)
    for part, kind in _ARCHIVES.items():
        if part in names:
            return kind(archive, content)
    raise ValueError("this archive holds no workbook")


def _guarded(subject: str, read: Callable[[], T]) -> T:
    try:
        return read()
    except _DAMAGE as error:
        raise Unreadable(f"{subject} is damaged ({error}).") from None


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
