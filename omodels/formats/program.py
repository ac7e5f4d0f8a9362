"""What a problem file says, in a form that all the formats share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from omodels._basics.text import listing

# In prefix order: a number, the place of a variable, or an operator with the count of its arguments.
Tree: TypeAlias = list[float | int | tuple[Callable[..., Any], int]]

_NO_BOUND, _NO_BOUND_ELSEWHERE = 1e30, 1e20


class BadLine(Exception):
    """The line is 0 until the reader knows it, and where the fault is the whole file's."""

    def __init__(self, message: str, line: int = 0) -> None:
        self.message, self.line = message, line


@dataclass(slots=True)
class Column:
    name: str
    lower: float = 0.0
    upper: float = math.inf
    whole: bool = False
    start: float | None = None


@dataclass(slots=True)
class Row:
    """The sum of its parts, with columns by place. `partner` is the column that it is complementary to."""

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    constant: float = 0.0
    linear: dict[int, float] = field(default_factory=dict)
    products: dict[tuple[int, int], float] = field(default_factory=dict)
    tree: Tree | None = None
    partner: int | None = None


@dataclass
class Program:
    """`defined` are named expressions, whose places follow those of the columns. `notes` lists names by warning."""

    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    objective: Row | None = None
    other_objectives: list[Row] = field(default_factory=list)
    maximise: bool = False
    defined: dict[int, Row] = field(default_factory=dict)
    notes: dict[str, list[str]] = field(default_factory=dict)

    def note(self, text: str, name: str) -> None:
        self.notes.setdefault(text, []).append(name)

    @property
    def warnings(self) -> list[str]:
        return [f"{listing(list(dict.fromkeys(names)), most=4)}: {text}" for text, names in self.notes.items()]

    def limit(self, level: float, name: str) -> float:
        """A bound or a side. MPS and LP files write an absent one as a huge number."""
        if _NO_BOUND <= abs(level) < math.inf:
            self.note("a bound or side of 1e30 or more is read as none.", name)
            return math.copysign(math.inf, level)
        if _NO_BOUND_ELSEWHERE <= abs(level) < _NO_BOUND:
            self.note("a bound or side of 1e20 or more is kept as it is written. If it means none, write 1e30.", name)
        return level


def number(word: str, may_be_infinite: bool = False) -> float:
    try:
        level = float(word)
    except ValueError:
        try:
            level = float(word.lower().replace("d", "e"))  # Fortran's exponent
        except ValueError:
            level = math.nan
    if level - level == 0 and "_" not in word:
        return level
    if level != level or "_" in word:
        raise BadLine(f"{quoted(word)} is not a number.")
    if not may_be_infinite:
        raise BadLine(f"{quoted(word)} is infinite, which only a bound or a side can be.")
    return level


def quoted(text: str) -> str:
    """Short and printable, since the file may be anything."""
    shown = "".join(each if each.isprintable() else "?" for each in text[:40])
    return f'"{shown}{"..." if len(text) > 40 else ""}"'


def not_taken(what: str) -> BadLine:
    return BadLine(f"omodels does not take {what}.")
