"""The solver `scaling` on a problem with bounds, reliabilities, block sums, deviations or least squares."""

import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels.balancing.conflict_words import Worded, Wording
from omodels.balancing.shortcut import EQUATIONS, KernelAnswer, culprit, solution_of
from omodels.blocks.balancing_data import Balancing, Cell
from omodels.kernels.accounts import with_accounts
from omodels.kernels.constrained.program import Program
from omodels.kernels.constrained.solving import Effort, Outcome, solve_program
from omodels.kernels.constrained.tables import Block, Layout, Listed, TableJob
from omodels.kernels.margins import Vector
from omodels.proofs.certificate import Certificate
from omodels.proofs.explanation import Explanation, Sources
from omodels.proofs.least_duals import MOST_ROWS, without_idle_part
from omodels.solvers.backends.base import Backend, Options
from omodels.solvers.solution import Solution

_FORMS = {
    "row": "sum(cell[·, j] for j in columns)",
    "column": "sum(cell[i, ·] for i in rows)",
    "sum": "the sum of the block's cells",
    "account": "sum(cell[·, j] for j in columns) - sum(cell[i, ·] for i in rows)",
}


@dataclass
class ConstrainedRun:
    problem: Balancing
    sources: Sources
    answer: KernelAnswer | None = None

    def __call__(self, backend: Backend, options: Options, seconds: float | None) -> Solution:
        problem, began = self.problem, time.perf_counter()
        layout = Layout(job_of(problem))
        program = layout.program
        limits = int(np.isfinite(problem.totals).sum()) + len(layout.job.blocks)
        sizes = int(np.count_nonzero(program.cells.rates)), limits
        wording = Wording(
            layout, problem.rows, problem.columns, list(problem.sums), self._cells_of, list(problem.accounts)
        )
        words: Worded | None
        if (crossing := layout.crossing()) is not None:
            found, words = Outcome(np.inf, 0), wording.of_crossing(crossing)
        else:
            found = solve_program(program, Effort(seconds=seconds, **options), deviations_of(problem))
            words = None if found.conflict is None else wording.of_conflict(found.conflict)
        message = f"{found.steps} Newton steps, to a margin error of {found.error:.0e}"
        proof = None if found.levels is None else Certificate(*found.residuals)
        work = message, found.steps, time.perf_counter() - began
        solution = solution_of(problem, backend, options, sizes, work, proof, _explanation(words) if words else None)
        if solution.certified:
            self.answer, solution.objective = _answer(layout, found, problem), found.objective
            solution.duals = list(_binding(problem, program, self.answer))
        return solution

    def _cells_of(self, noun: str, labels: tuple[Any, ...]) -> Collection[str]:
        return list(self.sources("cell" if noun == "cell" else f"{noun}_total", labels))


def job_of(problem: Balancing) -> TableJob:
    def listed(values: Mapping[Cell, float]) -> Listed:
        return Listed(problem.flat_places(values), np.fromiter(values.values(), float, len(values)))

    places, sides = problem.flat_places(problem.bounds), np.array([*problem.bounds.values()], float).reshape(-1, 2)
    lower, upper = (Listed(places, side) if np.isfinite(side).any() else None for side in sides.T)
    blocks = [
        Block(
            Listed(problem.flat_places(each.cells), np.ones(len(each.cells))),
            -np.inf if each.sense == "<=" else each.total,
            np.inf if each.sense == ">=" else each.total,
        )
        for each in problem.sums.values()
    ]
    power = problem.weight_power if problem.method == "least_squares" else None
    weights = listed(problem.reliability) if problem.reliability else None
    known = listed(problem.known)
    job = TableJob(problem.prior, problem.totals, known, weights, lower, upper, blocks, power, problem.keep_signs)
    return with_accounts(job, *np.divmod(problem.flat_places(problem.accounts.items()), len(problem.columns)))


def _named_sums(problem: Balancing) -> list[tuple[str, Any]]:
    sides = ("row", problem.rows), ("column", problem.columns), ("sum", problem.sums), ("account", problem.accounts)
    return [(noun, label) for noun, labels in sides for label in labels]


def deviations_of(problem: Balancing) -> Vector:
    given = {"row": problem.row_sd, "column": problem.column_sd, "sum": problem.sum_sd, "account": {}}
    return np.array([given[noun].get(label, 0.0) for noun, label in _named_sums(problem)])


def _answer(layout: Layout, found: Outcome, problem: Balancing) -> KernelAnswer:
    assert found.levels is not None
    assert found.multipliers is not None
    program, duals = layout.program, found.multipliers.copy()
    equal = (program.lower == program.upper) & ~np.isnan(duals)
    if least := len(duals) <= MOST_ROWS:
        products = program.sums.normal(1.0 * ((program.cells.rates != 0) & (found.levels != 0))).toarray()
        duals[equal] = without_idle_part(products[np.ix_(equal, equal)], duals[equal])
    moves = np.zeros(len(duals)) if found.moves is None else found.moves
    lines = sum(problem.prior.shape)
    sums = slice(lines, lines + len(problem.sums))
    return KernelAnswer(layout.table(found.levels), duals[:lines], least, duals[sums], moves[sums], duals[sums.stop :])


def _binding(problem: Balancing, program: Program, answer: KernelAnswer) -> Any:
    """The rows of the sheet `duals`."""
    duals = np.concatenate([answer.duals, answer.sum_duals, answer.account_duals]).tolist()
    for (noun, label), dual, lower, upper in zip(
        _named_sums(problem), duals, program.lower, program.upper, strict=True
    ):
        if lower == upper or dual:
            sense = "==" if lower == upper else "<=" if dual < 0 else ">="
            name, meaning = EQUATIONS[noun]
            limit = "0" if noun == "account" else f"{noun}_total[·]"
            yield name, str(label), dual, meaning, f"{_FORMS[noun]} {sense} {limit}"


def _explanation(words: Worded) -> Explanation:
    parties = (each for each in words.parties if each.noun != "cell" or each.cells)
    return Explanation(words.text, tuple(culprit(each.noun, each.labels, each.cells, each.miss) for each in parties))
