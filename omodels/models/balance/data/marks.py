"""A published table with suppressed cells, as a problem in which the published cells are known."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from omodels._basics.text import fold, listing
from omodels.balancing.publishing.suppression import deviation_by_rounding, starting_table
from omodels.blocks.balancing_data import Balancing, BlockSum, Cell
from omodels.kernels.margins import Mask, sums_by_line
from omodels.models.balance import declaration as sheets
from omodels.models.balance.data.targets import Prior
from omodels.models.balance.data.totals import Totals
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table


@dataclass(frozen=True)
class Publishing:
    """`marked` is None unless there are suppressed cells to estimate. `rounded_totals` may miss by their rounding."""

    round_to: float | None = None
    reconciles: bool = False
    published_to: float | None = None
    marked: Mask | None = None
    marked_sums: Mapping[str, Sequence[Cell]] = field(default_factory=dict)
    rounded_totals: frozenset[tuple[str, Any]] = frozenset()


def expect_marks(reader: Reader, settings: sheets.TableSettings) -> None:
    """Call this before any sheet is read. With no marks, a text that looks like one is answered with advice."""
    parts = re.split("[,;]", settings.suppressed or "")
    marks = frozenset(filter(None, map(fold, [*parts, *(part for each in parts for part in _bracketed(each))])))
    reader.marks = marks
    if settings.published_to and not marks:
        reader.setting_fault("published_to", "published_to is for a table with suppressed cells. Set suppressed too.")


def _bracketed(text: str) -> list[str]:
    return re.findall(r"[(\[][^)\]]+[)\]]", text)


def for_publishing(
    reader: Reader, settings: sheets.TableSettings, prior: Prior, problem: Balancing, totals: Mapping[str, Totals]
) -> tuple[Balancing, Publishing]:
    """The totals that the published table holds itself are added to `totals`."""
    asked = Publishing(settings.round_to, settings.reconcile != "refuse", settings.published_to)
    if not settings.suppressed or reader.faults:
        return problem, asked
    marked, shown = np.isnan(problem.prior), np.nan_to_num(problem.prior)
    for cell, level in problem.known.items():
        shown[problem.place(cell)], marked[problem.place(cell)] = level, False
    if not np.isnan(problem.prior).any():
        reader.warnings.append(f"No cell of {prior.cells.name} is marked {settings.suppressed}, so all cells stay.")
    problem, marked_sums = _with_own_totals(reader, prior, problem, marked, totals)
    for noun, line, given in (("rows", "column", problem.row_totals), ("columns", "row", problem.column_totals)):
        if prior.cells.subtotals and not given:
            reader.warnings.append(f'The {noun} have no totals. If a {line} holds them, put "total" in its label.')
    negative = np.zeros(marked.shape, bool)
    for cell, (lower, upper) in problem.bounds.items():
        negative[problem.place(cell)] = lower < 0 and upper <= 0
    places = np.argwhere(~marked & (shown != 0)).tolist()
    levels = shown[~marked & (shown != 0)].tolist()
    known = {(problem.rows[i], problem.columns[j]): level for (i, j), level in zip(places, levels, strict=True)}
    start = starting_table(shown, marked, problem.totals, negative)
    problem = replace(problem, prior=start, known={**known, **problem.known})
    problem, rounded = _with_deviations(problem, ~marked & (shown != 0), settings.published_to)
    marked_sums |= _marked_sums(reader.tables.get(sheets.SUMS.name), problem)
    return problem, replace(asked, marked=marked, marked_sums=marked_sums, rounded_totals=rounded)


def _with_own_totals(
    reader: Reader, prior: Prior, problem: Balancing, marked: Mask, totals: Mapping[str, Totals]
) -> tuple[Balancing, dict[str, Sequence[Cell]]]:
    given = {"row": dict(problem.row_totals), "column": dict(problem.column_totals)}
    sums, hidden, wider = dict(problem.sums), {}, []
    corner = [] if prior.corner is None or prior.corner.empty[0, 0] else [prior.corner]
    own = [*prior.cells.subtotals, *((each.cell(0, 0), each.values[0, 0], ["target"], ["target"]) for each in corner)]
    for cell, level, *parts in own:
        down, across = (_found(reader, *each) for each in zip(("rows", "columns"), parts, strict=True))
        whole = {"row": len(across) == len(problem.columns), "column": len(down) == len(problem.rows)}
        lines = {"row": down, "column": across}
        line = next((noun for noun in lines if whole[noun] and len(lines[noun]) == 1), None)
        if line is not None and lines[line][0] not in given[line]:
            if not math.isnan(level):
                given[line][lines[line][0]] = totals[line].given[lines[line][0]] = level
                totals[line].cells[lines[line][0]] = cell
        elif down and across:
            wider.append((cell, level, lines, whole))
    for cell, level, lines, whole in wider:
        name = "grand total" if all(whole.values()) and "grand total" not in sums else f"total at {cell}"
        implied = (math.fsum(given[noun].get(each, math.nan) for each in lines[noun]) for noun in lines if whole[noun])
        if any(math.isclose(each, level, rel_tol=1e-12) for each in implied):
            continue
        cells = list(product(*lines.values()))
        if math.isnan(level):
            hidden[name], totals["sum"].cells[name] = cells, cell
        elif marked.take(problem.flat_places(cells)).any():
            sums[name] = BlockSum(cells, "=", level)
            totals["sum"].given[name], totals["sum"].cells[name] = level, cell
    problem = replace(problem, row_totals=given["row"], column_totals=given["column"], sums=sums)
    return problem, dict(hidden)


def _found(reader: Reader, noun: str, texts: Sequence[str]) -> list[Any]:
    known = reader.sets[noun]
    if any(fold(text) in sheets.PRIOR.margins for text in texts):
        return list(known.labels)
    found = list(map(known.find, texts))
    if None in found:
        reader.warnings.append(f"A total of {listing(texts, 3)} is not used, since not all of these are {noun}.")
    return [] if None in found else found


def _marked_sums(table: Table | None, problem: Balancing) -> dict[str, Sequence[Cell]]:
    if table is None:
        return {}
    names = {key[0] for n, key in enumerate(table.keys) if math.isnan(table.values[n, 0]) and not table.empty[n, 0]}
    cells: dict[str, dict[Cell, None]] = {}
    for name, rows, columns, _ in table.keys:
        if name in names and name not in problem.sums:
            cells.setdefault(name, {}).update(dict.fromkeys(product(rows or problem.rows, columns or problem.columns)))
    return {name: list(each) for name, each in cells.items()}


def _with_deviations(problem: Balancing, shown: Mask, unit: float | None) -> tuple[Balancing, frozenset[Any]]:
    if not unit:
        return problem, frozenset()
    by_line, height = deviation_by_rounding(sums_by_line(shown), unit).tolist(), len(problem.rows)
    found = {
        "row": {i: sd for i, sd in zip(problem.rows, by_line, strict=False) if i in problem.row_totals},
        "column": {
            j: sd for j, sd in zip(problem.columns, by_line[height:], strict=True) if j in problem.column_totals
        },
        "sum": {
            name: float(deviation_by_rounding(shown.take(problem.flat_places(block.cells)).sum(), unit))
            for name, block in problem.sums.items()
            if block.sense == "="
        },
    }
    own = {"row": problem.row_sd, "column": problem.column_sd, "sum": problem.sum_sd}
    rows, columns, sums = ({**found[noun], **own[noun]} for noun in own)
    rounded = frozenset((noun, label) for noun in own for label in found[noun] if label not in own[noun])
    return replace(problem, row_sd=rows, column_sd=columns, sum_sd=sums), rounded
