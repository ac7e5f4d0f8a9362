"""The rows of a sheet as XML. xlsxwriter makes several calls for each cell, and this makes one for each row."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from xlsxwriter.utility import xl_col_to_name

_LONGEST_TEXT = 32767
_ROW = "\0"
# What is empty is first written as a NaN is, and then taken out.
_EMPTY = "><v>NAN</v></c>"
_EMPTY_CELL = re.compile(r'<c r="\w+" s="\d+"><v>NAN</v></c>')
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9a-fA-F]{4}_)")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class RowWriter:
    """`styles` has the workbook's number for the style of each column."""

    def __init__(self, styles: Sequence[str]) -> None:
        self._starts = [f'<c r="{xl_col_to_name(column)}{_ROW}" s="{style}"' for column, style in enumerate(styles)]
        self._template = lru_cache(maxsize=64)(self._template_for)

    def xml(self, rows: Iterable[Sequence[Any]], first: int, heights: Mapping[int, int]) -> str:
        """`first` is the number of the first row, from 1. `heights` are by those numbers."""
        lines = []
        for number, row in enumerate(rows, first):
            template, others = self._template(tuple(map(type, row)))
            cells = list(row)
            for column in others:
                cells[column] = _end_of_cell(cells[column])
            height = f' ht="{heights[number]}" customHeight="1"' if number in heights else ""
            lines.append(f'<row r="{number}"{height}>{template.replace(_ROW, str(number)) % tuple(cells)}</row>')
        text = "".join(lines)
        if _EMPTY in text:
            text = _EMPTY_CELL.sub("", text)
        if "INF</v>" in text:
            for endless in ("inf", "-inf"):
                text = text.replace(f"><v>{endless.upper()}</v></c>", _end_of_text(endless))
        return text

    def _template_for(self, kinds: tuple[type, ...]) -> tuple[str, list[int]]:
        """For a row whose cells have these types, with the columns that are not numbers."""
        plain = list(map(_is_number, kinds))
        ends = ("><v>%.16G</v></c>" if each else "%s" for each in plain)
        template = "".join(self._starts[column] + end for column, end in enumerate(ends))
        return template, [column for column, each in enumerate(plain) if not each]


@lru_cache
def _is_number(kind: type) -> bool:
    return kind is not bool and issubclass(kind, numbers.Real)


def _end_of_cell(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return f' t="b"><v>{int(cell)}</v></c>'
    return _EMPTY if cell is None else _end_of_text(str(cell))


@lru_cache(maxsize=2**14)
def _end_of_text(text: str) -> str:
    """Excel spells a sign that XML forbids as _x0007_, and so must be told where that spelling is meant literally."""
    if not text:
        return _EMPTY
    text = _LOOKS_ESCAPED.sub("_x005F_", text[:_LONGEST_TEXT])
    text = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    spaces = ' xml:space="preserve"' if text != text.strip() else ""
    return f' t="inlineStr"><is><t{spaces}>{escape(text)}</t></is></c>'
