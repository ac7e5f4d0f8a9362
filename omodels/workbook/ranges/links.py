"""What the labels on one side of a table become."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from omodels._basics.spelling import Spellings
from omodels._basics.text import fold
from omodels.workbook.declaration import Labels
from omodels.workbook.tables.labels import BadLabel, LabelSet, as_year, read_label


class Link(NamedTuple):
    """A line of a mapping sheet. With no `side`, it is for rows and columns alike."""

    source: str
    target: str
    weight: float
    side: str | None
    cell: str


@dataclass(frozen=True)
class LinkSheet:
    sheet: str
    links: tuple[Link, ...]

    def on(self, side: str) -> list[Link]:
        return [link for link in self.links if link.side in (None, side)]


class _Widened(LabelSet):
    """The labels that are allowed, and those that a mapping will replace."""

    def __init__(self, known: LabelSet, sources: Iterable[str]) -> None:
        super().__init__(sources, known.noun, known.sheet)
        self._known = known

    def candidates(self, text: str) -> list[Any]:
        own = super().candidates(text)
        return own if own == [text] or (own and text not in self._known.labels) else self._known.candidates(text)

    def advice(self, text: str) -> str:
        return f"The mapping does not list it either. {Spellings([*self._known.labels, *self.labels]).advice(text)}"


class Side:
    """One declared column of labels, or the header. It is first read as it stands, and then mapped."""

    def __init__(self, declared: Labels, links: list[Link]) -> None:
        self.declared, self.links = declared, links
        self.of_label: dict[Any, list[Link]] = defaultdict(list)

    def loosened(self, sets: dict[str, LabelSet], key: str) -> Labels:
        """A declaration that the labels meet before they are mapped. Its set joins the `sets` under `key`."""
        own, sources = self.declared, dict.fromkeys(link.source for link in self.links)
        if own.among in sets:
            sets[key] = _Widened(sets[own.among], sources) if sources else sets[own.among]
        return replace(
            own,
            among=key if key in sets else None,
            complete=False,
            expected=False,
            years=own.years and all(as_year(each.source) is not None for each in self.links if as_year(each.target)),
            choices=own.choices and {**dict.fromkeys(sources, ()), **own.choices},
            examples=own.examples and (*own.examples, *map(fold, sources)),
        )

    def find(self, labels: Iterable[Any], with_names: LabelSet | None) -> None:
        """Sorts the links by the label that each is for. That may be named by its code or by the name beside it."""
        parts = [
            part for label in labels for part in (label if isinstance(label, tuple) else [label]) if part is not None
        ]
        spellings = with_names or Spellings(dict.fromkeys(parts))
        exact = {link.source for link in self.links}
        for link in self.links:
            label = spellings.find(link.source)
            if label is not None and (str(label) == link.source or str(label) not in exact):
                own = self.of_label[label]
                own += [link] if not own or own[0].source == link.source else []

    def mapped(self, label: Any, sets: Mapping[str, LabelSet]) -> list[tuple[Any, float]]:
        """What it becomes, with the weights."""
        if label is None or label == ():
            return [(label, 1.0)]
        if isinstance(label, tuple):
            parts = [each for part in label for each in self.mapped(part, sets)]
            if any(weight != 1 for _, weight in parts):
                raise BadLabel("a mapping cannot weigh a label that is joined to others by +.")
            return [(tuple(dict.fromkeys(each for each, _ in parts)), 1.0)] if parts else []
        single = replace(self.declared, several=False)
        if label not in self.of_label:
            return [(read_label(str(label), single, sets), 1.0)]
        found = []
        for link in (link for link in self.of_label[label] if link.weight):
            try:
                found.append((read_label(link.target, single, sets), link.weight))
            except BadLabel as error:
                raise BadLabel(f'{link.cell} makes this "{link.target}", but {error}') from None
        return found
