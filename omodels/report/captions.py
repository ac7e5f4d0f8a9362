"""What a run's figures and tables are called and counted in, for the pages that are made from its record alone."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from omodels.report.content import Findings, ResultTable

PERCENT = "%"


@dataclass(frozen=True)
class Caption:
    """An empty `title` means that the name will do. A share has the unit %, though it is stored as a fraction."""

    title: str = ""
    unit: str = ""

    def scaled(self, level: float) -> float:
        return 100 * level if self.unit == PERCENT else level

    def with_unit(self, text: str) -> str:
        return f"{text}{self.unit}" if self.unit == PERCENT else f"{text} {self.unit}".strip()


def captions_of(findings: Findings) -> dict[str, dict[str, dict[str, str]]]:
    """The entry `captions` of run.json."""
    figures = {f.name: Caption(f.title, PERCENT if f.share else findings.unit * f.amount) for f in findings.figures}
    tables = {table.name: Caption(table.title, findings.unit * _is_amounts(table)) for table in findings.tables}
    return {
        kind: {name: asdict(each) for name, each in own.items() if each != Caption()}
        for kind, own in (("figures", figures), ("tables", tables))
    }


def _is_amounts(table: ResultTable) -> bool:
    """Some tables of amounts have lines that count people or state their own unit, so that no one unit covers them."""
    if table.style != "amount" or table.name == "variables" or "unit" in table.frame.index.names:
        return False
    index = table.frame.index
    sides = table.frame.columns, *getattr(index, "levels", [index])
    return not any(word in side for side in sides for word in ("employment", "labour"))


def shared_caption(recorded: Iterable[Any], kind: str, name: str) -> Caption:
    """From the `captions` of the runs that have this figure or table. A unit holds only if they all state it."""
    entries = [_entry(_entry(each, kind), name) for each in recorded]
    titles, units = ([str(entry.get(key, "")) for entry in entries] for key in ("title", "unit"))
    return Caption(next(filter(None, titles), ""), units[0] if len(set(units)) == 1 else "")


def _entry(held: Any, key: str) -> Mapping[str, Any]:
    """Earlier releases recorded no captions."""
    found = held.get(key) if isinstance(held, Mapping) else None
    return found if isinstance(found, Mapping) else {}
