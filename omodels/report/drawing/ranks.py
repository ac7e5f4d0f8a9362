"""Level bars from the top down."""

from collections.abc import Sequence
from typing import Any

from omodels.report import labels
from omodels.report.charts import AXIS, colour
from omodels.report.drawing.sketch import TALLEST, Drawing, Sketch, titled, writer

_LINE = 16
_PATTERNS = ("", "/", ".", "x", "\\", "-", "+", "|", "/", ".")


def ranks(sketch: Sketch) -> list[Drawing]:
    trace = sketch.view["data"][0]
    names = [_parts(sketch, label) for label in trace["y"]]
    written = trace.get("text") or [writer(",r", [value], signed=True)(value) for value in trace["x"]]
    return [level_bars(names, trace["x"], written, sketch.x, sketch.y, trace.get("base"))]


def _parts(sketch: Sketch, label: Any) -> list[str]:
    if isinstance(label, tuple):
        return [sketch.name(each, kind) for each, kind in zip(label, ("row", "column"), strict=True)]
    return [sketch.name(label, sketch.y)]


def level_bars(
    names: Sequence[Sequence[str]],
    values: Sequence[float | None],
    written: Sequence[str],
    x: str,
    y: str,
    bases: Sequence[float] | None = None,
) -> Drawing:
    """Each name has one part, or a row and a column. What is negative is hatched, and has its sign."""
    traces = []
    for falls in (False, True):
        places = [place for place, value in enumerate(values) if ((value or 0) < 0) == falls]
        trace = {
            "type": "bar",
            "orientation": "h",
            "y": places,
            "x": [values[place] for place in places],
            "hovertext": ["<br>".join(labels.wrapped(part, 70, 4) for part in names[place]) for place in places],
            "hoverinfo": "text",
            "width": 0.7,
            "marker": fill(int(falls)),
        }
        traces += [trace | ({"base": [bases[place] for place in places]} if bases else {})] if places else []
    ticks = [_tick(parts, 52) for parts in names]
    across = AXIS | {"tickformat": tick_format(",~r", values), "zerolinecolor": "#55626f"}
    layout: dict[str, Any] = {
        "xaxis": across,
        "yaxis": downward(ticks),
        "height": height_for(ticks),
        "barmode": "overlay",
    }
    layout["showlegend"] = False
    # The values stand in a column of their own, where no bar can push them into a label or off the page.
    beside = {"xref": "paper", "x": 1, "xanchor": "left", "xshift": 8, "showarrow": False, "font": {"size": 13}}
    layout["annotations"] = [beside | {"y": place, "text": labels.escaped(text)} for place, text in enumerate(written)]
    layout["margin"] = {"l": 10, "r": 24 + 8 * labels.longest(written), "t": 10, "b": 10}
    rows = [[" / ".join(parts), text] for parts, text in zip(names, written, strict=True)]
    above = [_tick(parts, 50) for parts in names]
    return Drawing(traces, titled(layout, x, y), [y, x], rows, bar_labels=above)


def fill(place: int) -> dict[str, Any]:
    pattern = {"shape": _PATTERNS[place], "fillmode": "overlay", "size": 7 if place < 8 else 12, "solidity": 0.25}
    pattern |= {"fgcolor": "#fff" if place % 2 == 0 else "#111", "fgopacity": 0.7}
    return {"color": colour(place), "pattern": pattern}


def _tick(parts: Sequence[str], width: int) -> str:
    if len(whole := " / ".join(parts)) <= width or len(parts) == 1:
        return labels.wrapped(whole, width, 2)
    return " /<br>".join(labels.wrapped(part, width, 1) for part in parts)


def downward(ticks: Sequence[str]) -> dict[str, Any]:
    """An axis of places, since plotly would join two categories whose labels are cut alike."""
    names = {"tickvals": list(range(len(ticks))), "ticktext": list(ticks), "tickfont": {"size": 13}}
    plain = {
        "showgrid": False,
        "zeroline": False,
        "ticks": "",
        "ticklabelstandoff": 8,
        "range": [len(ticks) - 0.5, -0.5],
    }
    return AXIS | names | plain


def height_for(ticks: Sequence[str], least: int = 0) -> int:
    lines = 1 + max((tick.count("<br>") for tick in ticks), default=0)
    return min(90 + max(10 + _LINE * lines, least) * len(ticks), TALLEST)


def tick_format(form: str, values: Sequence[float | None]) -> str:
    """Neighbouring ticks must differ at any scale."""
    largest = max((abs(value) for value in values if value), default=1.0)
    if form.endswith("%"):
        return ",.5~%"
    return ".4~e" if form == ",~r" and not 1e-6 <= largest < 1e13 else form
