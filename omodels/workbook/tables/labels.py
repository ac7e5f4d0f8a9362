"""Matches a label as it was typed to the labels that are allowed."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from omodels._basics.spelling import Spellings
from omodels._basics.text import NARROW, fold, suggest, with_article
from omodels.workbook.declaration import Labels

_YEAR = re.compile(r"(\d{1,4})(?:[.,]0+|-01-01|-12-31)?", re.ASCII)
# With a thousands separator, the word for a year, or the mark of a footnote or of a provisional figure.
_FLAG = r"\*+|[pefr]|\((?:[pefr]|\d)\)|\d\)|[¹²³⁰⁴-⁹]+[⁾)]?"
_CALENDAR_YEAR = re.compile(rf"(1[.,'’]?9|2[.,'’]?[01])(\d\d)(?:год|[гр]\.?|[年년])?(?:{_FLAG})?", re.I)
_FLAGGED = re.compile(rf"(?<=\d)\s*(?:{_FLAG})$", re.I)
# Finding the nearest label is slow, and no more faults than this are shown.
_MOST_ADVISED = 100


class BadLabel(ValueError):
    """The message says what is wrong with the label."""


class LabelSet(Spellings):
    """The labels that one sheet defines, in its order and spelling."""

    def __init__(self, labels: Iterable[Any], noun: str, sheet: str, aliases: Iterable[tuple[str, Any]] = ()) -> None:
        super().__init__(labels, aliases)
        self.noun, self.sheet, self._misses = noun, sheet, 0

    def match(self, text: str) -> Any:
        if len(candidates := self.candidates(text)) == 1:
            return candidates[0]
        if candidates:
            raise BadLabel(f'"{text}" can mean ' + " or ".join(f'"{each}"' for each in candidates[:5]) + ".")
        self._misses += 1
        advice = self.advice(text) if self._misses <= _MOST_ADVISED else ""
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
    if year := _CALENDAR_YEAR.fullmatch(text := "".join(text.split())):
        return int(year[1][0] + year[1][-1] + year[2])
    year = _YEAR.fullmatch(text)
    return int(year[1]) if year else None


def without_flag(period: str) -> str:
    """`2021Q4*` and `2021Q4 (p)` are `2021Q4`."""
    return _FLAGGED.sub("", period)


def is_calendar_year(text: str) -> bool:
    return 1900 <= (as_year(text) or 0) <= 2200


def _one(text: str, declared: Labels, known: LabelSet | None) -> Any:
    label: str | int | None = as_year(text) if declared.years else text
    if label is None:
        raise BadLabel(f'"{text}" is not a year.')
    return known.match(str(label)) if known else label


def _choice(text: str, declared: Labels) -> str:
    def plain(word: str) -> str:
        return fold(word).translate(NARROW).replace("_", "").lstrip("'")

    for word, spellings in declared.choices.items():
        if plain(text) in map(plain, (word, *spellings)):
            return word
    advice = (
        suggest(text, declared.choices) if len(declared.choices) > 8 else f"Choose from: {', '.join(declared.choices)}."
    )
    raise BadLabel(f'"{text}" is not {with_article(declared.name)}. {advice}')
