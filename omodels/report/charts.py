"""The kinds of chart that models share. Each gives a view with plain codes and numbers, which `drawing` finishes.

So a model need not care for names, long labels or size. It may add to a view's `data` and `layout`, which are plotly's.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from omodels._basics.text import number

# Okabe and Ito's colours, which readers with colour blindness can tell apart, and then some more.
_COLOURS = ("0072B2", "E69F00", "009E73", "CC79A7", "56B4E9", "D55E00", "8C6BB1", "999933", "777777", "882255")
_MOST_LINES_KEPT = 150
_MOST_POINTS_MARKED = 30
AXIS: dict[str, Any] = {"automargin": True, "gridcolor": "#e1e7ee", "exponentformat": "e", "minexponent": 6}


def sankey(
    sources: Sequence[str], targets: Sequence[str], flows: Sequence[Sequence[float]], kinds: Sequence[str] = ("", "")
) -> dict[str, Any]:
    """`kinds` are those of the sources and the targets, as `Findings.name` takes them."""
    return {"kind": "sankey", "sources": list(sources), "targets": list(targets), "flows": flows, "kinds": kinds}


def heat_map(
    rows: Sequence[Any], columns: Sequence[Any], values: Sequence[Sequence[float]], form: str, signed: bool = False
) -> dict[str, Any]:
    """`form` is a d3 number format, which ends in r for amounts in the data's unit. NaN is left blank."""
    trace: dict[str, Any] = {"type": "heatmap", "x": list(columns), "y": list(rows), "z": _cells(values)}
    if signed:
        trace |= {"colorscale": [[0, "#E58267"], [0.5, "#FFFFFF"], [1, "#67A9CF"]], "zmid": 0}
    else:
        trace |= {"colorscale": [[0, "#F7FAFD"], [1, "#5A9FD4"]], "zmin": 0}
    return {"kind": "heat map", "form": form, "data": [trace], "layout": {}}


def difference_views(
    rows: Sequence[Any],
    columns: Sequence[Any],
    table: Any,
    reference: Any,
    noun: str,
    headings: Sequence[str] = ("", ""),
) -> dict[str, dict[str, Any]]:
    """A table less a reference, in amounts and then as shares. A large one opens with its largest differences.

    `headings` are the user's words for the columns and the rows, which take the place of the chart's `axes`.
    """
    differences = table - reference
    # The digits of a solver's noise would shrink every label.
    differences[np.abs(differences) < 1e-7 * np.abs(reference)] = 0.0
    kept = [np.sort(np.argsort(-np.abs(differences).max(axis=axis))[:_MOST_LINES_KEPT]) for axis in (1, 0)]
    differences, sizes = differences[np.ix_(*kept)], np.abs(reference[np.ix_(*kept)])
    differences[(sizes == 0) & (differences == 0)] = np.nan
    labels = [rows[place] for place in kept[0]], [columns[place] for place in kept[1]]
    shares = differences / np.where(sizes > 0, sizes, np.nan)
    views: list[dict[str, Any]] = []
    for values, form in ((differences, ",.3~r"), (shares, ".0%")):
        views.append(
            heat_map(*labels, values.tolist(), form, signed=True) | {"shape": table.shape, "headings": headings}
        )
        # A few outliers must not wash the colour out of the rest.
        if (drawn := np.abs(values[np.isfinite(values)])).size and (reach := float(np.quantile(drawn, 0.99))):
            reach = min(reach, 1.0) if values is shares else reach
            views[-1]["data"][0] |= {"zmin": -reach, "zmax": reach}
    # The largest shares are those of tiny cells, so the amounts choose the lines of both.
    return {
        "in amounts": views[0] | {"leads": True, "shares": views[1]["data"][0]["z"], "noun": noun},
        f"as a share of the {noun}": views[1] | {"weights": views[0]["data"][0]["z"]},
    }


def lines(series: Mapping[str, Mapping[Any, float]], form: str = ",~r") -> dict[str, Any]:
    """A line for each series, over years or over named periods. `form` is a d3 number format."""
    mode = "lines+markers" if max(map(len, series.values()), default=0) <= _MOST_POINTS_MARKED else "lines"
    return _over_time([{"name": name, "mode": mode} | _points(points) for name, points in series.items()], form)


def lines_over(times: Sequence[Any], series: Mapping[str, Any], form: str = ",~r") -> dict[str, Any]:
    """The same, from an array for each series."""
    return lines({name: dict(zip(times, levels.tolist(), strict=True)) for name, levels in series.items()}, form)


