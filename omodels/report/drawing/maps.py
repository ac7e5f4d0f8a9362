"""Heat maps with a number in each cell. Of a large one, the largest cells and the lines that hold them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omodels.report import labels
from omodels.report.drawing.ranks import downward, height_for, level_bars
from omodels.report.drawing.sketch import TALLEST, Drawing, Sketch, titled, writer

_MOST_ROWS, _MOST_COLUMNS = 40, 20
_ROWS_OF_A_PART, _COLUMNS_OF_A_PART, _MOST_BARS = 20, 10, 15
_MOST_ROWS_WRAPPED = 22
# The width of all cells together, of a digit, and of a letter of a heading, in pixels.
_ROOM, _DIGIT, _LETTER = 600, 6.5, 7


def maps(sketch: Sketch) -> list[Drawing]:
    trace = sketch.view["data"][0]
    values = np.array(trace["z"], float).reshape(len(trace["y"]), len(trace["x"]))
    rows, columns = ([*range(count)] for count in values.shape)
    if trace.get("showscale") is False:
        return [_map(sketch, rows, columns, written=False)]
    drawn = values[np.isfinite(values)]
    ends = float(drawn.min(initial=0)), float(drawn.max(initial=0))
    widest = max(map(len, map(writer(sketch.view["form"], ends, trace.get("zmid") == 0), ends)))
    most_columns = min(int(_ROOM / (_DIGIT * widest + 4)), _MOST_COLUMNS)
    if len(rows) <= _MOST_ROWS and len(columns) <= most_columns:
        return [_map(sketch, rows, columns)]
    sizes = np.nan_to_num(np.abs(values - trace.get("zmid", 0)))
    shares = sketch.view.get("weights")
    ranked = sizes if shares is None else np.nan_to_num(np.abs(np.array(shares, float)))
    kept = (
        _largest(ranked.max(axis=1), _ROWS_OF_A_PART),
        _largest(ranked.max(axis=0), min(most_columns, _COLUMNS_OF_A_PART)),
    )
    part = _map(sketch, *kept)
    part.part = "the rows and columns that stand out"
    height, width = sketch.view.get("shape", values.shape)
    part.note += (
        f" Of {height:,} rows and {width:,} columns, the {len(kept[0])} and {len(kept[1])} that stand out are drawn."
    )
    return [part, _cells(sketch, sizes)] if shares is None and sizes.any() else [part]


def _largest(sizes: Any, count: int) -> list[int]:
    return sorted(np.argsort(-sizes, kind="stable")[:count].tolist())


def _titles(sketch: Sketch) -> tuple[str, str]:
    """A view's `headings` are the user's own words for its columns and rows."""
    x, y = sketch.view.get("headings", ("", ""))
    return x or sketch.x, y or sketch.y


def _in_amounts(sketch: Sketch) -> bool:
    return bool(sketch.view["form"].endswith("r"))


def _map(sketch: Sketch, rows: Sequence[int], columns: Sequence[int], written: bool = True) -> Drawing:
    trace = sketch.view["data"][0]
    down = [sketch.name(trace["y"][row], sketch.y) for row in rows]
    across = [sketch.name(trace["x"][column], sketch.x) for column in columns]
    values = [[trace["z"][row][column] for column in columns] for row in rows]
    write = writer(sketch.view["form"], (value for line in values for value in line), trace.get("zmid") == 0)
    texts = [list(map(write, line)) for line in values]
    tips = [
        [
            f"{labels.wrapped(row, 70, 3)}<br>{labels.wrapped(column, 70, 3)}<br>{text}"
            for column, text in zip(across, line, strict=True)
        ]
        for row, line in zip(down, texts, strict=True)
    ]
    drawn = trace | {"x": list(range(len(across))), "y": list(range(len(down))), "z": values, "showscale": False}
    drawn |= {"hovertext": tips, "hoverinfo": "text", "hoverongaps": False}
    if written:
        size = 13 if len(across) * (max(map(labels.longest, texts), default=0) + 1) <= 70 else 11
        font = {"size": size, "color": "#111"}
        drawn |= {"text": texts, "texttemplate": "%{text}", "textfont": font, "xgap": 2, "ygap": 2}
    ticks = [labels.wrapped(name, 36, 2 if len(down) <= _MOST_ROWS_WRAPPED else 1) for name in down]
    top, extra = _headings(across, 840 - _LETTER * labels.longest(ticks))
    layout = {"xaxis": top, "yaxis": downward(ticks), "height": min(height_for(ticks) - 30 + extra, TALLEST)}
    return Drawing(
        [drawn],
        titled(layout, *_titles(sketch)),
        [_titles(sketch)[1], *across],
        [[name, *line] for name, line in zip(down, texts, strict=True)],
        note=sketch.amounts if _in_amounts(sketch) else "",
        least_width=880 if len(across) > 4 or labels.longest(ticks) > 14 else 0,
    )


def _headings(names: Sequence[str], room: int) -> tuple[dict[str, Any], int]:
    """The axis, and its height. They stand level if their words fit in a column, and else upright."""
    letters = int((room - 40) / max(len(names), 1) / _LETTER)
    words = max((len(word) for name in names for word in name.split()), default=0)
    step = 1 + len(names) // 31
    if words <= letters and labels.longest(names) <= 3 * letters:
        ticks, angle = [labels.wrapped(name, letters, 5) for name in names], 0
        height = 16 * (1 + max((tick.count("<br>") for tick in ticks), default=0))
    else:
        ticks, angle = [labels.wrapped(name, 26, min(max(letters * _LETTER // 17, 1), 3)) for name in names], -90
        height = _LETTER * labels.longest(ticks)
    axis = downward(ticks) | {"side": "top", "tickangle": angle, "range": [-0.5, len(names) - 0.5]}
    axis |= {"tickvals": list(range(0, len(names), step)), "ticktext": ticks[::step], "tickfont": {"size": 12}}
    return axis | {"ticklabelstandoff": 2}, height


def _cells(sketch: Sketch, sizes: Any) -> Drawing:
    trace, form, shares = sketch.view["data"][0], sketch.view["form"], sketch.view.get("shares")
    order = np.argsort(-sizes.ravel(), kind="stable")[: min(_MOST_BARS, np.count_nonzero(sizes))]
    cells = [divmod(place, sizes.shape[1]) for place in order.tolist()]
    values = [trace["z"][i][j] for i, j in cells]
    written = list(map(writer(form, values, trace.get("zmid") == 0), values))
    for place, (i, j) in enumerate(cells):
        if shares and (share := shares[i][j]) is not None:
            written[place] += f" ({writer('.0%', [share], signed=True)(share)})"
    names = [[sketch.name(trace["y"][i], sketch.y), sketch.name(trace["x"][j], sketch.x)] for i, j in cells]
    unit = sketch.findings.unit or "in the unit of the data"
    measure = unit if _in_amounts(sketch) else "share" if form.endswith("%") else sketch.view.get("measure", "value")
    made = level_bars(names, values, written, measure, " / ".join(filter(None, reversed(_titles(sketch)))))
    if form.endswith("%"):
        made.layout["xaxis"] |= {"tickformat": ",.5~%"}
    rows, columns = sketch.view.get("shape", sizes.shape)
    which = f"cells furthest from {trace['zmid']:g}" if trace.get("zmid") else "largest"
    made.part = "the largest cells"
    made.note = f"These are the {len(cells)} {which}, in a table of {rows:,} by {columns:,}."
    made.note += f" In brackets is each as a share of the {sketch.view['noun']}." if shares else ""
    return made
