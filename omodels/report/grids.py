"""A result table as a page shows it: with names, with digits that suit it, and cut to what a browser can hold."""

import html
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from operator import itemgetter
from typing import Any

import numpy as np

from omodels._basics.text import counted, number
from omodels.report import labels
from omodels.report.cells import NumberFormat, formats_of, header_of, rows_of
from omodels.report.content import Findings, ResultTable

_MOST_ROWS, _MOST_COLUMNS, _MOST_CELLS, _MOST_CELLS_OF_A_PAGE = 2000, 200, 30_000, 300_000
_SMALL_ROWS, _SMALL_COLUMNS, _FEWEST_SEARCHED = 75, 14, 20
_MOST_DECIMALS = 9
# What the user typed, and would type again.
_CODE = {"edits": ("form", "name", "edit"), "estimates": ("name",), "sums": ("name",)}


@dataclass(frozen=True)
class Grid:
    """`head` and `body` are HTML. `cut` says which part it is, if it is not the whole."""

    name: str
    title: str
    meaning: str
    size: str
    head: str
    body: str
    cut: str
    unit: str
    long: bool
    wide: bool
    small: bool
    open: bool = False


def grids(tables: Sequence[ResultTable], findings: Findings) -> list[Grid]:
    """The first is open. If it is too large for paper, so is the first small one."""
    large = sum(table.frame.size > _MOST_CELLS // 10 for table in tables)
    made = [grid(table, findings, min(_MOST_CELLS, _MOST_CELLS_OF_A_PAGE // max(large, 1))) for table in tables]
    fits = tables and len(tables[0].frame) <= 3 * _SMALL_ROWS and tables[0].frame.size <= _SMALL_ROWS * _SMALL_COLUMNS
    printed = None if fits else next((each for each in made if each.small), None)
    return [replace(each, open=each is made[0] or each is printed) for each in made]


def grid(table: ResultTable, findings: Findings, most_cells: int = _MOST_CELLS) -> Grid:
    (height, width), count = table.frame.shape, table.frame.index.nlevels
    columns = min(width, _MOST_COLUMNS)
    part = replace(table, frame=table.frame.iloc[: min(_MOST_ROWS, most_cells // max(columns, 1)), :columns])
    header, formats, rows = header_of(part), formats_of(part), rows_of(part)
    formats = _trimmed(formats, rows)
    sides = [row[header.index("axis")] for row in rows] if "axis" in header[:count] else [""] * len(rows)
    lines, heads = [], []
    for place, (title, form) in enumerate(zip(header, formats, strict=True)):
        cells = list(map(itemgetter(place), rows))
        floats = set(map(type, cells)) == {float}
        is_text = place < count or (not floats and any(isinstance(cell, str) and cell for cell in cells))
        start = "<th scope=row>" if place < count else "<td class=label>" if is_text else "<td>"
        if is_text and title not in _CODE.get(table.name, ()):
            kinds = sides if title == "label" else [str(title)] * len(rows)
            texts = list(_labels(findings, cells, kinds, form, table.blank))
        elif floats and form.style != "general" and not math.isnan(sum(cells)):
            texts = list(map(format, cells, repeat(form.pattern)))
        else:
            texts = list(map(html.escape, _numbers(cells, form, table.blank)))
        lines.append([start + text for text in texts])
        kind = "column" if header[0] == "row" else ""
        text = html.escape(labels.spoken(title or "")) if place < count else _named(findings, title, kind)
        heads.append(f"<th scope=col{' class=label' * is_text}>{text}")
    cuts = [
        f"{shown:,} of {counted(whole, noun)}"
        for shown, whole, noun in ((len(rows), height, "row"), (columns, width, "column"))
        if shown < whole
    ]
    has_amounts = any(form.style == "amount" for form in formats) and table.name != "variables"
    return Grid(
        table.name,
        table.title or labels.heading(table.name),
        table.meaning,
        f"{counted(height, 'row')} by {counted(width, 'column')}",
        "".join(heads),
        "".join(f"<tr>{''.join(row)}\n" for row in zip(*lines, strict=True)),
        " and ".join(cuts),
        findings.unit if has_amounts else "",
        long=height > _FEWEST_SEARCHED,
        wide=width > _FEWEST_SEARCHED,
        small=0 < height <= _SMALL_ROWS and width <= _SMALL_COLUMNS,
    )


def _named(findings: Findings, label: Any, kind: str) -> str:
    """The code stays beside the name, since results.xlsx and formulas go by it."""
    text = html.escape(labels.shown(findings, label, kind))
    return text if findings.name(label, kind) == str(label) else f"{text} <small>{html.escape(str(label))}</small>"


def _labels(findings: Findings, cells: list[Any], kinds: list[Any], form: NumberFormat, blank: str) -> Iterator[str]:
    known: dict[tuple[str, str], str] = {}
    for cell, kind in zip(cells, kinds, strict=True):
        if not isinstance(cell, str):
            yield html.escape(form.text(cell, blank))
            continue
        if (cell, kind) not in known:
            known[cell, kind] = _named(findings, cell, kind)
        yield known[cell, kind]


def _numbers(cells: list[Any], form: NumberFormat, blank: str) -> list[str]:
    """Four digits are enough in a column of all sorts of numbers, unless they would make two of them look alike."""
    if form.style != "general":
        return [form.text(cell, blank) for cell in cells]
    full = [form.text(cell, blank) for cell in cells]
    short = [
        number(cell, 4) if isinstance(cell, float) and math.isfinite(cell) else text
        for cell, text in zip(cells, full, strict=True)
    ]
    return short if len(set(short)) == len(set(full)) else full


def _trimmed(formats: list[NumberFormat], rows: list[list[Any]]) -> list[NumberFormat]:
    """Amounts lose a decimal if most of them keep three digits without it, and those that are 0 throughout."""
    places = [place for place, form in enumerate(formats) if form.style == "amount"]
    if not places or not (decimals := formats[places[0]].decimals):
        return formats
    amounts = np.array([cell for row in rows for place in places if isinstance(cell := row[place], float)])
    rounded = np.round(amounts[np.isfinite(amounts)], decimals)
    sizes = np.abs(rounded[rounded != 0])
    if sizes.size and np.quantile(sizes, 0.25, method="lower") >= 10.0 ** (3 - decimals):
        rounded = np.round(rounded, decimals - 1)
    needed = next((n for n in range(decimals) if np.array_equal(np.round(rounded, n), rounded)), decimals)
    suited = NumberFormat("amount", needed) if decimals <= _MOST_DECIMALS else NumberFormat("general")
    return [suited if form.style == "amount" else form for form in formats]
