"""The kinds of chart that models share, as plain plotly dicts."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from omodels._basics.text import number, with_sign

# Okabe and Ito's colours, which readers with colour blindness can tell apart, and then some more.
_COLOURS = ("0072B2", "E69F00", "009E73", "CC79A7", "56B4E9", "D55E00", "8C6BB1", "999933", "777777", "882255")
_DASHES = ("solid", "dash", "dot")
_LONGEST_LABEL = 40
_MOST_CELLS_WRITTEN = 220
_MOST_LINES_DRAWN = 150
_MOST_POINTS_MARKED = 30
_AXIS: dict[str, Any] = {"automargin": True, "gridcolor": "#e8edf2"}


def sankey(sources: Sequence[str], targets: Sequence[str], flows: Sequence[Sequence[float]]) -> dict[str, Any]:
    total = sum(map(sum, flows))
    links = [(i, j, flow) for i, row in enumerate(flows) for j, flow in enumerate(row) if flow > 1e-7 * total]
    node = {
        "label": [*_shortened(sources), *_shortened(targets)],
        "color": [*map(colour, range(len(sources))), *["#55626f"] * len(targets)],
        "pad": 14,
        "line": {"width": 0},
    }
    link = {
        "source": [i for i, _, _ in links],
        "target": [len(sources) + j for _, j, _ in links],
        "value": [_short(flow) for _, _, flow in links],
        "color": [colour(i, 0.4) for i, _, _ in links],
    }
    trace = {"type": "sankey", "node": node, "link": link, "valueformat": ",.7~r"}
    return {"data": [trace], "layout": {"height": max(460, 30 * max(len(sources), len(targets)))}}


def heat_map(
    rows: Sequence[Any], columns: Sequence[Any], values: Sequence[Sequence[float]], form: str, signed: bool = False
) -> dict[str, Any]:
    """`form` is a d3 number format. NaN is left blank."""
    trace: dict[str, Any] = {
        "type": "heatmap",
        "x": _shortened(columns),
        "y": _shortened(rows),
        "z": [[_short(value) for value in row] for row in values],
        "hovertemplate": f"%{{y}}, %{{x}}: %{{z:{form}}}<extra></extra>",
        "hoverongaps": False,
        "colorbar": {"tickformat": form, "thickness": 14, "outlinewidth": 0},
    }
    if signed:
        trace |= {"colorscale": [[0, "#B2182B"], [0.5, "#FFFFFF"], [1, "#2166AC"]], "zmid": 0}
    else:
        trace |= {"colorscale": [[0, "#F7FAFD"], [1, "#0B5394"]], "zmin": 0}
    if len(rows) * len(columns) <= _MOST_CELLS_WRITTEN:
        trace |= {"texttemplate": f"%{{z:{form}}}", "xgap": 2, "ygap": 2}
    axis = {"type": "category", "automargin": True, "showgrid": False, "ticks": ""}
    layout = {"xaxis": axis | {"side": "top"}, "yaxis": axis | {"autorange": "reversed"}}
    return {"data": [trace], "layout": layout | {"height": min(90 + 30 * len(rows), 900)}}


def difference_views(
    rows: Sequence[Any], columns: Sequence[Any], table: Any, reference: Any, noun: str
) -> dict[str, dict[str, Any]]:
    """Heat maps of a table less a reference. A large table shows the rows and columns that differ most."""
    differences = table - reference
    # The digits of a solver's noise would shrink every label.
    differences[np.abs(differences) < 1e-7 * np.abs(reference)] = 0.0
    kept = [np.sort(np.argsort(-np.abs(differences).sum(axis=axis))[:_MOST_LINES_DRAWN]) for axis in (1, 0)]
    part = "" if differences.size == len(kept[0]) * len(kept[1]) else ", in the lines that differ most"
    differences, sizes = differences[np.ix_(*kept)], np.abs(reference[np.ix_(*kept)])
    differences[(sizes == 0) & (differences == 0)] = np.nan
    labels = [rows[place] for place in kept[0]], [columns[place] for place in kept[1]]
    views = {}
    shares = differences / np.where(sizes > 0, sizes, np.nan)
    for name, values, form in (
        ("in the table's units", differences, ",.3~r"),
        (f"as a share of the {noun}", shares, ".0%"),
    ):
        views[name + part] = view = heat_map(*labels, values.tolist(), form, signed=True)
        # A few outliers must not wash the colour out of the rest.
        if (drawn := np.abs(values[np.isfinite(values)])).size and (reach := float(np.quantile(drawn, 0.97))):
            reach = min(reach, 1.0) if values is shares else reach
            view["data"][0] |= {"zmin": -reach, "zmax": reach}
    return views


def lines(series: Mapping[str, Mapping[Any, float]], form: str = ",~r") -> dict[str, Any]:
    """A line for each series, over years or over named periods. `form` is a d3 number format."""
    mode = "lines+markers" if max(map(len, series.values()), default=0) <= _MOST_POINTS_MARKED else "lines"
    traces = [
        {"name": html.escape(name, quote=False), "mode": mode, "line": {"color": colour(place)}} | _points(points)
        for place, (name, points) in enumerate(series.items())
    ]
    return _over_time(traces, form)


def lines_over(times: Sequence[Any], series: Mapping[str, Any], form: str = ",~r") -> dict[str, Any]:
    """The same, from an array for each series."""
    return lines({name: dict(zip(times, levels.tolist(), strict=True)) for name, levels in series.items()}, form)


def curves(
    series: Mapping[str, Sequence[Sequence[Any]]], x: str, y: str, logs: str = "", steps: bool = False
) -> dict[str, Any]:
    """Each point is its x, its y and perhaps a text. `logs` names the logarithmic axes."""
    traces = [
        {
            "name": texts([name])[0],
            "x": [point[0] for point in points],
            "y": [_short(point[1]) for point in points],
            "text": texts([" ".join(point[2:]) for point in points]),
            "mode": "lines" if steps else "lines+markers",
            "line": {"color": colour(place), "shape": "hv" if steps else "linear", "dash": _DASHES[place % 3 * steps]},
        }
        for place, (name, points) in enumerate(series.items())
    ]
    axes = {
        f"{axis}axis": _AXIS | ({"type": "log", "dtick": "D2", "minorloglabels": "complete"} if axis in logs else {})
        for axis in "xy"
    }
    return titled({"data": traces, "layout": axes | {"height": 440, "showlegend": any(series)}}, x, y)


def titled(view: Mapping[str, Any], x: str, y: str) -> dict[str, Any]:
    """With these titles on its axes, where they are not empty."""
    layout = dict(view["layout"])
    for axis, title in zip(("xaxis", "yaxis"), texts([x, y]), strict=True):
        layout |= {axis: layout.get(axis, {}) | {"title": {"text": title, "standoff": 10}}} if title else {}
    return {**view, "layout": layout}


def bars(series: Mapping[str, Mapping[Any, float]], form: str = ",~r", stacked: bool = False) -> dict[str, Any]:
    """A group of bars for each label, with one bar, or one slice of a stack, for each series."""
    traces = [
        {"type": "bar", "name": html.escape(name, quote=False), "marker": {"color": colour(place)}} | _points(points)
        for place, (name, points) in enumerate(series.items())
    ]
    axes = {"xaxis": _AXIS | {"type": "category"}, "yaxis": _AXIS | {"tickformat": form}}
    gap = 0.8 if max(map(len, series.values()), default=0) == 1 else 0.2
    return {
        "data": traces,
        "layout": axes | {"height": 420, "bargap": gap, "barmode": "relative" if stacked else "group"},
    }


def ranked_bars(labels: Sequence[str], values: Sequence[float]) -> dict[str, Any]:
    """Level bars from the top down, each with its value, and coloured by its sign."""
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": list(range(len(labels))),
        "x": list(map(_short, values)),
        "text": list(map(with_sign, values)),
        "hovertext": texts(labels),
        "hoverinfo": "text",
        "marker": {"color": [colour(int(value < 0)) for value in values]},
        "cliponaxis": False,
    }
    names = {"tickvals": trace["y"], "ticktext": _shortened(labels, 2 * _LONGEST_LABEL), "ticklabelstandoff": 8}
    down = _AXIS | names | {"autorange": "reversed", "showgrid": False, "zeroline": False}
    layout = {"xaxis": _AXIS | {"tickformat": ",~r"}, "yaxis": down, "height": 100 + 26 * len(labels)}
    return {"data": [trace], "layout": layout}


def ranges_around(labels: Sequence[str], ranges: Sequence[Sequence[float]]) -> dict[str, Any]:
    """Level bars from the top down. Each range is a value, its least and its greatest, drawn less that value."""
    view = ranked_bars(labels, [most - least for _, least, most in ranges])
    written = [f"{number(level, 4)} ({number(least, 4)} to {number(most, 4)})" for level, least, most in ranges]
    bases = [_short(least - level) for level, least, _ in ranges]
    view["data"][0] |= {"base": bases, "text": written, "insidetextanchor": "middle"}
    return view


def history_and_forecast(
    history: Mapping[str, Mapping[int, float]],
    forecast: Mapping[str, Mapping[int, float]],
    actual: Mapping[str, Mapping[int, float]],
) -> dict[str, Any]:
    """A solid line for each series, a dashed one for its forecast, and rings for what came true."""
    traces: list[dict[str, Any]] = []
    for place, (name, past) in enumerate(history.items()):
        shared = {"name": html.escape(name, quote=False), "legendgroup": str(place), "showlegend": False}
        shade, last = colour(place), max(past)
        styles: list[tuple[Mapping[int, float], dict[str, Any]]] = [
            (past, {"mode": "lines", "line": {"color": shade}, "showlegend": True}),
            ({last: past[last], **forecast[name]}, {"mode": "lines", "line": {"color": shade, "dash": "dot"}}),
            (
                actual.get(name, {}),
                {"mode": "markers", "marker": {"color": shade, "symbol": "circle-open", "size": 9}},
            ),
        ]
        traces += [shared | style | _points(points) for points, style in styles if points]
    return _over_time(traces, ",~r")


def _points(points: Mapping[Any, float]) -> dict[str, Any]:
    places = [html.escape(each, quote=False) if isinstance(each, str) else each for each in points]
    return {"x": places, "y": [_short(value) for value in points.values()]}


def _over_time(traces: list[dict[str, Any]], form: str) -> dict[str, Any]:
    times = {time for trace in traces for time in trace["x"]}
    ticks: dict[str, Any] = {"type": "category", "nticks": 12} if any(isinstance(t, str) for t in times) else {}
    if times and all(isinstance(time, int) for time in times):
        ticks = {"tickformat": "d", "dtick": math.ceil((max(times) - min(times) + 1) / 15)}
    return {"data": traces, "layout": {"height": 420, "xaxis": _AXIS | ticks, "yaxis": _AXIS | {"tickformat": form}}}


def texts(labels: Sequence[Any]) -> list[str]:
    """Plotly reads some HTML in its labels."""
    return [html.escape(str(label), quote=False) for label in labels]


def _shortened(labels: Sequence[Any], longest: int = _LONGEST_LABEL) -> list[str]:
    """Long names would leave no room for the chart. One that is cut gets its place, so that it stays distinct."""
    whole = [" ".join(str(label).split()) for label in labels]
    return texts(
        [text if len(text) <= longest else f"{text[: longest - 5]}… ({n + 1})" for n, text in enumerate(whole)]
    )


def _short(value: float) -> float | None:
    return float(f"{value:.7g}") if math.isfinite(value) else None


def colour(place: int, opacity: float = 1.0) -> str:
    red, green, blue = bytes.fromhex(_COLOURS[place % len(_COLOURS)])
    return f"rgba({red},{green},{blue},{opacity})"
