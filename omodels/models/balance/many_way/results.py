"""The fitted long table, as figures and tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from omodels._basics.text import listing
from omodels.balancing import measures, sentences
from omodels.blocks.balancing_data import ManyWay
from omodels.kernels.margins import Vector
from omodels.models.balance.answer import totals_met
from omodels.models.balance.results import FAR_SD, LARGEST_LISTED
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Figure, Findings, Style


@dataclass(frozen=True)
class Fitted:
    """`levels` are in the prior's order. The totals are those in force after the edits."""

    levels: Vector
    totals: Mapping[tuple[str, str], float]
    sd: Mapping[tuple[str, str], float]
    duals: Mapping[tuple[str, str], float]


def add_findings(findings: Findings, problem: ManyWay, answer: Fitted) -> list[str]:
    """Returns the warnings."""
    dimensions, cells, prior = list(problem.dimensions), list(problem.prior), np.array([*problem.prior.values()])
    levels = dict(zip(cells, answer.levels.tolist(), strict=True))
    rows = [(*cell, level) for cell, level in levels.items()]
    findings.add_rows("balanced", "The balanced table.", [*dimensions, "value"], rows, len(dimensions))
    moves = _add_margins(findings, problem, answer, levels)
    changes, rows = answer.levels - prior, []
    for n in np.argsort(-np.abs(changes), kind="stable")[: min(LARGEST_LISTED, np.count_nonzero(changes))].tolist():
        rows.append((*cells[n], prior[n], answer.levels[n], changes[n], changes[n] / (abs(prior[n]) or math.nan)))
    styles: dict[str, Style] = {"prior": "amount", "balanced": "amount", "change": "amount", "relative": "percent"}
    about = "The cells with the largest changes."
    findings.add_rows("largest_changes", about, [*dimensions, *styles], rows, len(dimensions), styles)
    about = "The sum of absolute changes, over the sum of the prior's absolute values."
    findings.figures.append(
        Figure("change", measures.distances(answer.levels, prior)["weighted_absolute"], about, share=True)
    )
    if moves:
        about = "The largest move of a total, in its standard deviations."
        findings.figures.append(Figure("largest_move", max(moves.values()), about))
    _add_answer(findings, problem, prior, answer.levels)
    far = [name for name, size in moves.items() if size > FAR_SD]
    return [f"Totals moved by more than {FAR_SD} standard deviations: {listing(far)}."] if far else []


def _add_answer(findings: Findings, problem: ManyWay, prior: Vector, levels: Vector) -> None:
    cells = list(problem.prior)
    sizes = dict(zip(cells, np.maximum(np.abs(prior), np.abs(levels)).tolist(), strict=True))
    room = TOLERANCE * np.array([sum(map(sizes.__getitem__, members)) for members in problem.members.values()])

    def named(key: tuple[str, str]) -> str:
        return f'"{", ".join(map(findings.name, key[1].split(", ")))}" in {key[0]}'

    def cell(place: int) -> str:
        pairs = zip(problem.dimensions, cells[place], strict=True)
        return ", ".join(f"{dimension} {findings.quoted(label, dimension)}" for dimension, label in pairs)

    met, moved = totals_met(findings, sentences.table_of(findings, "margins"), room, named)
    total = sentences.compared(findings, sentences.total_of(prior), sentences.total_of(levels), "the prior")
    changes = sentences.largest_change(findings, prior, levels, cell, "the prior") or sentences.UNCHANGED
    sentences.say(findings, [f"The balanced table adds up to {total}{met}.", changes, moved])


def _add_margins(
    findings: Findings, problem: ManyWay, answer: Fitted, levels: Mapping[tuple[str, ...], float]
) -> dict[str, float]:
    rows, moves = [], {}
    for key, members in problem.members.items():
        before, after = (math.fsum(table[cell] for cell in members) for table in (problem.prior, levels))
        total, sd = answer.totals.get(key, math.nan), answer.sd.get(key, math.nan)
        rows.append((*key, before, total, sd, after, after - total, (after - total) / sd, answer.duals.get(key, 0.0)))
        moves.update({" ".join(key): abs(after - total) / sd} if sd > 0 else {})
    styles: dict[str, Style] = dict.fromkeys(("prior", "total", "sd", "balanced", "moved"), "amount")
    styles |= {"moved_in_sd": "share", "dual": "general"}
    about = "Each total's cells added up before and after, and how far the total moved."
    findings.add_rows("margins", about, ["margin", "label", *styles], rows, 2, styles)
    return moves
