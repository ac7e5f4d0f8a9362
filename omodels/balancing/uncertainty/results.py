"""Intervals as figures, tables and charts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from omodels._basics.arithmetic import ratio
from omodels.balancing.uncertainty.judging import MEASURED, TESTED, percent
from omodels.kernels.margins import Vector
from omodels.kernels.uncertainty.intervals import Ranges
from omodels.report.charts import heat_map, ranges_around
from omodels.report.content import Chart, Findings, Rows, Style

_MOST_CELLS_DRAWN, _MOST_LINES_DRAWN = 20, 150
_ROUNDING = 1e-9


def add_measured(findings: Findings, labels: Sequence[str], rows: Rows) -> None:
    about = (
        "The cells whose measurement would remove most error, each given that those above it are known. The shares "
        "are of the whole table's expected error, since a measured cell also corrects its row and its column."
    )
    styles: dict[str, Style] = {name: "amount" if n < 3 else "percent" for n, name in enumerate(MEASURED)}
    findings.add_rows("worth_measuring", about, [*labels, *MEASURED], rows, len(labels), styles)


def add_tested(findings: Findings, labels: Sequence[str], rows: Rows) -> None:
    about = (
        "Each past table projected to the next: its error, and the share of its cells that the intervals held. They "
        "are fitted to all the steps together, so one that held far fewer was a shock or a break."
    )
    findings.add_rows("back_tests", about, [*labels, *TESTED], rows, len(labels) + 2, "percent")


def half_widths(table: Vector, found: Ranges) -> float:
    return float(ratio((found.upper - found.lower).sum() / 2, np.abs(table).sum(), 0.0))


def share_held(table: Vector, found: Ranges, actual: Vector) -> float:
    """Of the cells that are not 0 in one table or the other."""
    slack = _ROUNDING * np.abs(actual)
    held = (found.lower - slack <= actual) & (actual <= found.upper + slack)
    return float(ratio(held[(actual != 0) | (table != 0)].sum(), ((actual != 0) | (table != 0)).sum()))


def measured_chart(lists: Mapping[str, Rows], coverage: float) -> list[Chart]:
    """A view for each list of `measured_rows`."""
    views = {}
    for name, rows in lists.items():
        if first := rows[:_MOST_CELLS_DRAWN]:
            names = [(row, column) for row, column, *_ in first]
            views[name] = ranges_around(names, [row[2:5] for row in first])
    about = f"The cells most worth measuring, from the top down, with the {percent(coverage)} interval around each."
    return (
        [Chart("What to measure first", about, views, ("the interval less the estimate, <unit>", ""))] if views else []
    )


def width_chart(
    labels: Sequence[Sequence[Any]],
    table: Vector,
    found: Ranges,
    coverage: float,
    of: str = "",
    axes: tuple[str, str] = ("column", "row"),
) -> Chart:
    halves = (found.upper - found.lower) / 2
    kept = [np.sort(np.argsort(-halves.sum(axis=axis))[:_MOST_LINES_DRAWN]) for axis in (1, 0)]
    part = "" if halves.size == len(kept[0]) * len(kept[1]) else ", in the least certain lines"
    rows, columns = ([side[place] for place in places] for side, places in zip(labels, kept, strict=True))
    halves, views = np.where((table == 0) & (halves == 0), np.nan, halves), {}
    for name, values, form, most in (
        ("in amounts", halves[np.ix_(*kept)], ",.3~r", np.inf),
        ("as a share of the cell", ratio(halves, np.abs(table))[np.ix_(*kept)], ".0%", 1.0),
    ):
        views[name + part] = view = heat_map(rows, columns, values.tolist(), form)
        # A few outliers must not wash the colour out of the rest.
        if (drawn := values[values > 0]).size:
            view["data"][0]["zmax"] = min(float(np.quantile(drawn, 0.97)), most)
    about = f"Half the width of each cell's {percent(coverage)} interval{of}."
    return Chart("How far each cell can be trusted", about, views, axes)
