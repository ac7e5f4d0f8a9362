"""Reads CSV files, one a sheet, in the encodings and with the separators that spreadsheets write."""

import csv
import hashlib
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from omodels.workbook.files import code_pages, limits
from omodels.workbook.files.grid import Book, Broken, Grid, Unreadable, printable
from omodels.workbook.files.sparse import Gathering

SUFFIXES = (".csv", ".tsv")
_SEPARATORS = "\t;,|"
_ERROR_VALUE = re.compile(r"#(N/A|Н/Д|[\w/]+[!?])")
_NUMBER_FIELD = re.compile(rb"[,;\t|]-?\d[\d.]*[,;\t|\r\n]")


@dataclass(frozen=True)
class Encoding:
    """As the user names it. Unless it is `insisted` on, a file in UTF-8 among the others is still read as that."""

    codec: str
    insisted: bool = False


def encoding_named(name: str) -> Encoding:
    if (codec := code_pages.codec_named(name)) is None:
        raise Unreadable(f'"{name}" is not an encoding. Give one such as UTF-8, Windows-1251, Shift-JIS or GBK.')
    return Encoding(codec)


def read_csv_files(name: str, paths: list[Path], encoding: Encoding | None) -> Book:
    digest, hashes = hashlib.sha256(), {}
    contents: dict[Path, bytes] = {}
    for path in sorted(paths):
        if any(path.stem == other.stem for other in contents):
            raise Unreadable(f'two files hold the sheet "{path.stem}". Keep one.')
        content = contents[path] = limits.content_of(path)
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise Unreadable(f"{path.name} is a workbook, and not a CSV file. Name it .xlsx, or save it as CSV.")
        digest.update(f"{path.stem}\0{len(content)}\0".encode(errors="replace"))
        digest.update(content)
        hashes[path.resolve()] = hashlib.sha256(content).hexdigest()
    codecs, warnings = _codecs(contents, encoding)
    named = {printable(path.stem): path for path in contents}
    return Book(
        printable(name),
        {sheet: partial(_grid, sheet, contents[path], codecs[path]) for sheet, path in named.items()},
        digest.hexdigest(),
        warnings,
        tuple(hashes),
        paths[0].parent,
        hashes,
        shows_numbers=lambda sheet: bool(_NUMBER_FIELD.search(contents[named[sheet]], 0, 100_000)),
    )


def _codecs(contents: dict[Path, bytes], named: Encoding | None) -> tuple[dict[Path, str | None], tuple[str, ...]]:
    codecs = {
        path: code_pages.marked(content) or (None if named and named.insisted else code_pages.unicode_form(content))
        for path, content in contents.items()
    }
    others = [path for path, codec in codecs.items() if codec is None]
    if named or not others:
        return codecs | dict.fromkeys(others, named.codec if named else None), ()
    common = code_pages.guessed([contents[path] for path in others])
    codecs |= {path: common or code_pages.guessed([contents[path]]) for path in others}
    advice = 'If its labels look wrong, give the setting encoding, or save it as "CSV UTF-8".'
    return codecs, tuple(
        f"{printable(path.name)} is not UTF-8, and is read as {code_pages.title(codec)}. {advice}"
        for path in others
        if (codec := codecs[path])
    )


def _grid(name: str, content: bytes, codec: str | None) -> Grid:
    if codec is None or not code_pages.decodes(content, codec):
        what = "its text encoding is not known" if codec is None else f"it is not in {code_pages.title(codec)}"
        raise Unreadable(f'{what}. Name its encoding in the setting encoding, or save it as "CSV UTF-8".')
    start = _text(content, codec).read(100_000)
    declared = re.match(r'"?sep=(.)"?(?:\1*)[\r\n]', start)
    separator = declared[1] if declared else max(_SEPARATORS, key=partial(_regularity, start))
    rows = partial(_rows, content, codec, separator, bool(declared))
    if content.count(separator.encode("ascii", "replace")) + content.count(b"\n") > limits.MOST_CELLS:
        _check_size(rows())
    gathered, has_errors = Gathering(), b"#" in content
    for number, row in enumerate(rows()):
        gathered.add_row(number, list(map(_error_or_text, row)) if has_errors and any(row) else row)
    return replace(gathered.grid(name), point_is_doubtful=separator == ";")


def _text(content: bytes, codec: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(content), codec, newline="")


def _rows(content: bytes, codec: str, separator: str, declared: bool) -> Iterator[list[str]]:
    text = _text(content, codec)
    if declared:
        text.readline()
    reader, line = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True), 0
    try:
        for row in reader:
            line = reader.line_num
            # Text that was copied from a web page may come with the lines that fence it.
            yield [] if len(row) == 1 and row[0].startswith("```") else row
    except csv.Error:
        raise Unreadable(
            f"line {line + 1 + declared} has a quotation mark that is not closed, or has text after the closing one. "
            'Put the whole field in quotation marks, and write "" for one within it.'
        ) from None


def _check_size(rows: Iterator[list[str]]) -> None:
    """Keeps nothing, so a file over the limit costs no more memory than its bytes."""
    height = width = 0
    for row in rows:
        if filled := len(row) - row.count(""):
            limits.check_extent(height := height + 1, width := max(width, filled))


def _regularity(text: str, separator: str) -> int:
    """How many lines the separator cuts into the same number of fields."""
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    except csv.Error:
        return 0


def _error_or_text(cell: str) -> str | Broken:
    return Broken(f"the error value {cell}. Type the number.") if _ERROR_VALUE.fullmatch(cell) else cell
