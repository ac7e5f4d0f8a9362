"""The charts of a changed table: its largest changes, and old against new over time."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from omodels.comparison.joining import Change, Join
from omodels.comparison.tables import Key, row_text
from omodels.report.charts import lines, ranked_bars
from omodels.report.content import Chart

_MOST_BARS, _MOST_PATHS, _FEWEST_PERIODS = 10, 8, 3
_MOST_CHANGES_SEEN = 2000
_PERIOD = re.compile(r"(19|20)\d\d(-?[QM]?\d\d?)?")
_TIMES = ("t", "year", "quarter", "period")


def charts_of(joined: Join, unit: str) -> Iterator[Chart]:
    in_unit = f", in {unit}" * bool(unit)
    across = [place for place, heading in enumerate(joined.headings) if _PERIOD.fullmatch(heading)]
    level = next((place for place in range(len(joined.new.labels)) if _is_time(joined, place)), None)
    changes = [change for change in joined.largest(_MOST_CHANGES_SEEN) if change.change]
    peaks: dict[Key, Change] = {}
    for change in changes:
        key, heading = joined.keys[change.row], joined.headings[change.column]
        peaks.setdefault(key if change.column in across else (*_without(key, level), heading), change)
    views = {}
    for series, change in list(peaks.items())[:_MOST_PATHS]:
        periods, cells = _through(joined, change, across, level)
        old, new = (numbers[cells] for numbers in joined.numbers)
        if np.isfinite(new).sum() >= _FEWEST_PERIODS:
            views[row_text(series)] = _old_and_new(periods, old, new)
    if views:
        caption = "One of the series that change most."
        yield Chart("Old and new", caption, dict(reversed(views.items())), ("period", "{}" + in_unit))
    # Otherwise one series would fill the chart with its periods.
    ranked = (list(peaks.values()) if views else changes)[:_MOST_BARS]
    if len(ranked) > bool(views):
        cells_named = ((row_text(joined.keys[each.row]), joined.headings[each.column]) for each in ranked)
        places = [both if all(both) else row_text(both) for both in cells_named]
        view = ranked_bars(places, [each.change or 0.0 for each in ranked])
        caption = "Each series in the period in which it moves most. " * bool(views) + "Falls are hatched."
        yield Chart("The largest changes", caption, {"": view}, ("new less old" + in_unit, ""))


def _through(joined: Join, change: Change, across: list[int], level: int | None) -> tuple[list[str], Any]:
    """The periods and cells of the series through a cell, where the columns or one of the labels are periods."""
    if change.column in across:
        return [joined.headings[place] for place in across], (change.row, across)
    if level is None:
        return [], (change.row, [])
    rest = _without(joined.keys[change.row], level)
    rows = [row for row, key in enumerate(joined.keys) if _without(key, level) == rest]
    return [joined.keys[row][level] for row in rows], (rows, change.column)


def _without(key: Key, level: int | None) -> Key:
    return key if level is None else key[:level] + key[level + 1 :]


def _is_time(joined: Join, level: int) -> bool:
    return joined.new.labels[level] in _TIMES or all(_PERIOD.fullmatch(key[level]) for key in joined.keys)


def _old_and_new(periods: list[str], old: Any, new: Any) -> dict[str, Any]:
    times: list[Any] = list(map(int, periods)) if all(each.isdecimal() for each in periods) else periods
    view = lines({name: dict(zip(times, path.tolist(), strict=True)) for name, path in (("old", old), ("new", new))})
    view["data"][0]["line"] = {"color": "#8a96a3", "dash": "dash"}
    view["data"][1]["line"] = {"color": "#0072B2", "dash": "solid"}
    view["layout"]["height"] = 320
    return view
