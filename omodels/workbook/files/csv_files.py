"""Reads CSV files, one a sheet, in the encodings and with the separators that spreadsheets write."""

import codecs
import csv
import hashlib
import io
import re
from collections import Counter
from functools import partial
from pathlib import Path

from omodels.workbook.files.grid import Book, Broken, Grid, Unreadable, padded
from omodels.workbook.files.limits import check_extent, content_of

SUFFIXES = (".csv", ".tsv")
_SEPARATORS = "\t;,|"
_ERROR_VALUE = re.compile(r"#(N/A|Н/Д|[\w/]+[!?])")


def read_csv_files(name: str, paths: list[Path]) -> Book:
    digest, sheets, warnings = hashlib.sha256(), {}, []
    for path in sorted(paths):
        if path.stem in sheets:
            raise Unreadable(f'two files hold the sheet "{path.stem}". Keep one.')
        content = content_of(path)
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise Unreadable(f"{path.name} is a workbook, and not a CSV file. Name it .xlsx, or save it as CSV.")
        digest.update(f"{path.stem}\0{len(content)}\0".encode(errors="replace") + content)
        sheets[path.stem] = partial(_grid, path.stem, content)
        if (encoding := _encoding(content)).startswith("cp"):
            advice = 'If its labels look wrong, save it as "CSV UTF-8".'
            warnings.append(f"{path.name} is not UTF-8, and is read as Windows-{encoding[2:]}. {advice}")
    return Book(
        name, sheets, digest.hexdigest(), tuple(warnings), tuple(path.resolve() for path in paths), paths[0].parent
    )


def _grid(name: str, content: bytes) -> Grid:
    text = _decoded(content)
    if declared := re.match(r'"?sep=(.)"?[\r\n]+', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(text[:100_000], candidate))
    try:
        rows = _split(text, separator, strict=True)
    except csv.Error as error:
        raise Unreadable(f"this is not valid CSV ({error}). Look for a quotation mark that is not closed.") from None
    check_extent(len(rows), max(map(len, rows), default=0))
    if "#" in text:
        rows = [[_error_or_text(cell) for cell in row] for row in rows]  # type: ignore[misc]
    return Grid(name, padded(rows), point_is_doubtful=separator == ";")


def _split(text: str, separator: str, strict: bool = False) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict))


def _regularity(text: str, separator: str) -> int:
    """How many lines the separator cuts into the same number of fields."""
    try:
        widths = Counter(len(row) for row in _split(text, separator) if len(row) > 1)
    except csv.Error:
        return 0
    return max(widths.values(), default=0)


def _error_or_text(cell: str) -> str | Broken:
    return Broken(f"the error value {cell}. Type the number.") if _ERROR_VALUE.fullmatch(cell) else cell


def _decoded(content: bytes) -> str:
    try:
        return content.decode(_encoding(content))
    except UnicodeDecodeError:
        raise Unreadable('its text encoding is not known. Save it as "CSV UTF-8".') from None


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in content:
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content)
    return "utf-8-sig"


def _code_page(content: bytes) -> str:
    """Cyrillic letters make whole words, while accented letters stand among plain ones."""
    beside_plain = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", content))
    beside_own = len(re.findall(rb"[\xc0-\xff]{2}", content))
    return "cp1251" if beside_own > beside_plain else "cp1252"
