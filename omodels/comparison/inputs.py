"""Which input sheets differ between two runs, and in which cells."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from omodels.comparison.joining import Join, join
from omodels.comparison.noise import Noise
from omodels.comparison.runs import Run
from omodels.comparison.tables import Labelled
from omodels.errors import Fault, InputError
from omodels.report.folder import RECORD
from omodels.workbook.declaration import CONSTRAINTS, OWN_VARIABLES
from omodels.workbook.kept import unpacked
from omodels.workbook.tables.table import Table

# A workbook keeps 15 digits, and a CSV file may keep 17.
_LAST_DIGITS = Noise(1e-14)


@dataclass(frozen=True)
class InputSheet:
    """`state` is same, changed, only in old or only in new. There is a `join` where both runs kept a changed sheet."""

    name: str
    state: str
    join: Join | None = None
    new: Table | None = None

    def address(self, row: int, column: int) -> str:
        """In the new instance, of a place in the join."""
        assert self.join is not None
        assert self.new is not None
        return self.new.cell(self.join.rows[1][row], self.join.columns[1][column])


@dataclass(frozen=True)
class Inputs:
    """`same` is None where that cannot be told. The runs in `unkept` have no record of their sheets."""

    same: bool | None
    sheets: list[InputSheet] = field(default_factory=list)
    unkept: list[Run] = field(default_factory=list)


def same_file(old: Run, new: Run) -> bool:
    hashes = [(run.record["input"] or {}).get("sha256") for run in (old, new)]
    return hashes[0] is not None and hashes[0] == hashes[1]


def compare_inputs(old: Run, new: Run) -> Inputs:
    if unkept := [run for run in (old, new) if run.record["input_sheets"] is None]:
        # The points of a sweep share a file whose numbers they change, so only a folder's hash tells.
        return Inputs(True if same_file(old, new) and all(run.folder for run in unkept) else None, [], unkept)
    sheets = list(_sheets(old, new))
    if not sheets:
        return Inputs(same_file(old, new))
    return Inputs(all(sheet.state == "same" for sheet in sheets), sheets)


def kept_table(run: Run, name: str) -> Table | None:
    try:
        packed = (run.record["input_sheets"] or {}).get(name, {}).get("packed")
        return None if packed is None else unpacked(packed)
    except (ValueError, LookupError, TypeError, AttributeError, zlib.error):
        raise InputError(run.name, [Fault(RECORD, f'its copy of the sheet "{name}" is damaged.')]) from None


def _sheets(old: Run, new: Run) -> Iterator[InputSheet]:
    before: dict[str, Any] = old.record["input_sheets"]
    after: dict[str, Any] = new.record["input_sheets"]
    for name in after | before:
        # These are compared as edits.
        if name in (CONSTRAINTS.name, OWN_VARIABLES.name):
            continue
        first, second = kept_table(old, name), kept_table(new, name)
        if name not in before or name not in after:
            yield InputSheet(name, "only in old" if name in before else "only in new")
        elif before[name].get("sha256") == after[name].get("sha256"):
            yield InputSheet(name, "same")
        elif first is None or second is None:
            yield InputSheet(name, "changed")
        else:
            joined = join(_labelled(name, first), _labelled(name, second), _LAST_DIGITS)
            same = joined is not None and not (joined.changed or joined.lone)
            yield InputSheet(name, "same") if same else InputSheet(name, "changed", joined, second)


def _labelled(name: str, table: Table) -> Labelled:
    labels = tuple(f"label {place + 1}" for place in range(max(map(len, table.keys), default=0)))
    return Labelled(name, labels, table.keys, table.columns, table.values)
