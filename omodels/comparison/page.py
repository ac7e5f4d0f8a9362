"""Writes comparison.html: the answer, then the figures and the tables, and last what was changed in detail."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omodels._basics.text import number, with_sign
from omodels.comparison import wording
from omodels.comparison.charts import charts_of
from omodels.comparison.differences import Differences
from omodels.comparison.listings import Row, listings
from omodels.comparison.runs import Run
from omodels.report.content import Findings
from omodels.report.labels import shown
from omodels.report.page import fill_template

_MOST_ROWS, _MOST_TABLES_CHARTED, _MOST_LINES = 15, 4, 25
_CELL = ("row", "column", "old", "new", "change", "in percent")
_OTHERS = {"same": "Unchanged", "only in old": "Only in the old run", "only in new": "Only in the new run"}


@dataclass(frozen=True)
class Grid:
    """Its first `labels` columns are text, and so is one headed `meaning`. With `code`, old and new are code."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int
    code: bool = False

    @property
    def looks(self) -> list[str]:
        return [
            "label" + " code" * (self.code and name in ("old", "new")) + " quiet" * (name == "meaning")
            if place < self.labels or name == "meaning"
            else ""
            for place, name in enumerate(self.header)
        ]


def write_page(path: Path, found: Differences, workbook: str) -> None:
    rows = {each.name: each.rows for each in listings(found, _MOST_ROWS)}
    models = {run.record["model"]: run for run in (found.new, found.old) if run.meanings}
    titles = [run.meanings.get("model") for run in reversed(models.values())]
    unit = {run.record["settings"].get("unit") for run in (found.old, found.new) if run.record["settings"]}
    about = [*filter(None, titles), *(f"Amounts are in {each}" for each in unit if each and len(unit) == 1)]
    findings = Findings(_title(found), "".join(f"{each}. " for each in about), names=found.names)
    others = defaultdict(list)
    for pair in found.tables:
        if pair.state in _OTHERS:
            others[_OTHERS[pair.state]].append(found.caption("tables", pair.table.name).title or pair.table.name)
    figures = [_figure(found, row) for row in rows["figures"]]
    fill_template(
        path,
        "comparison.html",
        findings,
        subject="",
        answer=[("What was changed", wording.causes(found)), ("What came of it", wording.effects(found))],
        errors=[text for run in (found.old, found.new) for text in run.record["errors"][:_MOST_ROWS]],
        warnings=wording.warnings(found),
        figures=Grid(("figure", *_CELL[2:], "meaning"), figures, 1),
        parts=_parts(found, rows, findings),
        others=list(others.items()),
        causes=_causes(rows),
        runs=Grid(("", "old", "new"), list(zip(_RUN, _facts(found.old), _facts(found.new), strict=True)), 3),
        footnote=f"Results that agree to {100 * found.tolerance:g}% count as the same. "
        f"{workbook} has longer lists, and the change in every cell.",
    )


def _figure(found: Differences, row: Row) -> tuple[str, ...]:
    caption = found.caption("figures", row[0])
    old, new, change = (None if each is None else caption.scaled(each) for each in row[1:4])
    title = ", ".join(filter(None, (wording.figure_title(found, row[0]), caption.unit)))
    return title, *_sides(old, new, change, row[4], "none"), row[5]


def _title(found: Differences) -> str:
    if not (found.old.folder and found.new.folder):
        return "Two runs compared"
    alike = found.old.folder.name == found.new.folder.name
    old, new = (run.name if alike or not run.folder else run.folder.name for run in (found.old, found.new))
    return f"What changed from {old} to {new}"


def _parts(found: Differences, rows: dict[str, list[Row]], findings: Findings) -> list[dict[str, Any]]:
    """One for each table that changed. The first few add their charts to `findings`."""
    parts: list[dict[str, Any]] = []
    for pair in (each for each in found.tables if each.state not in _OTHERS):
        name, first = pair.table.name, len(findings.charts)
        caption = found.caption("tables", name)
        if pair.join and pair in found.telling[:_MOST_TABLES_CHARTED]:
            findings.charts += charts_of(pair.join, caption.unit)
        cells = [
            (*(shown(findings, label) for label in row[1:3]), *_sides(*row[3:]))
            for row in rows["changes"]
            if row[0] == name
        ]
        lone = [row[2:] for row in rows["unmatched"] if row[:2] == ("result", name)]
        sentence = wording.table_sentence(found, pair)
        parts.append(
            {
                "name": caption.title or name,
                "meaning": pair.table.meaning,
                "sentence": sentence[0].upper() + sentence[1:],
                "charts": list(range(first, len(findings.charts))),
                "grids": [Grid(_CELL, cells, 2), Grid(("kind", "label", "only in", "holds"), lone, 4)],
            }
        )
    return parts


def _causes(rows: dict[str, list[Row]]) -> list[tuple[str, Grid]]:
    facts = [
        (kind if kind == name else f"{kind} {name}", *wording.distinct_texts(old, new, absent="not set"))
        for kind, name, old, new in rows["run"]
        if kind != "status"
    ]
    edits = [(*row[:3], *map(_beginning, row[3:])) for row in rows["edits"]]
    cells = [(row[-1], *row[1:3], *_sides(*row[3:7])) for row in rows["input_changes"]]
    lone = [row[1:] for row in rows["unmatched"] if row[0] == "input"]
    return [
        ("Settings and solver", Grid(("", "old", "new"), facts, 3)),
        ("Edits", Grid(("name", "kind", "state", "old", "new"), edits, 5, code=True)),
        ("Input sheets", Grid(("sheet", "state"), [row[:2] for row in rows["inputs"] if row[1] != "same"], 2)),
        ("Input cells", Grid(("cell", *_CELL), cells, 3)),
        ("Input rows and columns", Grid(("sheet", "kind", "label", "only in", "holds"), lone, 5)),
    ]


def _sides(old: Any, new: Any, change: float | None, share: float | None, absent: str = "empty") -> tuple[str, ...]:
    if change == 0:
        return *(number(each, 6 if abs(each) > 1e-9 else 1) for each in (old, new)), "none", ""
    step = "" if change is None else with_sign(change)
    return *wording.distinct_texts(old, new, absent=absent), step, "" if share is None else wording.percent(share)


def _beginning(text: str) -> str:
    lines = text.splitlines()
    return "\n".join(lines[:_MOST_LINES] + ["…"] * (len(lines) > _MOST_LINES))


_RUN = ("results", "instance", "model", "status", "solver", "warnings")


def _facts(run: Run) -> list[str]:
    record = run.record
    facts = run.folder and run.name, (record["input"] or {}).get("name"), record["model"], record["status"]
    return [each or "" for each in (*facts, record["solver"])] + [" ".join(record["warnings"]) or "none"]
