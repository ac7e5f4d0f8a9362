"""All that differs between two runs, before it is put into words, tables or charts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from omodels._basics.names import Names
from omodels.comparison.edits import EditChange, compare_edits
from omodels.comparison.inputs import Inputs, compare_inputs
from omodels.comparison.joining import Join, join
from omodels.comparison.noise import Noise, noise_of
from omodels.comparison.runs import Run
from omodels.comparison.tables import Key, Labelled, row_text
from omodels.report.captions import Caption, shared_caption
from omodels.report.labels import spoken
from omodels.workbook.settings import DROP

_MOST_REPEATS_SEEN = 20


@dataclass(frozen=True)
class Fact:
    """`kind` is model, status, solver, setting, option or version. None is "not given"."""

    kind: str
    name: str
    old: Any
    new: Any


@dataclass(frozen=True)
class FigurePair:
    name: str
    old: float | None
    new: float | None
    differs: bool
    meaning: str


@dataclass(frozen=True, eq=False)
class TablePair:
    old: Labelled | None
    new: Labelled | None
    join: Join | None = None

    @property
    def table(self) -> Labelled:
        table = self.new or self.old
        assert table is not None
        return table

    @property
    def technical(self) -> bool:
        """It says how the answer was reached. Duals differ between solvers even where the answer does not."""
        name, columns = self.table.name, self.table.columns
        return name == "checks" or (name in ("duals", "multipliers", "edits") and "dual" in columns)

    @property
    def state(self) -> str:
        if self.old is None or self.new is None:
            return "only in new" if self.old is None else "only in old"
        if self.join is None:
            return "labelled differently"
        return "changed" if self.join.changed or self.join.lone else "same"


@dataclass(frozen=True)
class Differences:
    old: Run
    new: Run
    tolerance: float
    facts: list[Fact]
    inputs: Inputs
    edits: list[EditChange]
    figures: list[FigurePair]
    tables: list[TablePair]

    @property
    def joins(self) -> list[Join]:
        """Of the tables that changed."""
        return [pair.join for pair in self.tables if pair.join and pair.state == "changed"]

    @cached_property
    def names(self) -> Names:
        """A code that the runs name differently stays a code."""
        old, new = (run.record.get("names") or {} for run in (self.old, self.new))
        return Names({code: name for code, name in (old | new).items() if old.get(code, name) == name})

    def named(self, key: Key) -> str:
        parts = tuple(spoken(code) if (name := self.names.of(code)) == code else name for code in key)
        # Among names that hold commas, another comma would not show where the row ends and the column begins.
        text = " / ".join(filter(None, parts)) if any(", " in part for part in parts) else row_text(parts)
        return " ".join(text.split())

    def caption(self, kind: str, name: str) -> Caption:
        return shared_caption((run.record.get("captions") for run in (self.old, self.new) if run.tables), kind, name)

    @cached_property
    def telling(self) -> list[TablePair]:
        """The changed tables, without those whose largest change only repeats one of an earlier table."""
        telling, seen = [], set[str]()
        for pair in self.tables:
            if not pair.technical and pair.state in ("changed", "labelled differently"):
                changes = pair.join.largest(_MOST_REPEATS_SEEN) if pair.join else []
                amounts = [f"{each.change:.6g}" for each in changes if each.change]
                telling += [] if amounts and amounts[0] in seen else [pair]
                seen.update(amounts)
        return telling

    @property
    def same_results(self) -> bool:
        """Only two certified answers can be the same."""
        moved = any(each.differs for each in self.figures)
        moved |= any(pair.state != "same" and not pair.technical for pair in self.tables)
        return self.old.certified and self.new.certified and not moved


def differences(old: Run, new: Run, tolerance: float) -> Differences:
    noise = noise_of(tolerance, old.tables, new.tables)
    tables = sorted(_tables(old, new, noise), key=lambda pair: pair.technical)
    causes = list(_facts(old.record, new.record)), compare_inputs(old, new), compare_edits(old, new)
    return Differences(old, new, tolerance, *causes, list(_figures(old, new, noise)), tables)


def _facts(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Fact]:
    """A run that was refused recorded none of what it was asked, and one with no answer may have no solver."""
    for name in ("model", "status", "solver"):
        if old[name] and new[name] and old[name] != new[name]:
            yield Fact(name, name, old[name], new[name])
    if old["model"] == new["model"]:
        yield from (each for each in _entries("setting", old["settings"], new["settings"]) if each.name != DROP)
    if old["solver"] and old["solver"] == new["solver"]:
        yield from _entries("option", old["options"], new["options"])
    yield from (each for each in _entries("version", old["versions"], new["versions"]) if each.old and each.new)


def _entries(kind: str, old: dict[str, Any], new: dict[str, Any]) -> list[Fact]:
    return [Fact(kind, name, old.get(name), new.get(name)) for name in new | old if old.get(name) != new.get(name)]


def _figures(old: Run, new: Run, noise: Noise) -> Iterator[FigurePair]:
    before, after = ({"objective": run.record.get("objective"), **run.record["figures"]} for run in (old, new))
    meanings = old.meanings | new.meanings | {"objective": "The value of the objective at the answer."}
    for name in after | before:
        first, second = (None if each is None else float(each) for each in (before.get(name), after.get(name)))
        if first is not None or second is not None:
            same = first is not None and second is not None and noise.of_figure(name, first, second)
            yield FigurePair(name, first, second, not same, meanings.get(name, ""))


def _tables(old: Run, new: Run, noise: Noise) -> Iterator[TablePair]:
    by_sheet = old.by_sheet or new.by_sheet
    before, after = ({each.sheet if by_sheet else each.name: each for each in run.tables} for run in (old, new))
    for name in after | before:
        first, second = before.get(name), after.get(name)
        yield TablePair(first, second, join(first, second, noise) if first and second else None)
