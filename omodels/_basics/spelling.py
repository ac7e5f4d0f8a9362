"""Finds the label that a text stands for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from omodels._basics.text import NARROW, fold, suggest

# Full-width and Cyrillic letters that look like Latin ones, in either case.
_LOOK_ALIKES = NARROW | str.maketrans("авекмнорстухіјѕ", "abekmhopctyxijs")


class Spellings:
    """An exact match comes first, where a year is the same as number or as text.

    Next come other letter case and spaces, then `aliases`, such as the name beside a code, then look-alike letters.
    """

    def __init__(self, labels: Iterable[Any], aliases: Iterable[tuple[str, Any]] = ()) -> None:
        self.labels, self.aliases = list(labels), list(aliases)
        self._exact = {str(label): label for label in self.labels}

    @cached_property
    def _forgiving(self) -> list[Mapping[str, list[Any]]]:
        ways: list[dict[str, list[Any]]] = [defaultdict(list) for _ in range(3)]
        for text, label in self._exact.items():
            ways[0][fold(text)].append(label)
            ways[2][fold(text).translate(_LOOK_ALIKES)].append(label)
        for text, label in dict.fromkeys((fold(text), label) for text, label in self.aliases):
            ways[1][text].append(label)
        return list(ways)

    def candidates(self, text: str) -> list[Any]:
        if text in self._exact:
            return [self._exact[text]]
        keys = fold(text), fold(text), fold(text).translate(_LOOK_ALIKES)
        return next((way[key] for way, key in zip(self._forgiving, keys, strict=True) if key in way), [])

    def find(self, text: str) -> Any | None:
        """None unless there is just one candidate."""
        return found[0] if len(found := self.candidates(text)) == 1 else None

    def advice(self, text: str) -> str:
        if self.labels and all(isinstance(each, int) for each in self.labels):
            return f"It has {min(self.labels)} to {max(self.labels)}."
        return suggest(text, self._exact)
