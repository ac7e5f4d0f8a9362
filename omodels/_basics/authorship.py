"""Tells from a file itself whether omodels wrote it, and whether it has been changed since.

No list of files is kept, so a folder of results can be copied, renamed or thinned out.
"""

import hashlib
import json
import re
import zipfile
import zlib
from contextlib import suppress
from enum import Enum
from pathlib import Path


class Author(Enum):
    NOBODY = "there is no such file"
    OMODELS = "it is as omodels wrote it"
    BOTH = "omodels wrote it, and it has been changed since"
    USER = "omodels did not write it"


# A text file has the hash of its own content in a comment at the end of its first line.
_COMMENTS = {
    ".html": b"<!-- %b -->",
    ".md": b" <!-- %b -->",
    ".lp": b" \\ %b",
    ".mps": b" * %b",
    ".nl": b" # %b",
    ".trc": b" * %b",
}
_SEAL = re.compile(rb"(?:<!-- | <!-- | [\\*#] )omodels ([0-9a-f]{16})(?: -->)?")
_HEAD = 4096
# How the first release, which had no seals, began and ended each kind of file.
_UNSEALED = {
    ".html": (
        rb"<!doctype html>\n<html .{,400}img-src data: blob:\">\n<title>[^\n]*\n<link rel=\"icon\" href=\"data:,\">",
        rb"</body>\n</html>\Z",
    ),
    ".md": (rb"# Solver benchmark\n\nfalse claims: ", rb"\n## machine\n\n[^\n]*\n\Z"),
}
_EXPORTED = re.compile(
    rb"(?:\\\* Source Pyomo model name=|\* Source: +Pyomo MPS Writer.*?\nNAME |g3 1 1 0\t# problem )(\S+)", re.DOTALL
)
_KEYS_OF_RECORDS = (
    {"format", "status", "certificate", "attempts"},
    {"format", "input", "points"},
    {"format", "same_inputs", "same_results"},
)
_KEYS_OF_JOURNALS = {"format", "date"}, {"format", "omodels"}
_NEVER_SAVED = re.compile(rb"<cp:lastModifiedBy></cp:lastModifiedBy>.*>2000-01-01T00:00:00Z</dcterms:modified>")


def seal(path: Path) -> None:
    if comment := _COMMENTS.get(path.suffix.lower()):
        content = path.read_bytes()
        end = re.search(rb"\r?\n|\Z", content)
        assert end is not None
        path.write_bytes(content[: end.start()] + comment % (b"omodels " + _hash(content)) + content[end.start() :])


def author_of(path: Path, successor: Path | None = None) -> Author:
    """`successor` is the file that is to take its place. A link, and what cannot be read, is the user's."""
    if path.is_symlink() or not path.is_file():
        return Author.USER if path.is_symlink() or path.exists() else Author.NOBODY
    kind = path.suffix.lower()
    with suppress(OSError, ValueError, KeyError, TypeError, RuntimeError, EOFError, zlib.error, zipfile.BadZipFile):
        if kind == ".xlsx":
            return _of_workbook(path)
        if kind in (".json", ".jsonl"):
            return _of_record(path) if kind == ".json" else _of_journal(path)
        if kind in _COMMENTS:
            return _of_text(path, kind, successor)
    return Author.USER


def _of_workbook(path: Path) -> Author:
    """A program that saves a workbook puts in its own name or the date."""
    with zipfile.ZipFile(path) as archive:
        sheets = re.findall(rb'<(?:\w+:)?sheet [^>]*name="([^"]*)"', archive.read("xl/workbook.xml"))
        if b"summary" not in sheets or b"contents" not in sheets:
            return Author.USER
        untouched = all(each.date_time[0] == 1980 for each in archive.infolist())
        if untouched and _NEVER_SAVED.search(archive.read("docProps/core.xml")):
            return Author.OMODELS
    import python_calamine

    with suppress(python_calamine.CalamineError, IndexError), path.open("rb") as stream:
        book = python_calamine.CalamineWorkbook.from_filelike(stream)
        if book.get_sheet_by_name("contents").to_python(nrows=1)[0][:2] == ["sheet", "meaning"]:
            return Author.BOTH
    return Author.USER


def _of_record(path: Path) -> Author:
    text = path.read_text(encoding="utf-8-sig")
    record = json.loads(text)
    if not (isinstance(record, dict) and any(keys <= record.keys() for keys in _KEYS_OF_RECORDS)):
        return Author.USER
    return Author.OMODELS if text == json.dumps(record, indent=2) + "\n" else Author.BOTH


def _of_journal(path: Path) -> Author:
    with path.open("rb") as stream:
        heading = json.loads(stream.readline(_HEAD))
    return Author.OMODELS if isinstance(heading, dict) and heading.keys() in _KEYS_OF_JOURNALS else Author.USER


def _of_text(path: Path, kind: str, successor: Path | None) -> Author:
    content = _text(path)
    if found := _SEAL.search(content, 0, _HEAD):
        return Author.OMODELS if _hash(_SEAL.sub(b"", content, count=1)) == found[1] else Author.BOTH
    if kind in _UNSEALED:
        beginning, end = _UNSEALED[kind]
        if re.match(beginning, content, re.DOTALL):
            return Author.OMODELS if re.search(end, content) and not _saved_later(path) else Author.BOTH
    elif successor is not None and (old := _EXPORTED.match(content)):
        # Its exports look like any that Pyomo writes, so only one of the same model is taken for ours.
        new = _SEAL.sub(b"", _text(successor), count=1)
        if new == content:
            return Author.OMODELS
        if old[1] != b"unknown" and (named := _EXPORTED.match(new)) and named[1] == old[1]:
            return Author.BOTH
    return Author.USER


def _saved_later(page: Path) -> bool:
    """Than the record of its run, which was written last. Some disks keep times to two seconds."""
    record = page.with_name("run.json") if page.name == "report.html" else page.with_suffix(".json")
    return record.is_file() and page.stat().st_mtime > record.stat().st_mtime + 2


def _text(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


def _hash(content: bytes) -> bytes:
    """Git may change the line ends."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16].encode()
