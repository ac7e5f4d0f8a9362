"""Finds the file, the sheet and the cells that a line of `ranges` names."""

import re
import unicodedata
from pathlib import Path

from omodels._basics.text import listing, nearest
from omodels.workbook.files.books import open_book
from omodels.workbook.files.csv_files import Encoding, encoding_named
from omodels.workbook.files.grid import EVERY_LINE, Book, area_of, named_range, printable
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.unseen import result_sheets

_UNFINISHED = ("invalid", "infeasible", "unbounded", "inadmissible", "limit", "failed")


class Sources:
    """Opens each file once."""

    def __init__(self, book: Book, encoding: Encoding | None) -> None:
        self.book, self._encoding = book, encoding
        self.opened: dict[tuple[Path, Encoding | None], Book] = {}
        self.warnings: list[str] = []

    def encoding(self, name: str) -> Encoding | None:
        return Encoding(encoding_named(name).codec, insisted=True) if name else self._encoding

    def open(self, file: str, encoding: Encoding | None, cell: str) -> Book:
        if not file:
            return self.book
        path = _found(self.book.folder or Path(), file)
        if (key := (path.resolve(), encoding)) not in self.opened:
            source = self.opened[key] = open_book(path, encoding)
            self.warnings += source.warnings
            ours = result_sheets(source)
            if self.book.folder and not ours and not key[0].is_relative_to(self.book.folder.resolve()):
                self.warnings.append(f"{cell}: {printable(str(key[0]))} is read from outside this instance's folder.")
            if ours and _did_not_finish(source):
                self.warnings.append(f"{cell}: {source.name} is from a run that did not finish. See its summary.")
        return self.opened[key]


def _did_not_finish(results: Book) -> bool:
    return any(row[0] == "status" and row[1] in _UNFINISHED for row in results.sheets["summary"]().rows if len(row) > 1)


def located(source: Book, sheet: str, text: str) -> tuple[str, tuple[range, range]]:
    """The sheet, if the line or the range names one, and the rows and columns."""
    if not text:
        return sheet, (EVERY_LINE, EVERY_LINE)
    if (area := area_of(text)) is None:
        if (typed := named_range(text, text)).area:
            found = [typed._replace(sheet=LabelSet(source.sheets, "sheet", source.name).match(typed.sheet))]
        else:
            names = [each for each in source.names() if not each.name.startswith(("_xl", "__Anonymous"))]
            wanted = re.sub(r"(?i)\[(#all)?\]$", "", text).casefold()
            if not (found := [each for each in names if each.name.casefold() == wanted]):
                advice = LabelSet(dict.fromkeys(each.name for each in names), "", "").advice(text) if names else ""
                raise BadLabel(
                    f'"{text}" is not a range such as B5:K40, or a name or a table of {source.name}. {advice}'.strip()
                )
        places = {(each.sheet, each.area) for each in found if each.area and each.sheet in source.sheets}
        if not places:
            raise BadLabel(f'the name "{text}" is not one block of cells in {source.name}. Give a range, as B5:K40.')
        if len(here := [each for each in places if sheet in ("", each[0])]) != 1:
            sheets = listing(sorted(f'"{name}"' for name, _ in places))
            raise BadLabel(f'"{text}" is on {sheets}. Name {"one" if here else "that"} under sheet.')
        sheet, area = here[0]
    if not area[0] or not area[1] or area[0].start < 0:
        raise BadLabel(f'"{text}" must run from the top left to the bottom right.')
    return sheet, area


def _found(folder: Path, file: str) -> Path:
    """A path that was typed on Windows or macOS may differ from the file's in letter case, or in how é is stored."""
    path, typed = folder, Path(file.replace("\\", "/"))
    for part in typed.parts:
        if not (path / part).exists() and path.is_dir():
            names = [each.name for each in path.iterdir()]
            if len(alike := [name for name in names if _plain(name) == _plain(part)]) != 1:
                advice = f'Did you mean "{printable(match)}"?' if (match := nearest(part, names, 0.8)) else ""
                advice = advice or "A path starts from the folder of this instance."
                raise BadLabel(f"there is no file {printable(str(folder / typed))}. {advice}")
            part = alike[0]
        path /= part
    if path.is_dir() and (path / "run.json").is_file():
        if not (path / "results.xlsx").is_file():
            raise BadLabel(f"the last run into {printable(str(path))} gave no results. Its run.json says why.")
        return path / "results.xlsx"
    if not path.is_file():
        raise BadLabel(f"there is no file {printable(str(path))}. A path starts from the folder of this instance.")
    return path


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
