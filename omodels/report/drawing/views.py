"""The views of a chart, as the page's script is handed them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from omodels.report import labels
from omodels.report.content import Chart, Findings
from omodels.report.drawing import flows, maps, ranks, series
from omodels.report.drawing.sketch import Drawing, Sketch, titled

_KINDS: dict[str, Callable[[Sketch], list[Drawing]]] = {
    "sankey": flows.flows,
    "heat map": maps.maps,
    "ranks": ranks.ranks,
    "lines": series.lines,
    "bars": series.bars,
}


@dataclass(frozen=True)
class Drawn:
    """`first` is the place of the view that the page opens with."""

    title: str
    caption: str
    names: list[str]
    views: list[dict[str, Any]]
    first: int


def drawn(chart: Chart, findings: Findings) -> Drawn:
    names, views, first = [], [], None
    for label, view in chart.views.items():
        name = labels.shown(findings, label)
        unit = findings.unit or "in the unit of the data"
        x, y = (labels.shown(findings, title).replace("<unit>", unit).replace("{}", name) for title in chart.axes)
        x, y = (own or labels.spoken(title) for own, title in zip((x, y), view.get("axes", ("", "")), strict=True))
        parts = _KINDS.get(view.get("kind", ""), _as_it_is)(Sketch(view, x, y, findings))
        # The name of an only view may be its year or its case, or may just repeat the chart's own words.
        telling = len(chart.views) > 1 or name.lower().rstrip("s") not in f"{chart.title} {chart.caption}".lower()
        names += [": ".join(filter(None, (name * telling, each.part))) for each in parts]
        views += [vars(each) for each in parts]
        if view.get("leads") and len(parts) > 1:
            first = len(views) - 1
    return Drawn(chart.title, chart.caption, names, views, len(views) - 1 if first is None else first)


def _as_it_is(sketch: Sketch) -> list[Drawing]:
    """Any plotly figure."""
    layout = titled(sketch.view.get("layout", {}), sketch.x, sketch.y)
    return [Drawing(list(sketch.view["data"]), layout, least_width=sketch.view.get("least_width", 0))]
