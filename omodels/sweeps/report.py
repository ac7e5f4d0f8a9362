"""What a sweep found, with its table and charts."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omodels._basics.files import changing
from omodels._basics.text import number
from omodels.report.captions import Caption, shared_caption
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
        findings.tables[0] = replace(findings.tables[0], frame=_for_a_reader(sweep))
        render_page(page, findings, facts, (), failures[:10], (), sweep.name, paths[0].name)
        record.write_text(as_json(sweep.to_dict()), encoding="utf-8")
    return paths


def _caption(sweep: Sweep, name: str) -> Caption:
    found = shared_caption((each.captions for each in sweep.results if name in each.figures), "figures", name)
    return replace(found, title=found.title or spoken(name))


def _axis(caption: Caption) -> str:
    return ", ".join(filter(None, (caption.title, caption.unit)))


def _write_marks(traces: list[dict[str, Any]]) -> None:
    """A label near a side of the chart runs inward, or it would be cut off."""
    places = [x for trace in traces for x in trace["x"]]
    least, most = min(places, default=0), max(places, default=0)
    left, right = least + (most - least) / 4, most - (most - least) / 4
    for trace in traces:
        sides = ["top right" if x < left else "top left" if x > right else "top center" for x in trace["x"]]
        trace |= {"textposition": sides, "cliponaxis": False}


def _for_a_reader(sweep: Sweep) -> "pd.DataFrame":
    """The table with each figure under its title, and in its unit."""
    table, captions = sweep.table, {name: _caption(sweep, name) for name in sweep.figures}
    table.columns = [_axis(captions[name]) if name in captions else name for name in table.columns]
    for place, caption in enumerate(captions.values(), 1):
        table.isetitem(place, table.iloc[:, place].map(caption.scaled).to_numpy())
    return table


def _range(sweep: Sweep, name: str) -> str:
    pairs = zip(sweep.points, sweep.results, strict=True)
    levels = [(_levels(each)[name], _label(point)) for point, each in pairs if each.certified and name in _levels(each)]
    if not (levels := [each for each in levels if math.isfinite(each[0])]):
        return ""
    (least, here), (most, there) = (pick(levels, key=lambda each: each[0]) for pick in (min, max))
    caption = _caption(sweep, name)
    digits = 4 if number(least, 4) != number(most, 4) else 6
    low, high = (caption.with_unit(number(caption.scaled(each), digits)) for each in (least, most))
    if low == high:
        return f"{heading(caption.title)} is {low} at every point that has it."
    return f"{heading(caption.title)} ranges from {low}, with {here}, to {high}, with {there}."


def _label(point: dict[str, Any]) -> str:
    return ", ".join(
        f"{name} = {number(level) if isinstance(level, float) else level}" for name, level in point.items()
    )


def _charts(sweep: Sweep) -> Iterator[Chart]:
    numeric = [name for name in sweep.points[0] if all(isinstance(each[name], int | float) for each in sweep.points)]
    along = next(iter(numeric or sweep.points[0]))
    groups: dict[str, list[tuple[dict[str, Any], Any]]] = defaultdict(list)
    captions = {name: _caption(sweep, name) for name in sweep.figures}
    for point, result in zip(sweep.points, sweep.results, strict=True):
        if result.certified:
            others = _label({name: level for name, level in point.items() if name != along})
            scaled = {name: captions[name].scaled(level) for name, level in _levels(result).items()}
            groups[others].append((scaled, point[along]))

    def view(y: str, x: str = "") -> dict[str, Any]:
        series = {
            name: [
                (figures[x] if x else place, figures[y], _label({along: place}))
                for figures, place in own
                if y in figures and (not x or x in figures)
            ]
            for name, own in groups.items()
        }
        axes = _axis(captions[x]) if x else along, _axis(captions[y])
        if x or numeric:
            return curves(series, *axes)
        levels = {name: {str(place): level for place, level, _ in own} for name, own in series.items()}
        return bars(levels) | {"axes": axes}

    if names := sweep.figures:
        views = {captions[name].title: view(name) for name in reversed(names)}
        yield Chart("The figures", f"Over {spoken(along)}.", views)
    own = [name for name in names if name != "objective"][:_MOST_FIGURES_PAIRED]
    if pairs := list(combinations(own, 2)):
        views = {f"{captions[y].title} against {captions[x].title}": view(y, x) for x, y in reversed(pairs)}
        if len(sweep.points) <= _MOST_MARKS_WRITTEN:
            for each in views.values():
                _write_marks(each["data"])
        yield Chart("Trade-offs", f"Each mark is one value of {spoken(along)}.", views)
