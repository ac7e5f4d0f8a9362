"""RAS and GRAS with known cells: sweeps while they are fast, then Newton's method."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from omodels.kernels.margins import Margins, Mask, Vector
from omodels.kernels.signed_table import SignedTable
from omodels.kernels.sweeps import Swept, live_lines, sweep

if TYPE_CHECKING:
    from omodels.kernels.cuts import Cut

TOLERANCE = 1e-9
MOST_STEPS = 500
# Totals that disagree by less than this share of the tolerance count as equal.
ALLOWANCE = 0.1


class UnusableCells(ValueError):
    """The prior has a cell that is not finite, or one that is negative where none may be."""


@dataclass(frozen=True)
class Scaled:
    """`table` is None unless it meets the totals. `logs` are those of the lines' factors; NaN for an emptied line.

    `cut` proves that no table exists. It speaks of `open_totals`, which are the totals less the known cells.
    """

    table: Any | None
    logs: Vector
    error: float
    sweeps: int
    steps: int = 0
    cut: "Cut | None" = None
    open_totals: Vector | None = None


@np.errstate(all="ignore")
def scale_table(
    prior: Any,
    totals: Vector,
    known: Mapping[tuple[int, int], float],
    *,
    signed: bool = True,
    tolerance: float = TOLERANCE,
    max_steps: int = MOST_STEPS,
    seconds: float | None = None,
) -> Scaled:
    """`prior` is an array of floats or a CSR matrix, and is not changed. `totals` lists the rows' first."""
    end = np.inf if seconds is None else time.monotonic() + seconds
    margins = Margins(totals, np.abs(totals))
    if known:
        prior, margins = _without_known(prior, totals, known)
    least = (prior if isinstance(prior, np.ndarray) else prior.data).min(initial=0.0)
    if not least >= (np.finfo(float).min if signed else 0.0):
        raise UnusableCells
    table = SignedTable.of(prior, least < 0, owned=bool(known))

    def late() -> bool:
        return time.monotonic() > end

    live = live_lines(table, margins.totals)
    swept = sweep(table, margins, live, tolerance / 2, late)
    if swept.converged:
        balanced, sums = table.scaled(swept.factors, swept.inverses)
        error = margins.error(sums, swept.gross)
        result = Scaled(balanced, np.log(np.where(live, swept.factors, np.nan)), error, swept.count)
    else:
        result = _after_sweeps(table, margins, live, swept, tolerance, max_steps, late)
    if not result.error <= tolerance:
        return replace(result, table=None, open_totals=margins.totals)
    return replace(result, table=_with_known(result.table, known)) if known else result


def _after_sweeps(
    table: SignedTable,
    margins: Margins,
    live: Mask,
    swept: Swept,
    tolerance: float,
    max_steps: int,
    late: Callable[[], bool],
) -> Scaled:
    from omodels.kernels.cuts import Cut, find_cut, vanishing_cells
    from omodels.kernels.network import Network
    from omodels.kernels.newton import iterates

    positive, negative = table.line_sums(np.ones(len(live)))
    if not np.isfinite(positive).all():
        raise UnusableCells
    logs = np.log(np.where(live, swept.factors, 1.0))
    failure = Scaled(None, logs, np.inf, swept.count)
    lines, slack = np.arange(len(live)), ALLOWANCE * tolerance * margins.sizes
    for line in lines[((margins.totals > slack) & (positive == 0)) | ((margins.totals < -slack) & (negative == 0))]:
        return replace(failure, cut=Cut(lines == line, bool((line < table.shape[0]) == (margins.totals[line] > 0))))

    whole = Network.of(table)
    network = whole.only(live[whole.rows] & live[whole.columns])
    errors, searched, best = [], False, None
    steps = iterates(network, margins, logs if np.abs(logs).max() < 300 else np.zeros(len(live)))
    while (point := next(steps, None)) is not None:
        errors.append(point.error)
        if point.error <= tolerance / 2:
            best = network, point
            # At a limit with new zeros the steps stay long to the end. Without those cells they shrink.
            if point.reach < 0.1 or not (gone := vanishing_cells(network, margins, point.cells)).any():
                break
            network, max_steps = network.only(~gone), min(max_steps, 2 * len(errors) + 20)
            steps = iterates(network, margins, np.zeros(len(live)))
        elif len(errors) > max_steps or late():
            break
        elif (
            point.reach > 0.1
            and point.error < 1e-2
            and (gone := vanishing_cells(network, margins, point.cells, point.error)).any()
        ):
            network = network.only(~gone)
            steps = iterates(network, margins, np.zeros(len(live)))
        elif not (best or searched) and len(errors) > 3 and not errors[-1] < errors[-4] / 2:
            searched = True
            if cut := find_cut(whole, margins, ALLOWANCE * tolerance):
                return replace(failure, steps=len(errors) - 1, cut=cut)
    if best is None:
        cut = None if searched or late() else find_cut(whole, margins, ALLOWANCE * tolerance)
        return replace(failure, error=min(errors), steps=len(errors) - 1, cut=cut)
    network, point = best
    balanced = network.matrix(point.cells)
    balanced = balanced.toarray() if isinstance(table.positive, np.ndarray) else balanced
    return Scaled(balanced, np.where(live, point.logs, np.nan), point.error, swept.count, len(errors) - 1)


def _without_known(prior: Any, totals: Vector, known: Mapping[tuple[int, int], float]) -> tuple[Any, Margins]:
    """Paelinck and Waelbroeck's device: take the known cells out of the table and out of its totals."""
    rows, columns = np.array(list(known)).T
    lines, values = np.concatenate([rows, columns + prior.shape[0]]), np.tile(list(known.values()), 2)
    sizes = np.maximum(np.abs(totals), np.bincount(lines, np.abs(values), len(totals)))
    rest = totals - np.bincount(lines, values, len(totals))
    rest[np.abs(rest) <= 1e-13 * sizes] = 0.0
    prior = prior.copy()
    if isinstance(prior, np.ndarray):
        prior[rows, columns] = 0.0
    else:
        cells = prior.tocoo()
        places = cells.row.astype(np.int64) * prior.shape[1] + cells.col
        prior.data[np.isin(places, rows * prior.shape[1] + columns)] = 0.0
    return prior, Margins(rest, sizes)


def _with_known(table: Any, known: Mapping[tuple[int, int], float]) -> Any:
    places, values = tuple(np.array(list(known)).T), np.array(list(known.values()), float)
    if isinstance(table, np.ndarray):
        table[places] = values
        return table
    return table + type(table)((values, places), table.shape)
