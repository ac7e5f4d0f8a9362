"""The balanced table in a few sentences, read from the result tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from omodels._basics.text import counted, number
from omodels.balancing import sentences
from omodels.balancing.sentences import cell_of, compared, figure_of, table_of, total_of
from omodels.blocks.balancing_data import Balancing
from omodels.kernels.margins import Vector, sums_by_line
from omodels.models.balance.data import Data
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Findings
from omodels.report.wording import amount, capital, leaders, percent, series, some_of


def add_answer(findings: Findings, data: Data, problem: Balancing, table: Vector) -> None:
    """`problem` is as the edits left it, and `table` is the one to publish."""
    step, marked = data.publishing.round_to, data.publishing.marked is not None
    totals = table_of(findings, "totals")
    # Rounded sums are exact. Other ones are as exact as the certificate says.
    room = TOLERANCE * sums_by_line(np.maximum(np.abs(table), np.abs(problem.prior))) * (not step)
    met, moved = totals_met(findings, totals, room, lambda key: f"{key[0]} {findings.quoted(key[1], key[0])}")
    name = "The balanced table"
    if step:
        name += ", in whole numbers," if step == 1 else f", rounded to multiples of {number(step, 12)},"

    def cell(place: int) -> str:
        i, j = divmod(place, table.shape[1])
        return cell_of(findings, problem.rows[i], problem.columns[j])

    if marked:
        lead = [*_suppressed(findings), f"{name} adds up to {findings.amount(total_of(table))}{met}."]
    else:
        lead = [
            f"{name} adds up to {compared(findings, total_of(problem.prior), total_of(table), 'the prior')}{met}.",
            sentences.largest_change(findings, problem.prior, table, cell, "the prior") or sentences.UNCHANGED,
        ]
    rest = _accounts(findings, problem, table), moved, _limits(findings), _intervals(findings, data), _error(findings)
    sentences.say(findings, [*lead, *rest])


def totals_met(findings: Findings, totals: Any, room: Vector, named: Callable[[Any], str]) -> tuple[str, str]:
    """A clause on how many totals are met, and a sentence on the one that moved most. `room` is what is no move."""
    given = totals["total"].notna().to_numpy()
    sizes = np.nan_to_num(np.abs(totals["moved"].to_numpy(float)))
    sizes[sizes <= room] = 0.0
    if not (count := int(given.sum())):
        return "", ""
    met = f", and meets {some_of(count - int(np.count_nonzero(sizes)), count, 'given total')}"
    if not sizes.any():
        return met, ""
    first, *ties = leaders(sizes)
    line = totals.iloc[first]
    in_sd = f" ({amount(abs(line['moved_in_sd']), digits=2)} times its standard deviation)" if line["sd"] > 0 else ""
    move = sentences.from_to(findings, line["total"], line["balanced"])
    tie = f"; {len(ties):,} more {'moves' if len(ties) == 1 else 'move'} as far" if ties else ""
    most = " most" if np.count_nonzero(sizes) > 1 else ""
    return met, f"The total that gives way{most} is that of {named(totals.index[first])}, from {move}{in_sd}{tie}."


def _accounts(findings: Findings, problem: Balancing, table: Vector) -> str:
    if (accounts := table_of(findings, "accounts")) is None:
        return ""
    sizes = sums_by_line(np.maximum(np.abs(table), np.abs(problem.prior)))
    places = np.array([problem.place(pair) for pair in problem.accounts.items()])
    room = TOLERANCE * (sizes[places[:, 0]] + sizes[len(problem.rows) + places[:, 1]])
    equal = int(((accounts["balanced_row"] - accounts["balanced_column"]).abs() <= room).sum())
    said, gaps = f"Row and column are equal in {some_of(equal, len(accounts), 'account')}", accounts["prior_gap"].abs()
    if (gaps <= 1e-6 * room).all():
        return f"{said}, and the prior had no gap between them."
    widest = findings.listing(accounts.index[leaders(gaps)], "row", 3)
    return f"{said}; the widest gap in the prior was {findings.amount(gaps.max())}, in {widest}."


def _limits(findings: Findings) -> str:
    parts = []
    if (sums := table_of(findings, "sums")) is not None and len(limits := sums[sums["sense"].isin(("<=", ">="))]):
        names = [f'"{name}"' for name in limits.index[limits["binding"]]]
        if names:
            parts.append(
                f"your {'limit' if len(names) == 1 else 'limits'} {series(names)} bind{'s' * (len(names) == 1)}"
            )
        else:
            one = len(limits) == 1
            parts.append(
                f'your limit "{limits.index[0]}" does not bind' if one else "none of your limits on sums binds"
            )
    if (bounds := table_of(findings, "bounds")) is not None:
        held = bounds.index[bounds["binding"]]
        which = f" ({cell_of(findings, *held[0])})" if len(held) == 1 else ""
        count = some_of(len(held), len(bounds), "bounded cell")
        parts.append(f"{count} {'lie' if len(held) > 1 else 'lies'} at a bound{which}")
    return capital(f"{', and '.join(parts)}.") if parts else ""


def _suppressed(findings: Findings) -> list[str]:
    cells = table_of(findings, "suppressed")
    if not len(cells):
        return ["No cell is suppressed."]
    exact = int(cells["exact"].sum())
    lead = f"The published figures fix the exact value of {some_of(exact, len(cells), 'suppressed cell')}."
    if exact == len(cells):
        return [lead]
    widths = (cells["greatest"] - cells["least"]).to_numpy(float)
    endless = np.flatnonzero(np.isnan(widths)).tolist()
    place, *ties = endless or leaders(widths)
    line = cells.iloc[place]
    if not endless:
        span = f"anything from {sentences.from_to(findings, line['least'], line['greatest'])}"
    elif pd.notna(line["least"]):
        span = f"anything from {findings.amount(line['least'])} up"
    else:
        span = f"anything up to {findings.amount(line['greatest'])}" if pd.notna(line["greatest"]) else "anything"
    tie = f"; {counted(len(ties), 'other cell')} {'is' if len(ties) == 1 else 'are'} as open" if ties else ""
    where = cell_of(findings, *cells.index[place])
    return [lead, f"The least certain is in {where}: it is put at {amount(line['estimate'])}, but can be {span}{tie}."]


def _intervals(findings: Findings, data: Data) -> str:
    if (measured := table_of(findings, "worth_measuring")) is None or data.history is None:
        return ""
    first = cell_of(findings, *measured.index[0]) if len(measured) else ""
    return sentences.uncertainty(findings, data.history.coverage, figure_of(findings, "half_widths"), first)


def _error(findings: Findings) -> str:
    scaled = table_of(findings, "distances").get("scaled_prior_from_actual")
    if scaled is None or table_of(findings, "suppressed") is not None:
        return sentences.against_the_truth(findings)
    return sentences.against_the_truth(
        findings, f"; merely scaling the prior would give {percent(scaled['weighted_absolute'])}"
    )
