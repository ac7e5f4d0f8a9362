"""Reads one side of a comparison, from a results folder of any release or from a `Result`."""

import io
import json
import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, takewhile
from pathlib import Path
from typing import Any

from omodels._basics.text import nearest
from omodels.comparison.tables import Labelled, labelled
from omodels.errors import Fault, InputError, UsageError
from omodels.report import spreadsheet
from omodels.report.cells import header_of, rows_of
from omodels.report.folder import PARTIAL, RECORD, SPREADSHEET, as_json
from omodels.result import CERTIFIED, FORMAT, Result

Rows = list[list[Any]]
_NOTHING = type(None)
_NEEDED: dict[str, type | tuple[type, ...]] = {
    **dict.fromkeys(("figures", "settings", "options", "versions"), dict),
    **dict.fromkeys(("edits", "errors", "warnings"), list),
    **dict.fromkeys(("model", "solver"), (str, _NOTHING)),
    **dict.fromkeys(("input", "input_sheets", "names"), (dict, _NOTHING)),
    "edit_code": (list, _NOTHING),
    "status": str,
    "format": int,
}


@dataclass(frozen=True)
class Run:
    """`record` is run.json, and `meanings` explain its figures. `by_sheet` says that tables go by sheet names."""

    name: str
    record: dict[str, Any]
    tables: list[Labelled] = field(default_factory=list)
    meanings: dict[str, str] = field(default_factory=dict)
    folder: Path | None = None
    by_sheet: bool = False

    @property
    def certified(self) -> bool:
        return self.record["status"] in CERTIFIED


def read_run(given: Any, side: str) -> Run:
    if isinstance(given, Result):
        return _of_result(given, side)
    if not isinstance(given, str | os.PathLike):
        raise UsageError(f"compare takes a results folder or a Result, not {type(given).__name__}.")
    folder = Path(given)
    try:
        return _of_folder(folder)
    except OSError as error:
        raise _fault(Path(error.filename or folder), f"it cannot be read: {error.strerror}.") from None


def _of_result(result: Result, side: str) -> Run:
    findings = result._findings
    sheets = {part.name: name for name, part in reversed(spreadsheet.sheets_of(findings))}
    tables = [
        labelled(
            each.name,
            [header_of(each), *rows_of(each)],
            each.frame.index.nlevels,
            meaning=each.meaning,
            blank=each.blank,
            sheet=sheets[each.name],
        )
        for each in findings.tables
    ]
    meanings = {"model": findings.title} | {figure.name: figure.meaning for figure in findings.figures}
    return Run(side, json.loads(as_json(result.to_dict())), tables, meanings)


def _of_folder(folder: Path) -> Run:
    record = _record(folder)
    certified = record["status"] in CERTIFIED
    path = folder / SPREADSHEET if certified else folder / PARTIAL / SPREADSHEET
    if not path.is_file():
        if certified:
            raise _fault(path, "this file is missing. Solve the instance again.")
        return Run(str(folder), record, folder=folder.resolve())
    import python_calamine

    content = path.read_bytes()
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
        facts, (header, *contents) = sheets["summary"], sheets["contents"]
        if lost := [row[0] for row in contents if row[0] not in sheets]:
            raise _fault(path, f'the sheet "{lost[0]}" has been removed or renamed. Solve the instance again.')
        if by_sheet := "label_columns" not in header:
            contents = list(_older_contents(contents, sheets, zipfile.ZipFile(io.BytesIO(content))))
        tables = [_table(list(parts), sheets) for _, parts in groupby(contents, key=lambda row: row[2])]
        _refuse_another_runs(path, facts, record)
        meanings = {str(row[0]): str(row[2]) for row in facts}
    except (python_calamine.CalamineError, zipfile.BadZipFile, LookupError, ValueError):
        raise _fault(path, "it is damaged, or is not as omodels wrote it. Solve the instance again.") from None
    return Run(str(folder), record, tables, meanings, folder.resolve(), by_sheet)


def _record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    if not path.is_file():
        raise _fault(folder, _why_no_record(folder))
    try:
        record = json.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError:
        record = None
    if isinstance(record, dict) and isinstance(record.get("format"), int) and record["format"] > FORMAT:
        raise _fault(path, "a later release of omodels wrote it. Compare with that release.")
    if not _is_whole(record):
        raise _fault(path, "it is damaged, or omodels solve did not write it. Solve the instance again.")
    return {**dict.fromkeys(_NEEDED), **record}


