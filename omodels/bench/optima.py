"""Reads what is known of each problem's optimum, from a table or from a .solu file as MIPLIB publishes it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omodels._basics.notices import notice
from omodels._basics.text import counted, listing
from omodels.bench.cases import PEERS, WORKBOOKS, Case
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
    namesakes: dict[str, list[Case]] = {}
    for case in cases:
        namesakes.setdefault(_stem(case.origin or case.name).casefold(), []).append(case)
    found = {}
    for stem, group in namesakes.items():
        users: dict[str, list[Case]] = {}
        for case in group:
            if lines := _lines_for(case, group, by_name.get(stem, [])):
                found[case.name] = _joined(lines, faults)
                users.setdefault(lines[0].where, []).append(case)
        for where, own in users.items():
            if len({Path(each.origin).parent for each in own}) > 1:
                names = listing([each.name for each in own])
                notice(f"{where} is taken for each of {names}. If they differ, write each name with its folder.")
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
    return stem_of(path) if format_of(path) or path.suffix.lower() in WORKBOOKS else path.name


def _likeness(line: _Line, case: Case) -> tuple[int, int, bool]:
    """By the folders, then the ending, then the letter case. To name another folder or ending is worse than none."""
    path, named = Path(case.origin or case.name), Path(line.name.replace("\\", "/"))
    wanted = [each.casefold() for each in Path(line.folder.replace("\\", "/"), named).parent.parts]
    folders = [each.casefold() for each in path.parent.parts]
    shared = max(count for count in range(len(wanted) + 1) if not count or wanted[-count:] == folders[-count:])
    by_folder = 2 * shared or (0 if not wanted else 1 if wanted[-1] in folders else -1)
    same_file = named.name.casefold().removesuffix(".gz") == path.name.casefold().removesuffix(".gz")
    by_ending = 0 if named.name == _stem(line.name) else 1 if same_file else -1
    return by_folder, by_ending, _stem(line.name) == _stem(path.name)


def _lines_for(case: Case, namesakes: Sequence[Case], lines: Sequence[_Line]) -> list[_Line]:
    """Those that fit the case best, of those that fit no problem of the same name better."""
    own = [line for line in lines if all(_likeness(line, each) <= _likeness(line, case) for each in namesakes)]
    return [line for line in own if all(_likeness(each, case) <= _likeness(line, case) for each in own)]


def _joined(lines: Sequence[_Line], faults: list[Fault]) -> dict[str, Any]:
    known: dict[str, Any] = {}
    for line in lines:
        both = known | line.known
        valued = "best" in both and both.get("status", "feasible") != "feasible"
        if valued or any(known.get(key, each) != each for key, each in line.known.items()):
            faults.append(Fault(line.where, f"{lines[0].where} says otherwise of {line.name}. Keep one of them."))
        known = both
    return known


def _solu(path: Path, faults: list[Fault]) -> Iterator[_Line]:
    for number, text in enumerate(lines_of(path), start=1):
        where, (key, name, value) = f"{path.name}, line {number}", [*text.split(), "", "", ""][:3]
        key = key.lower()
        no_bound = key == "=bestdual=" and value.lower().lstrip("+-") in ("inf", "infinity")
        if not key or key.startswith("#") or key == "=unkn=" or no_bound:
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
        yield _Line(grid.address(place, columns["name"]), cells["name"], known, cells.get("suite", ""))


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
