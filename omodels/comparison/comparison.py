"""`compare`, and what it returns."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omodels._basics.files import changing, writing
from omodels.comparison import wording
from omodels.comparison.differences import Differences, differences
from omodels.comparison.listings import listings
from omodels.comparison.noise import TOLERANCE
from omodels.comparison.page import write_page
from omodels.comparison.runs import Run, read_run
from omodels.errors import OutputError, UsageError
from omodels.report.content import Findings, ResultTable, Styles, listed
from omodels.report.folder import as_json
from omodels.report.spreadsheet import write_tables
from omodels.result import Result, for_json

if TYPE_CHECKING:
    import pandas as pd

_SPREADSHEET, _PAGE, _RECORD = _FILES = "comparison.xlsx", "comparison.html", "comparison.json"
_MOST_IN_A_SHEET, _MOST_IN_THE_RECORD = 1000, 10


def compare(
    old: Result | str | os.PathLike[str], new: Result | str | os.PathLike[str], *, tolerance: float = TOLERANCE
) -> "Comparison":
    """Finds what differs between two runs, and returns a `Comparison`.

    Args:
        old: The earlier run, as a `Result` or a folder of results.
        new: The later run, likewise.
        tolerance: Two numbers that agree to this share of their size are the same. With 0, every digit counts.
    """
    if not 0 <= tolerance < 1:
        raise UsageError(f"The tolerance must be at least 0 and less than 1, not {tolerance}.")
    return Comparison(differences(read_run(old, "old"), read_run(new, "new"), tolerance))


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """What `compare` found. docs/compare.md#the-workbook describes its tables."""

    _found: Differences

    @property
    def answer(self) -> list[str]:
        """In sentences: what was changed, and then what came of it."""
        return [*wording.causes(self._found), *wording.effects(self._found)]

    @property
    def warnings(self) -> list[str]:
        """What you should know before you rely on the comparison."""
        return wording.warnings(self._found)

    @property
    def same_results(self) -> bool:
        """Whether both runs are certified, and have the same figures and tables. Duals and checks do not count."""
        return self._found.same_results

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """The sheets of comparison.xlsx, with their labels as the index."""
        return {table.name: table.frame for table in _sheets(self._found)}

    def to_dict(self) -> dict[str, Any]:
        """The content of comparison.json, but for its `files`."""
        found = self._found
        record = {"old": _about(found.old), "new": _about(found.new), "tolerance": found.tolerance}
        record |= {"same_inputs": found.inputs.same, "same_results": self.same_results, "answer": self.answer}
        for each in listings(found, _MOST_IN_THE_RECORD):
            record[each.name] = [dict(zip(each.header, row, strict=True)) for row in each.rows]
        return dict(for_json(record | {"warnings": self.warnings, "errors": [], "format": 1}))

    def write(self, directory: str | os.PathLike[str], *, report: bool = True) -> list[Path]:
        """Writes comparison.xlsx, .json and, if `report`, .html into `directory`. Returns their paths."""
        folder, found = Path(directory), self._found
        with writing(folder):
            _refuse_to_overwrite(folder, found)
        paths = [folder / name for name in _FILES if report or name != _PAGE]
        with changing(folder / _RECORD) as change:
            record = self.to_dict() | {"files": list(map(str, paths))}
            change.write(folder / _RECORD).write_text(as_json(record), encoding="utf-8")
            write_tables(change.write(folder / _SPREADSHEET), self._summary(), Findings(tables=_sheets(found)))
            change.remove(folder / _PAGE)
            if report:
                write_page(change.write(folder / _PAGE), found, _SPREADSHEET)
        return paths

    def _summary(self) -> list[tuple[str, Any, str]]:
        found = self._found
        return [
            *((side, run.name, run.record["status"]) for side, run in (("old", found.old), ("new", found.new))),
            *(("answer", None, line) for line in self.answer),
            *(("warning", None, line) for line in self.warnings),
            ("tolerance", found.tolerance, "Results that agree to this share of their size are the same."),
        ]

    def __repr__(self) -> str:
        return f"<Comparison of {self._found.old.name} and {self._found.new.name}>"


def _about(run: Run) -> dict[str, Any]:
    return {"name": run.name} | {key: run.record[key] for key in ("model", "status", "solver", "input")}


def _sheets(found: Differences) -> list[ResultTable]:
    import pandas as pd

    style: Styles = {"relative": "percent"}
    sheets = [
        ResultTable(each.name, each.meaning, listed(each.header, each.rows, each.labels), style)
        for each in listings(found, _MOST_IN_A_SHEET)
    ]
    for joined in found.joins:
        if (numeric := joined.steps[joined.differs]).size and not pd.isna(numeric).all():
            index = listed(joined.new.labels, joined.keys, len(joined.new.labels)).index
            frame = pd.DataFrame(joined.steps, index, joined.headings).dropna(axis=1, how="all")
            about = f"New less old in {joined.new.name}. A cell is empty unless both runs have a number."
            sheets.append(ResultTable(f"change_{joined.new.name}", about, frame, "general"))
    return sheets


def _refuse_to_overwrite(folder: Path, found: Differences) -> None:
    places = [each for each in (folder.resolve(), *folder.resolve().parents) if each.exists()]
    for run in (found.old, found.new):
        if run.folder and run.folder.exists() and any(map(run.folder.samefile, places)):
            raise OutputError(
                f"{folder} is in the results {run.name}, which a comparison only reads. Choose another folder."
            )