def curves(
    series: Mapping[str, Sequence[Sequence[Any]]], x: str, y: str, logs: str = "", steps: bool = False
) -> dict[str, Any]:
    """Each point is its x, its y and perhaps a text. `logs` names the logarithmic axes."""
    traces = [
        {
            "name": name,
            "x": [point[0] for point in points],
            "y": [_short(point[1]) for point in points],
            "text": [" ".join(point[2:]) for point in points],
            "mode": "lines" if steps else "lines+markers",
            "line": {"shape": "hv" if steps else "linear"},
        }
        for name, points in series.items()
    ]
    axes = {
        f"{axis}axis": AXIS | ({"type": "log", "dtick": "D2", "minorloglabels": "complete"} if axis in logs else {})
        for axis in "xy"
    }
    layout = axes | {"height": 390, "showlegend": any(series)}
    return {"kind": "lines", "axes": (x, y), "data": traces, "layout": layout}


def bars(series: Mapping[str, Mapping[Any, float]], form: str = ",~r", stacked: bool = False) -> dict[str, Any]:
    """A group of bars for each label, with one bar, or one slice of a stack, for each series."""
    traces = [{"type": "bar", "name": name} | _points(points) for name, points in series.items()]
    axes = {"xaxis": AXIS | {"type": "category"}, "yaxis": AXIS | {"tickformat": form}}
    gap = 0.8 if max(map(len, series.values()), default=0) == 1 else 0.2
    layout = axes | {"height": 400, "bargap": gap, "barmode": "relative" if stacked else "group"}
    return {"kind": "bars", "data": traces, "layout": layout}


def ranked_bars(labels: Sequence[str | tuple[str, str]], values: Sequence[float]) -> dict[str, Any]:
    """Level bars from the top down, each with its value. A label may be the row and the column of a cell."""
    return {"kind": "ranks", "data": [{"y": list(labels), "x": list(map(_short, values))}], "layout": {}}


def ranges_around(labels: Sequence[str | tuple[str, str]], ranges: Sequence[Sequence[float]]) -> dict[str, Any]:
    """Level bars from the top down. Each range is a value, its least and its greatest, drawn less that value."""
    view = ranked_bars(labels, [most - least for _, least, most in ranges])
    written = [f"{number(level, 4)} ({number(least, 4)} to {number(most, 4)})" for level, least, most in ranges]
    view["data"][0] |= {"base": [_short(least - level) for level, least, _ in ranges], "text": written}
    return view


def history_and_forecast(
    history: Mapping[str, Mapping[int, float]],
    forecast: Mapping[str, Mapping[int, float]],
    actual: Mapping[str, Mapping[int, float]],
) -> dict[str, Any]:
    """A solid line for each series, a dotted one for its forecast, and hollow marks for what came true."""
    traces: list[dict[str, Any]] = []
    for place, (name, past) in enumerate(history.items()):
        shared, last = {"name": name, "legendgroup": str(place), "showlegend": False}, max(past)
        styles: list[tuple[Mapping[int, float], dict[str, Any]]] = [
            (past, {"mode": "lines", "showlegend": True}),
            ({last: past[last], **forecast[name]}, {"mode": "lines", "line": {"dash": "dot"}, "role": "forecast"}),
            (actual.get(name, {}), {"mode": "markers", "marker": {"size": 10}, "role": "actual"}),
        ]
        traces += [shared | style | _points(points) for points, style in styles if points]
    return _over_time(traces, ",~r")


def _points(points: Mapping[Any, float]) -> dict[str, Any]:
    return {"x": list(points), "y": [_short(value) for value in points.values()]}


def _over_time(traces: list[dict[str, Any]], form: str) -> dict[str, Any]:
    times = {time for trace in traces for time in trace["x"]}
    ticks: dict[str, Any] = {"type": "category", "nticks": 12} if any(isinstance(t, str) for t in times) else {}
    if times and all(isinstance(time, int) for time in times):
        ticks = {"tickformat": "d", "dtick": math.ceil((max(times) - min(times) + 1) / 12)}
    layout = {"height": 350, "xaxis": AXIS | ticks, "yaxis": AXIS | {"tickformat": form}}
    return {"kind": "lines", "data": traces, "layout": layout}


def _cells(values: Sequence[Sequence[float]]) -> list[list[float | None]]:
    return [[value if math.isfinite(value) else None for value in row] for row in values]


def _short(value: float) -> float | None:
    return float(f"{value:.7g}") if math.isfinite(value) else None


def colour(place: int, opacity: float = 1.0) -> str:
    red, green, blue = bytes.fromhex(_COLOURS[place % len(_COLOURS)])
    return f"rgba({red},{green},{blue},{opacity})"
