"""Fits a long table to its margins, by the kernel or as a Pyomo model."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from pyomo.environ import value

from omodels.algebra.types import Model
from omodels.balancing.as_solved import common_factor
from omodels.balancing.conflict_words import Worded
from omodels.balancing.fingerprint import changed_equations
from omodels.balancing.margin_words import fitted_or_refuted
from omodels.balancing.shortcut import EQUATIONS, culprit, kind_of, solution_of
from omodels.balancing.solving import settle_conflicts
from omodels.kernels.constrained.solving import Effort
from omodels.kernels.many_way.fitting import ManyWayLayout
from omodels.kernels.many_way.margins import CellRules
from omodels.kernels.margins import Vector
from omodels.models.balance.many_way.reading import ManyWayData
from omodels.models.balance.many_way.results import Fitted, add_findings
from omodels.models.balance.model import build
from omodels.proofs.certificate import Certificate
from omodels.proofs.explanation import Explanation
from omodels.proofs.least_duals import MOST_ROWS, with_least_duals, without_idle_part
from omodels.report.content import Findings
from omodels.solvers.backends.base import Backend, Options
from omodels.solvers.solution import Solution
from omodels.stages.steps import Shortcut, Steps


def balance_many_way(data: ManyWayData, steps: Steps, findings: Findings) -> None:
    problem, kernel = data.problem, _KernelRun(data)
    obstacle = "the method least_absolute" if problem.method == "least_absolute" else ""
    shortcut = Shortcut(
        "scaling", kind_of(problem), obstacle, changed_equations("balance"), kernel, partial(_sketch, data)
    )
    answer = kernel.answer if steps.try_shortcut(shortcut, partial(build, data)) else _through_pyomo(data, steps)
    assert answer is not None
    steps.warnings += add_findings(findings, problem, answer)


@dataclass
class _KernelRun:
    data: ManyWayData
    answer: Fitted | None = None

    def __call__(self, backend: Backend, options: Options, seconds: float | None) -> Solution:
        data, problem, began = self.data, self.data.problem, time.perf_counter()
        power = problem.weight_power if problem.method == "least_squares" else None
        prior = np.array([*problem.prior.values()])
        layout = ManyWayLayout(prior, data.margins, self._rules(), power, problem.keep_signs)
        table, effort = (data.codes, data.margins, data.names), Effort(seconds=seconds, **options)
        found, words = fitted_or_refuted(layout, table, effort, layout.of_totals(data.deviations), self._cells_of)
        work = (
            f"{found.steps} Newton steps, to a margin error of {found.error:.0e}",
            found.steps,
            time.perf_counter() - began,
        )
        sizes = int(np.count_nonzero(layout.program.cells.rates)), len(problem.totals)
        proof = None if found.levels is None else Certificate(*found.residuals)
        solution = solution_of(problem, backend, options, sizes, work, proof, _explanation(words) if words else None)
        if solution.certified and found.levels is not None and found.multipliers is not None:
            keys = [
                (data.names.margins[n], data.names.of_total(data.margins[n], at)) for n, at in layout.origins.tolist()
            ]
            duals = dict(zip(keys, _least(layout, found.levels, found.multipliers).tolist(), strict=True))
            self.answer = Fitted(found.levels, problem.totals, problem.sd, duals)
            solution.objective, solution.duals = found.objective, list(_binding(problem.totals, duals))
        return solution

    def _rules(self) -> CellRules:
        problem = self.data.problem

        def by_cell(given: Any, otherwise: Any) -> Any:
            return np.array([given.get(cell, otherwise) for cell in problem.prior], float) if given else None

        sides = by_cell(problem.bounds, (-np.inf, np.inf)).T if problem.bounds else ()
        return CellRules(by_cell(problem.known, np.nan), by_cell(problem.reliability, 1.0), *sides)

    def _cells_of(self, noun: str, labels: tuple[Any, ...]) -> list[str]:
        return (
            self.data.sources("cell", labels) if noun == "cell" else self.data.sources("margin_total", (noun, *labels))
        )


def _least(layout: ManyWayLayout, levels: Vector, multipliers: Vector) -> Vector:
    """Margins overlap, so many duals prove the same."""
    duals, finite, program = multipliers.copy(), ~np.isnan(multipliers), layout.program
    if len(duals) <= MOST_ROWS and finite.any():
        products = program.sums.normal(1.0 * ((program.cells.rates != 0) & (levels != 0))).toarray()
        duals[finite] = without_idle_part(products[np.ix_(finite, finite)], duals[finite])
    return duals


def _binding(keys: Any, duals: dict[tuple[str, str], float]) -> Iterator[Any]:
    name, meaning = EQUATIONS["margin"]
    for key in keys:
        yield name, ", ".join(key), duals[key], meaning, "the sum of the total's cells == margin_total[·]"


def _explanation(words: Worded) -> Explanation:
    culprits = (
        culprit("cell", each.labels, each.cells, each.miss)
        if each.noun == "cell"
        else culprit("margin", (each.noun, *each.labels), each.cells, each.miss)
        for each in words.parties
        if each.cells
    )
    return Explanation(words.text, tuple(culprits))


def _sketch(data: ManyWayData) -> Model:
    problem, key = data.problem, ("margin", "label")
    cell = next(iter(problem.prior))
    parts: dict[str, Any] = {"totals": {key: 1.0}, "members": {key: [cell]}, "sd": {key: 1.0} if problem.sd else {}}
    return build(replace(data, problem=replace(problem, prior={cell: 1.0}, known={}, bounds={}, **parts)))


def _through_pyomo(data: ManyWayData, steps: Steps) -> Fitted:
    m = steps.prepare(partial(build, data))
    moves = [move for move in m.margin_move.values() if not move.fixed]
    try:
        if moves and "drop strain" not in steps.editor.names:
            settle_conflicts(m, moves, data.sources, steps, "")
        solution = steps.solve(m, data.sources)
    finally:
        for move in moves:
            move.unfix()
    assert solution.point is not None
    rows = {key: row for key, row in (m.component("margin_meets_total") or {}).items() if row.active}
    solution.point = point = with_least_duals(solution.point, list(rows.values()))
    places = {key: point.row(row) for key, row in rows.items()}
    duals = {
        key: 0.0 if at is None else float(point.duals[at]) * common_factor(rows[key]) for key, at in places.items()
    }
    totals, sd = (
        {key: value(each) for key, each in kind.items() if key in rows} for kind in (m.margin_total, m.margin_sd)
    )
    return Fitted(np.array([m.cell[cell].value for cell in data.problem.prior], float), totals, sd, duals)
