"""Lines and bars, told apart by dashes, markers and patterns as well as colours, a few at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

from omodels._basics.text import number
from omodels.report import labels
from omodels.report.charts import colour
from omodels.report.drawing.ranks import downward, fill, height_for, tick_format
from omodels.report.drawing.sketch import Drawing, Sketch, titled, writer

Trace = dict[str, Any]
_MOST_SERIES, _MOST_UPRIGHT, _MOST_BARS = 10, 16, 72
_MOST_GROUPS = 24
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_MARKERS = "circle square diamond triangle-up x triangle-down star cross hourglass pentagon".split()  # noqa: SIM905


def lines(sketch: Sketch) -> list[Drawing]:
    groups: dict[str, list[Trace]] = {}
    for trace in sketch.view["data"]:
        groups.setdefault(trace["name"], []).append(trace)
    made = []
    for part, page in _pages(list(groups.values())):
        traces = [_line(sketch, trace, place, len(own) > 1) for place, own in enumerate(page) for trace in own]
        made.append(_drawing(sketch, traces, [trace for own in page for trace in own], part))
    return made


def _line(sketch: Sketch, trace: Trace, place: int, forecast: bool) -> Trace:
    """The dashes of a series with a forecast say which part is which, so only its markers set it apart."""
    line = {"color": colour(place), "dash": "solid" if forecast else _DASHES[place % len(_DASHES)], "width": 2}
    line |= trace.get("line", {})
    symbol = _MARKERS[place] + ("-open" if trace["mode"] == "markers" else "")
    marker = {"color": line["color"], "symbol": symbol, "size": 8} | trace.get("marker", {})
    marker |= {"maxdisplayed": 12} if trace["mode"] == "lines" else {}
    plain = trace["mode"] == "markers" or (trace["mode"] == "lines" and line["dash"] == "dot" and forecast)
    own = {"line": line, "marker": marker, "mode": trace["mode"] if plain else "lines+markers"}
    own["mode"] += "+text" * ("textposition" in trace)
    own |= {"text": [labels.escaped(text) for text in trace["text"]]} if "text" in trace else {}
    return _named(sketch, trace) | own


def bars(sketch: Sketch) -> list[Drawing]:
    traces = sketch.view["data"]
    if sketch.view["layout"]["barmode"] == "relative" and len(traces) > _MOST_SERIES:
        traces = _with_the_rest_as_one(traces)
    return [_bars(sketch, [own[0] for own in page], part) for part, page in _pages([[trace] for trace in traces])]


def _bars(sketch: Sketch, own: list[Trace], part: str) -> Drawing:
    traces = [_named(sketch, trace) | {"marker": fill(place)} for place, trace in enumerate(own)]
    made = _drawing(sketch, traces, own, part)
    places = list(dict.fromkeys(place for trace in own for place in trace["x"]))
    names = {place: sketch.name(place, sketch.x) for place in places}
    in_time = all(name[:4].isdigit() for name in names.values()) and sketch.x in ("year", "period", "quarter")
    if in_time or (len(places) <= _MOST_UPRIGHT and len(places) * (labels.longest(names.values()) + 2) <= 90):
        return made
    abreast = 1 if made.layout["barmode"] == "relative" else len(own)
    levels = [dict(zip(trace["x"], trace["y"], strict=True)) for trace in own]
    if len(places) > (most := min(_MOST_GROUPS, _MOST_BARS // abreast // 2 * 2)):
        places.sort(key=lambda place: -sum(each.get(place) or 0 for each in levels))
        made.note += f" These are the {most // 2} highest and the {most // 2} lowest of {len(places):,}."
        places[most // 2 : -most // 2] = [None]
    ticks = ["⋮" if place is None else labels.wrapped(names[place], 44, 2) for place in places]
    tips = [labels.wrapped(names.get(place, ""), 70, 3) for place in places]
    for trace, each in zip(traces, levels, strict=True):
        trace |= {"orientation": "h", "y": list(range(len(places))), "x": [each.get(place) for place in places]}
        trace |= {"hovertext": tips, "hoverinfo": "x+text+name"}
    turned = {"xaxis": made.layout["yaxis"], "yaxis": downward(ticks), "height": height_for(ticks, 12 * abreast + 8)}
    made.layout = titled(made.layout | turned, sketch.y, sketch.x)
    made.least_width = 600 if labels.longest(ticks) > 18 else 0
    return made


def _size(traces: Sequence[Trace]) -> float:
    return max((abs(level) for trace in traces for level in trace["y"] if level), default=0.0)


def _with_the_rest_as_one(traces: list[Trace]) -> list[Trace]:
    """A stack must keep its height."""
    ordered = sorted(traces, key=lambda trace: -_size([trace]))
    rest: dict[Any, float] = {}
    for trace in ordered[_MOST_SERIES - 1 :]:
        for place, level in zip(trace["x"], trace["y"], strict=True):
            rest[place] = rest.get(place, 0.0) + (level or 0.0)
    name = f"the other {len(traces) - _MOST_SERIES + 1:,}"
    return [*ordered[: _MOST_SERIES - 1], {"type": "bar", "name": name, "x": list(rest), "y": list(rest.values())}]


def _pages(groups: list[list[Trace]]) -> list[tuple[str, list[list[Trace]]]]:
    """The largest come last, since that view is shown first."""
    if len(groups) <= _MOST_SERIES:
        return [("", groups)]
    ordered = sorted(groups, key=lambda own: -_size(own))
    count = -(-len(groups) // -(-len(groups) // _MOST_SERIES))
    pages = [(first, ordered[first : first + count]) for first in range(0, len(groups), count)]
    return [(f"series {n + 1} to {n + len(page)} of {len(groups):,}, by size", page) for n, page in reversed(pages)]


def _named(sketch: Sketch, trace: Trace) -> Trace:
    places = [labels.escaped(sketch.name(each, sketch.x)) if isinstance(each, str) else each for each in trace["x"]]
    kept = {key: each for key, each in trace.items() if key != "role"}
    return kept | {"name": labels.wrapped(sketch.name(trace["name"]), 52, 2), "x": places}


def _drawing(sketch: Sketch, traces: list[Trace], raw: Sequence[Trace], part: str) -> Drawing:
    layout = titled(sketch.view["layout"], sketch.x, sketch.y)
    levels = [level for trace in raw for level in trace["y"]]
    form = layout["yaxis"].get("tickformat", ",~r")
    if layout["yaxis"].get("type") != "log":
        hover = ",.3~%" if form.endswith("%") else ",.6~r"
        layout["yaxis"] = layout["yaxis"] | {"tickformat": tick_format(form, levels), "hoverformat": hover}
    names = {trace["name"] for trace in traces}
    layout["legend"] = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "itemwidth": 50}
    layout["legend"] |= {"traceorder": "normal"}
    layout.setdefault("showlegend", len(names) > 1)
    abreast = max(90 // (labels.longest(names) + 10), 1)
    layout["height"] += sum(22 + 14 * name.count("<br>") for name in names) // abreast
    write = writer(".2%", levels) if form.endswith("%") else lambda level: "" if level is None else number(level)
    return Drawing(traces, layout, *_table(sketch, raw, write), part=part)


def _table(sketch: Sketch, traces: Sequence[Mapping[str, Any]], write: Any) -> tuple[list[str], list[list[str]]]:
    """A curve may pass one x twice, so each pass has a row."""
    rows: dict[tuple[Any, int], list[str]] = {}
    for column, trace in enumerate(traces):
        passes: dict[Any, int] = {}
        for place, level in zip(trace["x"], trace["y"], strict=True):
            passes[place] = passes.get(place, 0) + 1
            rows.setdefault((place, passes[place]), [""] * len(traces))[column] = write(level)
    keys = list(rows) if any(isinstance(place, str) for place, _ in rows) else sorted(rows)
    header = [", ".join(filter(None, (sketch.name(each["name"]), each.get("role")))) or sketch.y for each in traces]
    first = [number(x) if isinstance(x, float) else sketch.name(x, sketch.x) for x, _ in keys]
    return [sketch.x, *header], [[text, *rows[key]] for text, key in zip(first, keys, strict=True)]
