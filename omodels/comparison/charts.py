"""The charts of a changed table: its largest changes, and old against new over time."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from omodels.comparison.joining import Change, Join
from omodels.comparison.tables import row_text
from omodels.report.charts import lines, ranked_bars
from omodels.report.content import Chart

_MOST_BARS, _MOST_PATHS, _FEWEST_PERIODS = 10, 8, 3
_PERIOD = re.compile(r"(19|20)\d\d(-?[QM]?\d\d?)?")
_TIMES = ("t", "year", "quarter", "period")


def charts_of(joined: Join) -> Iterator[Chart]:
    changes = [change for change in joined.largest(20 * _MOST_PATHS) if change.change]
    if paths := dict(_paths(joined, changes)):
        views = {name: _old_and_new(*paths[name]) for name in reversed(list(paths)[:_MOST_PATHS])}
        caption = "The series with the largest change" + (
            ". Choose another from the list." if len(views) > 1 else f": {next(iter(views))}."
        )
        yield Chart("Old and new", caption, views, ("period", ""))
    if changes:
        places = [row_text((*joined.keys[each.row], joined.headings[each.column])) for each in changes[:_MOST_BARS]]
        view = ranked_bars(places, [each.change or 0.0 for each in changes[:_MOST_BARS]])
        yield Chart("The largest changes", "Rises are blue, and falls are orange.", {"": view}, ("new less old", ""))


def _paths(joined: Join, changes: Sequence[Change]) -> Iterator[tuple[str, tuple[list[str], Any, Any]]]:
    """The series through each changed cell, where the columns or one of the labels are periods."""
    across = [place for place, heading in enumerate(joined.headings) if _PERIOD.fullmatch(heading)]
    level = next((place for place in range(len(joined.new.labels)) if _is_time(joined, place)), None)
    seen: set[str] = set()
    for change in changes:
        key = joined.keys[change.row]
        if change.column in across:
            name, periods = row_text(key), [joined.headings[place] for place in across]
            cells: Any = (change.row, across)
        elif level is not None:
            rest = key[:level] + key[level + 1 :]
            if (name := row_text((*rest, joined.headings[change.column]))) in seen:
                continue
            rows = [row for row, other in enumerate(joined.keys) if other[:level] + other[level + 1 :] == rest]
            periods, cells = [joined.keys[row][level] for row in rows], (rows, change.column)
        else:
            continue
        old, new = (numbers[cells] for numbers in joined.numbers)
        if name not in seen and np.isfinite(new).sum() >= _FEWEST_PERIODS:
            yield name, (periods, old, new)
        if len(seen := seen | {name}) >= _MOST_PATHS:
            return


def _is_time(joined: Join, level: int) -> bool:
    return joined.new.labels[level] in _TIMES or all(_PERIOD.fullmatch(key[level]) for key in joined.keys)


def _old_and_new(periods: list[str], old: Any, new: Any) -> dict[str, Any]:
    times: list[Any] = list(map(int, periods)) if all(each.isdecimal() for each in periods) else periods
    view = lines({name: dict(zip(times, path.tolist(), strict=True)) for name, path in (("old", old), ("new", new))})
    view["data"][0]["line"] = {"color": "#8a96a3", "dash": "dash"}
    view["data"][1]["line"] = {"color": "#0072B2"}
    view["layout"]["height"] = 320
    return view
