"""Matches a label as it was typed to the labels that are allowed."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from omodels._text import fold, suggest, with_article
from omodels.workbook.declaration import Labels

_YEAR = re.compile(r"(\d{1,4})(?:[.,]0+|-01-01|-12-31)?", re.ASCII)


class BadLabel(ValueError):
    """The message says what is wrong with the label."""


class LabelSet:
    """The labels that one sheet defines, in its order and spelling."""

    def __init__(self, labels: Iterable[Any], noun: str, sheet: str) -> None:
        self.labels, self.noun, self.sheet = list(labels), noun, sheet
        self._exact = {str(label): label for label in self.labels}
        self._folded = defaultdict(list)
        for text, label in self._exact.items():
            self._folded[fold(text)].append(label)

    def find(self, text: str) -> Any | None:
        """An exact match comes first. Letter case and spaces are forgiven where that leaves one candidate."""
        if text in self._exact:
            return self._exact[text]
        candidates = self._folded.get(fold(text), [])
        return candidates[0] if len(candidates) == 1 else None

    def match(self, text: str) -> Any:
        label = self.find(text)
        if label is not None:
            return label
        if candidates := self._folded.get(fold(text)):
            raise BadLabel(f'"{text}" can mean ' + " or ".join(f'"{each}"' for each in candidates) + ".")
        if all(isinstance(each, int) for each in self.labels) and self.labels:
            advice = f"It has {min(self.labels)} to {max(self.labels)}."
        else:
            advice = suggest(text, self._exact)
        raise BadLabel(f'"{text}" is not {with_article(self.noun)} of {self.sheet}. {advice}'.strip())


def read_label(text: str, declared: Labels, sets: Mapping[str, LabelSet]) -> Any:
    """The label that `text` stands for: a tuple where several are allowed, and None or () for an empty cell."""
    if not text:
        if not declared.optional:
            raise BadLabel(f"this cell is empty, where {with_article(declared.name)} belongs.")
        return () if declared.several else None
    if declared.choices:
        return _choice(text, declared)
    known = sets.get(declared.among or "")
    if not declared.several:
        return _one(text, declared, known)
    parts = [text] if known and known.find(text) is not None else [part.strip() for part in text.split("+")]
    labels = tuple(_one(part, declared, known) for part in parts)
    if len(set(labels)) < len(labels):
        raise BadLabel(f'"{text}" names the same label twice.')
    return labels


def as_year(text: str) -> int | None:
    year = _YEAR.fullmatch("".join(text.split()))
    return int(year[1]) if year else None


def _one(text: str, declared: Labels, known: LabelSet | None) -> Any:
    label: str | int | None = as_year(text) if declared.years else text
    if label is None:
        raise BadLabel(f'"{text}" is not a year.')
    return known.match(str(label)) if known else label


def _choice(text: str, declared: Labels) -> str:
    def plain(word: str) -> str:
        return fold(word).replace("_", "").lstrip("'")

    for word, spellings in declared.choices.items():
        if plain(text) in map(plain, (word, *spellings)):
            return word
    advice = (
        suggest(text, declared.choices) if len(declared.choices) > 8 else f"Choose from: {', '.join(declared.choices)}."
    )
    raise BadLabel(f'"{text}" is not {with_article(declared.name)}. {advice}')
