"""The setting `suppressed`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from pyomo.environ import value

from omodels._basics.text import listing
from omodels.algebra.naming import title
from omodels.balancing.constrained_run import deviations_of
from omodels.balancing.publishing.names import Names
from omodels.balancing.publishing.suppression import MissesTooFar, Published
from omodels.balancing.solving import Balanced
from omodels.blocks.balancing_data import Balancing
from omodels.kernels.constrained.tables import Block, Listed, Places
from omodels.kernels.margins import Vector
from omodels.kernels.publishing.linear import Limits, Unfinished
from omodels.kernels.publishing.ranges import NoPoint, Ranges, ranges_within
from omodels.models.balance.data import Data
from omodels.models.balance.publishing import stage
from omodels.models.balance.publishing.as_job import Posed, as_posed, kernels_stand_in, unsolved
from omodels.models.balance.publishing.data import RANGE_SKETCH, range_data
from omodels.models.balance.publishing.model import build_ranges
from omodels.proofs.certificate import Certificate
from omodels.report.content import Figure, Findings, ResultTable, listed
from omodels.stages.steps import Steps, Stopped

_NAME = "ranges"


@dataclass(frozen=True)
class Estimated:
    """The suppressed cells by place, the totals by their limits' numbers, and the `ends` of them all."""

    published: Published
    places: Places
    totals: list[int]
    ends: Vector


@contextmanager
def advising(data: Data, steps: Steps) -> Iterator[None]:
    """Says so if the published figures conflict only by their rounding."""
    try:
        yield
    except Stopped:
        solution, asked = steps.stages[-1].solution, data.publishing
        if asked.marked is not None and solution.status == "infeasible" and solution.explanation is not None:
            advice = _published(unsolved(data, data.problem), data.problem).advice(bool(asked.published_to))
            solution.explanation = replace(solution.explanation, text=f"{solution.explanation.text}\n  {advice}")
        raise


def estimated(data: Data, answer: Balanced, steps: Steps) -> tuple[Balanced, Estimated]:
    began, problem, asked = time.perf_counter(), answer.problem, data.publishing
    posed = as_posed(data, answer, steps, hold_own=False)
    first = len(posed.soft)
    blocks = [
        Block(Listed(problem.flat_places(cells), np.ones(len(cells))), -np.inf, np.inf)
        for cells in asked.marked_sums.values()
    ]
    names = replace(posed.names, blocks=[*posed.names.blocks, *(("sum", name) for name in asked.marked_sums)])
    posed = replace(posed, job=replace(posed.job, blocks=[*posed.job.blocks, *blocks]), names=names)
    published, soft = _published(posed, problem), np.append(posed.soft, np.zeros(len(blocks), bool))
    if answer.point is None:
        deviations = np.append(deviations_of(problem), np.zeros(len(blocks)))
        answer = replace(answer, table=published.sharpened(answer.table, deviations))
    by_rounding = np.array([names.limit(n) in asked.rounded_totals for n in range(len(soft))])
    leeway = published.leeway(asked.published_to or 0.0) * by_rounding
    totals = [*published.open_lines(), *range(first, len(soft))]
    figures = [", ".join(map(str, names.cell(place))) for place in published.places]
    figures += ["{} {}".format(*names.limit(n)) for n in totals]
    stage.describe(steps, build_ranges(RANGE_SKETCH))
    try:
        with steps.timed("solve", "Finding the ranges of the suppressed cells"):
            find = partial(_found, steps, names, figures)
            found, notes = published.ranges(answer.table, leeway, soft, totals, find)
    except MissesTooFar as error:
        steps.stop("infeasible", str(error))
    except Unfinished as error:
        stage.unfinished(steps, _NAME, error)
    work = f"{found.solves:,} solves for {len(figures):,} figures", time.perf_counter() - began
    stage.record(steps, _NAME, "optimal", "LP", work, Certificate(found.primal, None, found.gap))
    steps.warnings += notes
    if posed.others:
        steps.warnings.append(
            "The least and greatest values heed only formulas that are linear in the cells alone, so they may be too "
            f"far apart. They leave out {listing(list(map(title, posed.others)))}."
        )
    table = published.within(answer.table, found.ends)
    return replace(answer, table=table), Estimated(published, published.places, totals, found.ends)


def add_findings(findings: Findings, found: Estimated, table: Vector) -> None:
    names, count, ends = found.published.names, len(found.places), found.ends
    labels: list[tuple[Any, ...]] = list(map(names.cell, found.places))
    labels += map(names.limit, found.totals)
    estimates = np.append(table.take(found.places), found.published.total_estimates(table, found.totals, ends))
    numbers = zip(estimates.tolist(), *np.where(np.isinf(ends), np.nan, ends).tolist(), strict=True)
    exact = (ends[0] == ends[1]).tolist()
    rows = [(*key, *each, same) for key, each, same in zip(labels, numbers, exact, strict=True)]
    header = ["estimate", "least", "greatest", "exact"]
    about = (
        "Each suppressed {}, with the least and the greatest value that it can have, and whether these are the same."
    )
    tables = [
        ResultTable(name, about.format(noun), listed([*keys, *header], some, 2), blank="no limit")
        for name, noun, keys, some in (
            ("suppressed", "cell", ("row", "column"), rows[:count]),
            ("suppressed_totals", "or missing total", ("axis", "label"), rows[count:]),
        )
        if some or noun == "cell"
    ]
    findings.tables[1:1] = tables
    findings.figures[:0] = [
        Figure("suppressed_cells", count, "How many cells are estimated."),
        Figure("exactly_determined", sum(exact[:count]), "How many of them follow from the published figures."),
    ]
    # Starting values are no earlier table, so a change from them means nothing.
    findings.tables = [each for each in findings.tables if each.name != "largest_changes"]
    findings.figures = [each for each in findings.figures if each.name != "change"]
    findings.charts = [each for each in findings.charts if each.title != "The changes"]


def _published(posed: Posed, problem: Balancing) -> Published:
    shown, marked = problem.prior.copy(), problem.prior != 0
    places = problem.flat_places(problem.known)
    shown.put(places, list(problem.known.values()))
    marked.put(places, False)
    return Published(replace(posed.job, prior=shown), marked, posed.names)


def _found(steps: Steps, names: Names, figures: list[str], limits: Limits, bounds: Vector) -> Ranges:
    if kernels_stand_in() and steps.export is None:
        return ranges_within(limits, bounds, stage.deadline_of(steps))
    m = build_ranges(range_data(limits, bounds, names, figures))
    if figures:
        m.direction[figures[0]] = 1
        steps.export_as_it_stands(m, _NAME)
    if kernels_stand_in():
        return ranges_within(limits, bounds, stage.deadline_of(steps))
    found = Ranges(bounds.copy())
    for n, figure in enumerate(figures):
        for side, direction in enumerate((1, -1)):
            m.direction[figure], found.solves = direction, found.solves + 1
            solution = stage.solve_edited(steps, m)
            if solution.status == "infeasible":
                raise NoPoint
            if not solution.certified and solution.status != "unbounded":
                stage.give_up(steps, _NAME, solution.status, solution.explanation)
            found.ends[side, n] = value(m.possible[figure]) if solution.certified else -direction * np.inf
            if solution.decisive is not None and (proof := solution.decisive.certificate) and solution.certified:
                found.primal, found.gap = max(found.primal, proof.primal), max(found.gap, proof.gap or 0.0)
        m.direction[figure] = 0
    return found
