"""The Sankey diagram, with an amount at each node."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omodels.report import labels
from omodels.report.charts import colour
from omodels.report.drawing.sketch import TALLEST, Drawing, Sketch, writer

_MOST_NODES, _MOST_FLOWS_LISTED = 22, 1000
_TRACE = 1e-7


def flows(sketch: Sketch) -> list[Drawing]:
    view = sketch.view
    sources = [sketch.name(label, view["kinds"][0]) for label in view["sources"]]
    targets = [sketch.name(label, view["kinds"][1]) for label in view["targets"]]
    table = np.nan_to_num(np.array(view["flows"], float).reshape(len(sources), len(targets)))
    faint = _TRACE * np.abs(table).sum()
    order = np.argsort(-np.abs(table).ravel(), kind="stable")[:_MOST_FLOWS_LISTED].tolist()
    cells = [divmod(place, len(targets)) for place in order if abs(table.flat[place]) > faint]
    rows = [[sources[i], targets[j], _written(table[i, j])] for i, j in cells]
    note = f"{sketch.amounts} Each is the sum of the flows that are drawn there."
    note += " Negative flows are not drawn." * bool((table < -faint).any())
    sources, table = _few(sources, np.where(table > faint, table, 0.0))
    targets, turned = _few(targets, table.T)
    table = turned.T
    sums = [*table.sum(axis=1).tolist(), *table.sum(axis=0).tolist()]
    names = [*sources, *targets]
    texts = [_label(name, _written(level)) for name, level in zip(names, sums, strict=True)]
    gap = 34 if any("<br>" in text for text in texts) else 20
    links = np.argwhere(table).tolist()
    node = {
        "label": texts,
        "color": [*map(colour, range(len(sources))), *["#55626f"] * len(targets)],
        "pad": gap,
        "line": {"width": 0},
        "customdata": [labels.wrapped(name, 70, 3) for name in names],
        "hovertemplate": "%{customdata}<extra></extra>",
    }
    link = {
        "source": [i for i, _ in links],
        "target": [len(sources) + j for _, j in links],
        "value": [float(table[i, j] / table.max()) for i, j in links],
        "color": [colour(i, 0.35) for i, _ in links],
        "customdata": [_written(table[i, j]) for i, j in links],
        "hovertemplate": "%{source.customdata} to<br>%{target.customdata}<extra>%{customdata}</extra>",
    }
    trace = {"type": "sankey", "node": node, "link": link, "textfont": {"size": 13, "color": "#111", "shadow": "none"}}
    height = min(max(460, 240 + gap * max(len(sources), len(targets))), TALLEST)
    layout = {"height": height, "margin": {"l": 4, "r": 4, "t": 24, "b": 24}}
    header = ["from", "to", sketch.findings.unit or "amount"]
    return [Drawing([trace], layout, header, rows, 2, note=note, least_width=14 * labels.longest(texts) + 80)]


def _written(level: float) -> str:
    return writer(",r", [level])(float(level))


def _label(name: str, amount: str) -> str:
    if len(name) + len(amount) <= 50:
        return f"{labels.escaped(name)}: {amount}"
    return f"{labels.wrapped(name, 44, 2)}: {amount}"


def _few(names: Sequence[str], table: Any) -> tuple[list[str], Any]:
    """Without empty rows, and with the smallest as one."""
    sums = table.sum(axis=1)
    order = np.argsort(-sums, kind="stable")[: np.count_nonzero(sums)]
    if len(order) <= _MOST_NODES:
        return [names[place] for place in sorted(order)], table[np.sort(order)]
    kept, rest = np.sort(order[: _MOST_NODES - 1]), order[_MOST_NODES - 1 :]
    return [*(names[place] for place in kept), f"the other {len(rest):,}"], np.vstack([table[kept], table[rest].sum(0)])
