"""Words what is wrong with the margins of a table of many dimensions."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from omodels._basics.text import counted, number
from omodels.balancing.conflict_words import Worded, Wording
from omodels.kernels.constrained.solving import Effort, Outcome
from omodels.kernels.many_way.fitting import ManyWayLayout, fitted
from omodels.kernels.many_way.margins import Codes, Disagreement, Margin
from omodels.kernels.margins import Vector

WHOLE = "all"
_MOST_FOR_A_PAIR = 10


@dataclass(frozen=True)
class Names:
    """Of the dimensions, of the labels in each, and of the margins."""

    dimensions: Sequence[Any]
    labels: Sequence[Sequence[Any]]
    margins: Sequence[str]

    def of_codes(self, axes: Iterable[int], codes: Iterable[int]) -> tuple[Any, ...]:
        return tuple(self.labels[axis][code] for axis, code in zip(axes, codes, strict=True))

    def of_total(self, margin: Margin, place: int) -> str:
        return " / ".join(map(str, self.of_codes(margin.axes, margin.keys[:, place]))) or WHOLE


def worded_disagreements(found: Iterable[Disagreement], names: Names) -> Iterator[tuple[Disagreement, str]]:
    for (first, second), same in groupby(found, lambda each: each.margins):
        places = list(same)
        shown, more = places[:_MOST_FOR_A_PAIR], len(places[_MOST_FOR_A_PAIR:])
        for each in shown:
            labels = zip(each.axes, names.of_codes(each.axes, each.labels), strict=True)
            where = ", ".join(f"{names.dimensions[axis]} = {label}" for axis, label in labels) or "the whole table"
            text = (
                f"for {where}, {names.margins[first]} adds up to {number(each.sums[0], 12)} and "
                f"{names.margins[second]} to {number(each.sums[1], 12)}, "
                f"a gap of {number(abs(each.sums[0] - each.sums[1]))}."
            )
            yield each, text + f" They differ in {counted(more, 'more place')}." * bool(more and each is shown[-1])


def fitted_or_refuted(
    layout: ManyWayLayout,
    table: tuple[Codes, Sequence[Margin], Names],
    effort: Effort,
    deviations: Vector | None = None,
    cells_of: Callable[[str, tuple[Any, ...]], Iterable[str]] = lambda noun, labels: (),
) -> tuple[Outcome, Worded | None]:
    """`table` is the cells, the margins and their names. In a conflict, a total's noun is its margin's name."""
    cells, margins, names = table

    class ByMargin(Wording):
        def _sum(self, place: int) -> tuple[str, tuple[Any, ...]]:
            margin, total = layout.origins[place]
            return names.margins[margin], (names.of_total(margins[margin], total),)

        def _labels(self, cell: int) -> Any:
            return names.of_codes(range(len(cells)), cells[:, cell])

    wording = ByMargin(layout, (), (), (), cells_of)
    if (crossing := layout.crossing()) is not None:
        return Outcome(float("inf"), 0), wording.of_crossing(crossing)
    found = fitted(layout, effort, deviations)
    return found, None if found.conflict is None else wording.of_conflict(found.conflict)
