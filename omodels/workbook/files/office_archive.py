"""What xlsx and xlsb share: calamine reads the values, after a survey of what it would miss or choke on."""

import io
import posixpath
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from omodels.workbook.files.gaps import Jumps, jumps_of, place_of
from omodels.workbook.files.grid import BLANK, Broken, Grid
from omodels.workbook.files.limits import check_extent
from omodels.workbook.files.sparse import Dress


@dataclass
class Survey:
    """`rows` and `columns` hold something. They may be left empty for a sheet that is known to be compact."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    broken: dict[tuple[int, int], Broken] = field(default_factory=dict)
    dress: Dress = field(default_factory=Dress)


class OfficeArchive(ABC):
    """calamine fills the whole rectangle out to the furthest value, so it gets a far-flung sheet closed up."""

    def __init__(self, archive: zipfile.ZipFile, content: bytes, parts: dict[str, str]) -> None:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        self._archive, self._parts = archive, parts
        with _calamine() as open_workbook:
            self._workbook = open_workbook(io.BytesIO(content))
        self.visible = {
            each.name: each.visible == SheetVisibleEnum.Visible
            for each in self._workbook.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        }

    @abstractmethod
    def _survey(self, part: bytes) -> Survey: ...

    @abstractmethod
    def _closed_up(self, part: bytes, down: Jumps, across: Jumps) -> bytes: ...

    def grid(self, sheet: str) -> Grid:
        survey = self._survey(part := self._archive.read(self._parts[sheet]))
        check_extent(len(survey.rows), len(survey.columns))
        down, across = jumps_of(survey.rows, survey.columns)
        copy = self._copy_with(self._parts[sheet], self._closed_up(part, down, across)) if down or across else None
        del part
        with _calamine() as open_workbook:
            cells = (open_workbook(copy) if copy else self._workbook).get_sheet_by_name(sheet)
        if not survey.broken:
            return survey.dress.grid(sheet, cells.to_python(), cells.start or (0, 0), down, across)
        broken = {(place_of(down, r), place_of(across, c)): cell for (r, c), cell in survey.broken.items()}
        rows = _with_broken(cells.to_python(skip_empty_area=False) if cells.start else [], broken)
        return survey.dress.grid(sheet, rows, (0, 0), down, across)

    def _copy_with(self, name: str, part: bytes) -> io.BytesIO:
        sheets = set(self._parts.values())
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for each in dict.fromkeys(self._archive.namelist()):
                archive.writestr(each, part if each == name else b"" if each in sheets else self._archive.read(each))
        copy.seek(0)
        return copy

    def _table_parts(self) -> Iterator[tuple[str, bytes]]:
        """Each Excel table, with its sheet."""
        for sheet, part in self._parts.items():
            for path in linked_parts(self._archive, part, "/table").values():
                yield sheet, self._archive.read(path)


def linked_parts(archive: zipfile.ZipFile, part: str, kind: str = "") -> dict[str, str]:
    folder, name = posixpath.split(part)
    spelt = {each.lower(): each for each in archive.namelist()}
    if (listing := spelt.get(f"{folder}/_rels/{name}.rels".lower())) is None:
        return {}
    links = [link for link in ElementTree.fromstring(archive.read(listing)) if link.get("Type", "").endswith(kind)]
    paths = {link.get("Id", ""): posixpath.join("/", folder, link.get("Target", "")) for link in links}
    paths = {key: posixpath.normpath(path).lstrip("/") for key, path in paths.items()}
    return {key: spelt.get(path.lower(), path) for key, path in paths.items()}


@contextmanager
def _calamine() -> Iterator[Any]:
    import python_calamine

    try:
        yield python_calamine.CalamineWorkbook.from_filelike
    except python_calamine.CalamineError as error:
        raise ValueError(str(error)) from None


def _with_broken(rows: list[list[Any]], broken: dict[tuple[int, int], Broken]) -> list[list[Any]]:
    height = max(len(rows), *(row + 1 for row, _ in broken))
    width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column in broken))
    rows = [row + [BLANK] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for (row, column), cell in broken.items():
        rows[row][column] = cell
    return rows
