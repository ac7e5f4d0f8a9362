"""What a sweep found, with its table and charts."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omodels._basics.files import changing
from omodels._basics.text import number
from omodels.report.charts import bars, curves
from omodels.report.content import Chart, Findings, ResultTable, listed
from omodels.report.folder import as_json
from omodels.report.labels import heading, spoken
from omodels.report.page import render_page
from omodels.report.spreadsheet import write_tables
from omodels.result import Result

if TYPE_CHECKING:
    import pandas as pd

_MOST_FIGURES_PAIRED, _MOST_FIGURES_TOLD, _MOST_MARKS_WRITTEN = 6, 4, 8


@dataclass(frozen=True, repr=False)
class Sweep:
    """What `sweep` found.

    Attributes:
        name: The name of the input.
        points: For each point, a dict of what was varied.
        results: For each point, a `Result` without its tables.
    """

    name: str
    points: list[dict[str, Any]]
    results: list[Result]
    _read: tuple[Path, ...] = ()
    _cut_short: bool = False
    _written: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        for each in self.results:
            each._read = self._read

    @property
    def figures(self) -> list[str]:
        """The names of the figures that any point has."""
        return list(dict.fromkeys(name for each in self.results for name in _levels(each)))

    @property
    def table(self) -> "pd.DataFrame":
        """A DataFrame with a row for each point: its status, figures, solver and messages."""
        names, rows = self.figures, []
        for point, result in zip(self.points, self.results, strict=True):
            message = " ".join(" ".join([*result.errors, *result.warnings]).split())
            numbers = [_levels(result).get(name, float("nan")) for name in names]
            rows.append([*point.values(), result.status, *numbers, result.solver or "", message])
        return listed([*self.points[0], "status", *names, "solver", "message"], rows, len(self.points[0]))

    @property
    def exit_code(self) -> int:
        """0 if any point is certified, unless the cluster was lost before the end."""
        return 4 if self._cut_short else min(each.exit_code for each in self.results)

    def to_dict(self) -> dict[str, Any]:
        """The content of sweep.json."""
        pairs = zip(self.points, self.results, strict=True)
        return {"format": 1, "input": self.name, "points": [{"point": point} | each.to_dict() for point, each in pairs]}

    def write(self, directory: str | os.PathLike[str]) -> list[Path]:
        """Writes sweep.xlsx, sweep.html and sweep.json into `directory`. Returns their paths."""
        return _write(Path(directory), self)


def files_in(folder: Path) -> list[Path]:
    return [folder / f"sweep.{kind}" for kind in ("xlsx", "html", "json")]


def _levels(result: Result) -> dict[str, float]:
    return ({} if result.objective is None else {"objective": result.objective}) | result.figures


def _write(folder: Path, sweep: Sweep) -> list[Path]:
    certified = sum(each.certified for each in sweep.results)
    findings = Findings(f"A sweep over {', '.join(map(spoken, sweep.points[0]))}", charts=list(_charts(sweep)))
    findings.answer = list(filter(None, (_range(sweep, name) for name in sweep.figures[:_MOST_FIGURES_TOLD])))
    findings.tables.append(ResultTable("sweep", "The figures at each point.", sweep.table, "general"))
    facts = [("points", str(len(sweep.points)), ""), ("certified", str(certified), "The others have no figures.")]
    failures = [
        f"{_label(point)}: {result.status}. {' '.join(result.errors)}"
        for point, result in zip(sweep.points, sweep.results, strict=True)
        if not result.certified
    ]
    paths = files_in(folder)
    with changing(paths[2], sweep._read) as change:
        record, page, book = map(change.write, reversed(paths))
        write_tables(book, [("input", sweep.name, "The instance."), *facts], findings)
        render_page(page, findings, facts, (), failures[:10], (), sweep.name, paths[0].name)
        record.write_text(as_json(sweep.to_dict()), encoding="utf-8")
    return paths


def _range(sweep: Sweep, name: str) -> str:
    pairs = zip(sweep.points, sweep.results, strict=True)
    levels = [(_levels(each)[name], _label(point)) for point, each in pairs if each.certified and name in _levels(each)]
    if not (levels := [each for each in levels if math.isfinite(each[0])]):
        return ""
    (least, here), (most, there) = (pick(levels, key=lambda each: each[0]) for pick in (min, max))
    if number(least) == number(most):
        return f"{heading(name)} is {number(least)} at every point that has it."
    return f"{heading(name)} ranges from {number(least)}, with {here}, to {number(most)}, with {there}."


def _label(point: dict[str, Any]) -> str:
    return ", ".join(
        f"{name} = {number(level) if isinstance(level, float) else level}" for name, level in point.items()
    )


def _charts(sweep: Sweep) -> Iterator[Chart]:
    numeric = [name for name in sweep.points[0] if all(isinstance(each[name], int | float) for each in sweep.points)]
    along = next(iter(numeric or sweep.points[0]))
    groups: dict[str, list[tuple[dict[str, Any], Any]]] = defaultdict(list)
    for point, result in zip(sweep.points, sweep.results, strict=True):
        if result.certified:
            others = _label({name: level for name, level in point.items() if name != along})
            groups[others].append((_levels(result), point[along]))

    def view(y: str, x: str = "") -> dict[str, Any]:
        series = {
            name: [
                (figures[x] if x else place, figures[y], _label({along: place}))
                for figures, place in own
                if y in figures and (not x or x in figures)
            ]
            for name, own in groups.items()
        }
        if x or numeric:
            return curves(series, x or along, y)
        return bars({name: {str(place): level for place, level, _ in own} for name, own in series.items()})

    if names := sweep.figures:
        yield Chart(
            "The figures", f"Over {spoken(along)}.", {name: view(name) for name in reversed(names)}, (along, "{}")
        )
    own = [name for name in names if name != "objective"][:_MOST_FIGURES_PAIRED]
    if pairs := list(combinations(own, 2)):
        views = {f"{spoken(y)} against {spoken(x)}": view(y, x) for x, y in reversed(pairs)}
        if len(sweep.points) <= _MOST_MARKS_WRITTEN:
            for trace in (trace for each in views.values() for trace in each["data"]):
                trace |= {"textposition": "top center", "cliponaxis": False}
        yield Chart("Trade-offs", f"Each mark is one value of {spoken(along)}.", views)
