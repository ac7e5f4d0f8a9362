"""Splits an LP file into names, numbers and signs, and hands them out in order."""

import re
from collections.abc import Container, Iterable

from omodels.formats.program import BadLine, quoted

END = ""
RELATIONS = {"<=": "<=", "=<": "<=", "<": "<=", ">=": ">=", "=>": ">=", ">": ">=", "=": "=", "==": "="}

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SIGN = r"->|[<>=]=|=[<>]|[-+<>=*^:\[\]/]"
_LETTER = r"[^-+<>=*^:\[\]\s]"
_WORD = re.compile(rf"({_NUMBER})|({_SIGN})|((?![.,;]){_LETTER}(?:{_LETTER}|\[[^\s\]]*\])*)|\S")
# These two put spaces round their signs, and let a name hold anything else, as New-York and 2nd do.
_MARKS = {"Gurobi": "LP format - for model browsing", "HiGHS": "File written by HiGHS"}
_JOINED_SIGN = rf"[-+^/](?=(?:{_NUMBER}|inf|infinity)(?!\S))|\](?=/2)"
_SPACED_WORD = re.compile(rf"({_NUMBER}(?!\S))|(:|(?:{_SIGN})(?!\S)|{_JOINED_SIGN})|([^\s:]+)")
_IS_NUMBER, _IS_NAME = 1, 3


class Words:
    """`next` is the word that `take` will give, and `line` is that of the last one taken."""

    def __init__(self, lines: list[str], headings: Iterable[str]) -> None:
        self.writer = next((name for name, mark in _MARKS.items() if mark in "".join(lines[:5])), "")
        pattern = _SPACED_WORD if self.writer else _WORD
        self._lines = [each.partition("\\")[0] for each in lines]
        self._words = [
            (found[0], found.lastindex, line)
            for line, text in enumerate(self._lines, 1)
            for found in pattern.finditer(text)
        ]
        self._words += [(END, None, len(lines))] * 3
        either = "|".join(r"\s+".join(map(re.escape, each.split())) for each in sorted(headings, key=len, reverse=True))
        self._heading = re.compile(rf"(\s*)({either})(?!\S)(?!\s*[:<>=])", re.IGNORECASE)
        self._pattern, self._at, self.line = pattern, 0, 0
        self.next = self._words[0][0]

    def take(self) -> str:
        word, _, self.line = self._words[self._at]
        self._at += word != END
        self.next = self._words[self._at][0]
        return word

    def took(self, word: str) -> bool:
        return self.next == word and bool(self.take())

    @property
    def is_number(self) -> bool:
        return self._words[self._at][1] == _IS_NUMBER

    @property
    def is_name(self) -> bool:
        return self._words[self._at][1] == _IS_NAME

    @property
    def starts_a_line(self) -> bool:
        return self._words[self._at][2] > self.line

    @property
    def text(self) -> str:
        """The line of the next word."""
        return self._lines[self._words[self._at][2] - 1]

    @property
    def has_label(self) -> bool:
        return self._words[self._at + 1][0] == ":"

    def label(self) -> str:
        if not self.has_label:
            return ""
        name = self.take()
        self.take()
        return name

    def side_comes_first(self) -> bool:
        """As in -2 <= x. In 0 >= -2, the first number is the row."""
        at = self._at + (self.next in ("+", "-"))
        word, kind, _ = self._words[at]
        if not (kind == _IS_NUMBER or word.lower() in ("inf", "infinity")) or self._words[at + 1][0] not in RELATIONS:
            return False
        at += 2 + (self._words[at + 2][0] in ("+", "-"))
        return self._words[at][1] != _IS_NUMBER or self._words[at][2] == self._words[at + 1][2]

    def heading(self, variables: Container[str]) -> str:
        """The heading that comes next, if one does. Where it is indented, a variable such as gen is not one."""
        found = self._heading.match(self.text) if self.starts_a_line and self.next != END else None
        if found is None or (found[1] and found[2] in variables):
            return ""
        return " ".join(found[2].lower().split())

    def skip_heading(self) -> None:
        found = self._heading.match(self.text)
        for _ in self._pattern.finditer(found[2] if found else ""):
            self.take()

    def unexpected(self, wanted: str) -> BadLine:
        word, _, line = self._words[self._at]
        if word == END:
            return BadLine(f"the file ends where {wanted} must follow, so it may be cut short.", line)
        return BadLine(f"{wanted} must come where {quoted(word)} stands.", line)
