"""Reads what is known of each problem's optimum, from a table or from a .solu file as MIPLIB publishes it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omodels._basics.notices import notice
from omodels._basics.text import counted, listing
from omodels.bench.cases import PEERS, Case
from omodels.errors import Fault, InputError
from omodels.formats.files import format_of, lines_of, stem_of
from omodels.workbook.files.books import open_book
from omodels.workbook.files.grid import Broken, Grid, Unreadable, as_text, count_filled
from omodels.workbook.tables.text_numbers import NotANumber, parse_all, readings

# The first of these headings that a table has is used.
_NAMES = ("name", "problem", "instance", "case", "file")
_VALUES = ("expected", "optimum", "optimal", "objective", "value", "published")
_STATUSES = ("infeasible", "unbounded", "feasible")
_SOLU_VALUES = {"=opt=": ("best", "bound"), "=best=": ("best",), "=bestdual=": ("bound",)}
_SOLU_STATUSES = {"=inf=": "infeasible", "=unbd=": "unbounded", "=unbnd=": "unbounded", "=feas=": "feasible"}


@dataclass(frozen=True)
class _Line:
    """`known` may have a `status`, the `best` objective that is reached, a `bound` on it, and a `tolerance`."""

    where: str
    name: str
    known: dict[str, Any]
    folder: str = ""


def known_optima(path: Path, cases: Sequence[Case]) -> dict[str, dict[str, Any]]:
    """By the name of the case."""
    faults: list[Fault] = []
    is_solu = path.name.lower().removesuffix(".gz").endswith(".solu")
    by_name: dict[str, list[_Line]] = {}
    for line in _solu(path, faults) if is_solu else _table(path, faults):
        by_name.setdefault(_stem(line.name).casefold(), []).append(line)
    cases = [case for case in cases if case.ladder != PEERS]
    found = {case.name: known for case in cases if (known := _of_case(case, by_name, faults))}
    missing = [case.name for case in cases if case.name not in found]
    if not found and not faults:
        faults.append(Fault(path.name, f"it has no optimum for any of the problems, such as {listing(missing, 3)}."))
    if faults:
        raise InputError(str(path), faults)
    if missing:
        notice(f"{path.name} has no optimum for {counted(len(missing), 'problem')}: {listing(missing)}.")
    return found


def _stem(name: str) -> str:
    """A dot may be part of a name, as in pilot.we."""
    path = Path(name.replace("\\", "/"))
    return stem_of(path) if format_of(path) or path.suffix.lower() in (".xlsx", ".xls", ".ods") else path.name


def _of_case(case: Case, by_name: dict[str, list[_Line]], faults: list[Fault]) -> dict[str, Any]:
    """Of several lines, those count that name the file's folder, and then those in its own letter case."""
    stem, folder = _stem(case.origin or case.name), Path(case.origin).parent.name
    lines = by_name.get(stem.casefold(), [])
    lines = [each for each in lines if each.folder.casefold() == folder.casefold()] or lines
    lines = [each for each in lines if _stem(each.name) == stem] or lines
    known: dict[str, Any] = {}
    for line in lines:
        both = known | line.known
        valued = "best" in both and both.get("status", "feasible") != "feasible"
        if valued or any(known.get(key, each) != each for key, each in line.known.items()):
            faults.append(Fault(line.where, f"{lines[0].where} says otherwise of {stem}. Keep one of them."))
        known = both
    return known


def _solu(path: Path, faults: list[Fault]) -> Iterator[_Line]:
    for number, text in enumerate(lines_of(path), start=1):
        where, (key, name, value) = f"{path.name}, line {number}", [*text.split(), "", "", ""][:3]
        if not key or key.startswith("#") or key == "=unkn=":
            continue
        if name and key in _SOLU_STATUSES:
            yield _Line(where, name, {"status": _SOLU_STATUSES[key]})
        elif key in _SOLU_VALUES and "," not in value and math.isfinite(level := readings(value).get(".", math.nan)):
            yield _Line(where, name, dict.fromkeys(_SOLU_VALUES[key], level))
        else:
            faults.append(Fault(where, 'write "=opt= NAME VALUE", "=best= NAME VALUE" or "=inf= NAME".'))


def _table(path: Path, faults: list[Fault]) -> Iterator[_Line]:
    sheets = open_book(path).sheets
    try:
        grid = sheets[next((name for name in sheets if name.casefold() == "optima"), next(iter(sheets)))]()
    except Unreadable as error:
        raise InputError(str(path), [Fault(path.name, str(error))]) from None
    columns, places = _layout(path, grid)
    numeric = [columns[role] for role in ("value", "tolerance") if role in columns]
    texts = [cell for place in places for each in numeric if isinstance(cell := grid.rows[place][each], str)]
    parsed = parse_all(texts, grid.point_is_doubtful)

    def number(place: int, role: str) -> float | None:
        cell, advice = grid.rows[place][columns[role]], " Give one, or infeasible or unbounded." * (role == "value")
        found = parsed[cell] if isinstance(cell, str) else cell
        if isinstance(found, int | float) and not isinstance(found, bool) and math.isfinite(found):
            return float(found)
        why = str(found) if isinstance(found, NotANumber) else "this is not a finite number."
        faults.append(
            Fault(grid.address(place, columns[role]), cell.reason if isinstance(cell, Broken) else why + advice)
        )
        return None

    for place in places:
        cells = {role: as_text(grid.rows[place][column]) for role, column in columns.items()}
        if not cells["name"] or (word := cells["value"].casefold()) in ("", "unknown"):
            continue
        known: dict[str, Any] = (
            {"status": word} if word in _STATUSES else dict.fromkeys(("best", "bound"), number(place, "value"))
        )
        known |= {"tolerance": number(place, "tolerance")} if cells.get("tolerance") else {}
        folder = cells.get("suite") or Path(cells["name"].replace("\\", "/")).parent.name
        yield _Line(grid.address(place, columns["name"]), cells["name"], known, folder)


def _layout(path: Path, grid: Grid) -> tuple[dict[str, int], list[int]]:
    """The column of each role, and the rows of data. Two columns need no headings."""
    places = [place for place, row in enumerate(grid.rows) if count_filled(row) > 1]
    headings = [as_text(cell).casefold() for cell in grid.rows[places[0]]] if places else []
    wanted = {"name": _NAMES, "value": _VALUES, "suite": ("suite", "folder"), "tolerance": ("tolerance",)}
    columns = {
        role: found[0]
        for role, names in wanted.items()
        if (found := [headings.index(name) for name in names if name in headings])
    }
    if {"name", "value"} <= columns.keys():
        return columns, places[1:]
    if len(headings) == 2:
        is_data = readings(headings[1]) or headings[1] in _STATUSES
        return {"name": 0, "value": 1}, places if is_data else places[1:]
    raise InputError(str(path), [Fault(grid.name, "it needs the columns name and value, with a row for each problem.")])
