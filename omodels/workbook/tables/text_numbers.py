"""Reads numbers that were stored as text, without guessing what a comma or a point means."""

import re
from collections.abc import Iterable
from typing import Literal, TypeAlias

from omodels._basics.text import NARROW

Mark: TypeAlias = Literal[".", ","]
DECIMAL_MARK = "decimal_mark"
MARKS: dict[str, Mark] = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}

_GROUPING_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
# Japanese tables mark a negative number with a triangle.
_PLAIN_SIGNS = NARROW | dict.fromkeys(map(ord, "\u2212\u2013△▲"), "-")
_SHAPES: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(r"(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII),
    ",": re.compile(r"(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?|,\d+)(?:[eE][-+]?\d+)?", re.ASCII),
}


class NotANumber(ValueError):
    """The message says what is wrong with the text."""


def readings(text: str) -> dict[Mark, float]:
    """The value of the text under each decimal mark that fits it."""
    body, factor = (text if text.isascii() else text.translate(_PLAIN_SIGNS)).strip(), 1.0
    if body.startswith("(") and body.endswith(")"):
        body, factor = body[1:-1].strip(), -1.0
    elif body.startswith(("-", "+")):
        body, factor = body[1:].lstrip(), -1.0 if body[0] == "-" else 1.0
    elif body.endswith("-"):
        body, factor = body[:-1].rstrip(), -1.0
    divisor = 100 if body.endswith("%") else 1
    body = _GROUPING_SPACE.sub("", body.removesuffix("%").rstrip())
    return {
        mark: factor * float(body.replace("," if mark == "." else ".", "").replace(",", ".")) / divisor
        for mark, shape in _SHAPES.items()
        if shape.fullmatch(body)
    }


def parse_all(
    texts: Iterable[str], point_is_doubtful: bool = False, mark: Mark | None = None
) -> dict[str, float | NotANumber]:
    """Reads the texts of one table. Those that fit one decimal mark only decide the mark for the others.

    The `mark` that the user names counts as one more such text, so that a contradiction is refused.
    """
    options = {text: readings(text) for text in set(texts)}
    marks = {next(iter(found)) for found in options.values() if len(found) == 1} | ({mark} if mark else set())
    return {text: _chosen(text, found, marks, point_is_doubtful) for text, found in options.items()}


def parse_one(text: str, mark: Mark | None = None) -> float:
    if isinstance(found := parse_all([text], mark=mark)[text], NotANumber):
        raise found
    return found


def point_may_group(texts: str) -> bool:
    """Whether these numbers, one a line, have points only where a thousands separator could stand."""
    return (
        "." in texts
        and "," not in texts
        and not re.search(r"\.(?!\d{3}(?![\deE]))|(?<!\d)0?\.|\d{4}\.|\.\d{3}\.", texts)
    )


def _chosen(text: str, found: dict[Mark, float], marks: set[Mark], point_is_doubtful: bool) -> float | NotANumber:
    if not found:
        return NotANumber(f'"{text}" is not a number.')
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if len(marks) == 1:
        return found[next(iter(marks))]
    if not marks and "," not in text and not point_is_doubtful:
        return found["."]
    smaller, larger = sorted(found.values(), key=abs)
    advice = ", since both decimal marks are in use" if marks else f", or set {DECIMAL_MARK} to point or comma"
    return NotANumber(f'"{text}" can mean {smaller:g} or {larger:g}. Write {smaller:.4f} or {larger:g}{advice}.')
