"""What every kind of view is drawn from, and what comes of it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from omodels.report import labels
from omodels.report.content import Findings

# The tallest chart that fits on A4 under its heading, in pixels of the screen.
TALLEST = 1080
_MOST_DECIMALS = 7


@dataclass(frozen=True)
class Sketch:
    """One view as a model made it. `x` and `y` are the titles of its axes, and so the kinds of their labels."""

    view: Mapping[str, Any]
    x: str
    y: str
    findings: Findings

    def name(self, label: object, kind: str = "") -> str:
        return labels.shown(self.findings, label, kind)

    @property
    def amounts(self) -> str:
        return f"Amounts are in {self.findings.unit or 'the unit of the data'}."


@dataclass
class Drawing:
    """`part` says which part of a large view it is. `rows` begin with `label_columns` texts, and then have numbers.

    A narrower screen than `least_width` scrolls. `bar_labels` are for such a screen to write above the bars.
    """

    data: list[dict[str, Any]]
    layout: dict[str, Any]
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    label_columns: int = 1
    part: str = ""
    note: str = ""
    least_width: int = 0
    bar_labels: list[str] = field(default_factory=list)


def titled(layout: Mapping[str, Any], x: str, y: str) -> dict[str, Any]:
    """With these titles on its axes, where they are not empty."""
    titles = {"xaxis": labels.wrapped(x, 80, 2), "yaxis": labels.wrapped(y, 40, 3)}
    return dict(layout) | {
        axis: layout.get(axis, {}) | {"title": {"text": text, "standoff": 12, "font": {"size": 14}}}
        for axis, text in titles.items()
        if text
    }


def writer(form: str, values: Iterable[float | None], signed: bool = False) -> Callable[[float | None], str]:
    """Writes numbers in the spirit of the d3 format `form`, with decimals enough for the largest of `values`."""
    factor, suffix = (100, "%") if form.endswith("%") else (1, "")
    largest = factor * max((abs(value) for value in values if value), default=0.0)
    asked = int(form[-2]) if form[-1] in "f%" and form[-2:-1].isdigit() else 0
    digits = 3 if form[-1] == "r" else 2
    decimals = max(asked, digits - 1 - math.floor(math.log10(largest))) if largest and form != "d" else asked
    # A share that is a solver's noise reads 0.
    noise = form[-1] != "r" and decimals > _MOST_DECIMALS - 2
    shape = f",.{asked if noise else decimals}f" if noise or (decimals <= _MOST_DECIMALS and largest < 1e15) else ".3g"

    def write(value: float | None) -> str:
        if value is None:
            return ""
        text = format(abs(factor * value), shape)
        return text + suffix if not text.strip("0.") else f"{'−' if value < 0 else '+' * signed}{text}{suffix}"

    return write
