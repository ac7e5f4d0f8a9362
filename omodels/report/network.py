"""A chart of the flows between agents."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from omodels.report.charts import colour
from omodels.report.labels import escaped, spoken


def network(arrows: Sequence[tuple[str, str, str, float]]) -> dict[str, Any]:
    """Nodes on a circle. Each arrow has its start, its end, a text and a size. Those with the same ends are joined."""
    nodes = list(dict.fromkeys(name for arrow in arrows for name in arrow[:2]))
    places = {name: 1j * np.exp(-2j * np.pi * n / len(nodes)) for n, name in enumerate(nodes)}
    joined: dict[tuple[str, str], list[tuple[str, float]]] = {}
    for start, end, text, size in arrows:
        joined.setdefault((start, end), []).append((text, size if math.isfinite(size) else 0.0))
    largest = max(sum(size for _, size in own) for own in joined.values()) or 1.0
    notes, dots = [], []
    for (start, end), own in joined.items():
        way = np.exp(1j * np.angle(places[end] - places[start]))
        tail, head = places[start] + way * (0.09 + 0.025j), places[end] + way * (-0.09 + 0.025j)
        line = {
            "ax": tail.real,
            "ay": tail.imag,
            "x": head.real,
            "y": head.imag,
            "axref": "x",
            "ayref": "y",
            "text": "",
        }
        width = 1 + 4 * math.sqrt(sum(size for _, size in own) / largest)
        notes.append(
            line
            | {
                "arrowhead": 2,
                "arrowsize": 0.6 + 1.2 / width,
                "arrowwidth": width,
                "arrowcolor": colour(nodes.index(start), 0.75),
            }
        )
        dots.append(
            (
                tail + 0.36 * (head - tail),
                "<br>".join(map(escaped, [f"{start} to {end}", *(text for text, _ in own)])),
                start,
            )
        )

    def marks(points: Sequence[complex], owners: Sequence[str], size: int) -> dict[str, Any]:
        marker = {"size": size, "color": [colour(nodes.index(owner)) for owner in owners]}
        return {
            "x": [each.real for each in points],
            "y": [each.imag for each in points],
            "marker": marker,
            "hoverinfo": "text",
        }

    sides = [_outward(place) for place in places.values()]
    names = [escaped(spoken(name)) for name in nodes]
    traces = [
        marks(list(places.values()), nodes, 30) | {"mode": "markers+text", "text": names, "textposition": sides},
        marks([dot[0] for dot in dots], [dot[2] for dot in dots], 10)
        | {"mode": "markers", "text": [dot[1] for dot in dots]},
    ]
    hidden = {"visible": False, "range": [-1.2, 1.2]}
    layout = {"xaxis": hidden, "yaxis": hidden | {"scaleanchor": "x"}, "annotations": notes, "showlegend": False}
    return {"data": traces, "layout": layout | {"height": 600}, "least_width": 640}


def _outward(place: complex) -> str:
    across = "right" if place.real > 0.1 else "left" if place.real < -0.1 else "center"
    return f"{'top' if place.imag >= 0 else 'bottom'} {across}"