def _is_whole(record: Any) -> bool:
    def has(entry: Any, *keys: str) -> bool:
        return isinstance(entry, dict) and all(key in entry for key in keys)

    return (
        has(record)
        and all(isinstance(record.get(key), kind) for key, kind in _NEEDED.items())
        and all(isinstance(each, int | float | None) for each in (record.get("objective"), *record["figures"].values()))
        and all(isinstance(name, str) for name in (*record["edits"], *record["warnings"]))
        and (record.get("input") is None or has(record["input"], "name", "sha256"))
        and all(has(piece, "name", "kind", "sha256", "text") for piece in record.get("edit_code") or ())
        and all(has(sheet, "sha256") for sheet in (record.get("input_sheets") or {}).values())
    )


def _why_no_record(folder: Path) -> str:
    if not folder.exists():
        beside = [each.name for each in folder.parent.iterdir()] if folder.parent.is_dir() else []
        match = nearest(folder.name, beside)
        return "there is no such folder." + (f' Did you mean "{match}"?' if match else "")
    if folder.name in (RECORD, SPREADSHEET, PARTIAL, "report.html") and (folder.parent / RECORD).is_file():
        return f"this is a part of some results. Name their folder, {folder.parent}."
    if folder.is_file():
        return "this is a file. Name a folder that omodels solve has written; if this is an instance, solve it first."
    inside = sorted(each.parent for each in folder.glob(f"*/{RECORD}"))
    advice = f"Name one such as {inside[0]}." if inside else "Name one that omodels solve has written."
    return f"this folder has no {RECORD}, and so no results. {advice}"


def _refuse_another_runs(path: Path, facts: Rows, record: dict[str, Any]) -> None:
    stated = {row[0]: row[1] for row in reversed(facts)}
    objective = record.get("objective")
    if stated.get("input sha256") != (record["input"] or {}).get("sha256") or (
        objective is not None and not abs(float(stated["objective"]) - objective) <= 1e-12 * abs(objective)
    ):
        raise _fault(path, f"it belongs to another run than the {RECORD} of this folder. Solve the instance again.")


def _older_contents(contents: Rows, sheets: dict[str, Rows], archive: zipfile.ZipFile) -> Iterator[list[Any]]:
    """The first release shows the label columns only by freezing them, and that a table goes on by filling a sheet."""
    first: list[Any] = []
    for sheet, meaning, *_ in contents:
        full = first and (
            len(sheets[first[0]]) > spreadsheet.MOST_ROWS or len(sheets[first[0]][0]) == spreadsheet.MOST_COLUMNS
        )
        if not (full and meaning == first[1] and re.search(r"_\d+$", sheet)):
            with archive.open(f"xl/worksheets/sheet{list(sheets).index(sheet) + 1}.xml") as stream:
                frozen = re.search(rb'<pane [^>]*xSplit="(\d+)"', stream.read(4096))
            if frozen is None:
                raise ValueError(sheet)
            first = [sheet, meaning, sheet, int(frozen[1]), ""]
        yield [sheet, *first[1:]]


def _table(parts: Rows, sheets: dict[str, Rows]) -> Labelled:
    """A table goes on to the right, sheet by sheet, and then below."""
    sheet, meaning, name, labels, blank = parts[0][:5]
    grids, labels = [sheets[part[0]] for part in parts], int(labels)
    across = 1 + len(list(takewhile(lambda grid: grid[0] != grids[0][0], grids[1:])))
    bands = [_side_by_side(grids[start : start + across], labels) for start in range(0, len(grids), across)]
    rows = [bands[0][0], *(row for band in bands for row in band[1:])]
    return labelled(name, rows, labels, meaning=meaning, blank=blank, sheet=sheet)


def _side_by_side(grids: Sequence[Rows], labels: int) -> Rows:
    if len(grids) == 1:
        return grids[0]
    return [[*first, *(cell for row in rest for cell in row[labels:])] for first, *rest in zip(*grids, strict=True)]


def _fault(path: Path, message: str) -> InputError:
    return InputError(str(path), [Fault(path.name or str(path), message)])
