"""The solver `scaling`: the kernel's answer, certified as an answer to the Pyomo model."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from omodels.balancing.cut_words import describe_cut
from omodels.blocks.balancing_data import ENTROPY_METHODS, Balancing, ManyWay
from omodels.kernels.margins import Margins, Vector, sums_by_line
from omodels.kernels.scaling import Scaled, scale_table
from omodels.problem.answer import Claim
from omodels.problem.problem import ProblemClass
from omodels.proofs.certificate import Certificate
from omodels.proofs.explanation import Culprit, Explanation, Sources
from omodels.solvers.backends.base import Backend, Options
from omodels.solvers.solution import Attempt, Solution, Status

EQUATIONS = {
    "row": ("row_meets_total", "Each row adds up to its total."),
    "column": ("column_meets_total", "Each column adds up to its total."),
    "sum": ("sum_holds", "A block of cells adds up to its total, or keeps to its limit."),
    "account": ("row_equals_column", "An account's row adds up to the same as its column."),
    "margin": ("margin_meets_total", "The cells with a total's labels add up to it."),
    "cell": ("cell", "The balanced table, in the prior's units: x."),
}


@dataclass(frozen=True)
class KernelAnswer:
    """`duals` are the rows', then the columns'. Unless they are `least`, smaller ones may prove the same."""

    table: Vector
    duals: Vector
    least: bool = False
    sum_duals: Vector = field(default_factory=lambda: np.zeros(0))
    sum_moves: Vector = field(default_factory=lambda: np.zeros(0))
    account_duals: Vector = field(default_factory=lambda: np.zeros(0))


def is_plain(problem: Balancing) -> bool:
    """RAS or GRAS with known cells, for which a few sweeps are usually enough."""
    further = problem.bounds or problem.sums or problem.may_move or problem.reliability or problem.accounts
    return problem.method in ENTROPY_METHODS and not further


def kind_of(problem: Balancing | ManyWay) -> ProblemClass:
    return "QP" if problem.method == "least_squares" else "NLP"


def culprit(noun: str, labels: tuple[Any, ...], cells: tuple[str, ...], miss: float) -> Culprit:
    name, meaning = EQUATIONS[noun]
    return Culprit(name, tuple(map(str, labels)), meaning, cells, miss)


def solution_of(
    problem: Balancing | ManyWay,
    backend: Backend,
    options: Options,
    sizes: tuple[int, int],
    work: tuple[str, int, float],
    certificate: Certificate | None,
    conflict: Explanation | None,
) -> Solution:
    """`work` is the kernel's message, its steps and its seconds."""
    claim: Claim = "optimal" if certificate else "infeasible" if conflict else "limit"
    attempt = Attempt(backend.name, backend.version(), options, claim, *work, certificate)
    status: Status = "failed" if certificate and not certificate.holds else claim
    if status in ("limit", "failed"):
        conflict = Explanation(f"No certified answer.\n  {attempt.shortcoming()}.")
    return Solution(status, None, kind_of(problem), *sizes, attempts=[attempt], decisive=attempt, explanation=conflict)


@dataclass
class PlainRun:
    problem: Balancing
    sources: Sources
    answer: KernelAnswer | None = None

    def __call__(self, backend: Backend, options: Options, seconds: float | None) -> Solution:
        problem, totals = self.problem, self.problem.totals
        known = {problem.place(cell): level for cell, level in problem.known.items()}
        free = problem.prior != 0
        for place in known:
            free[place] = False
        began = time.perf_counter()
        scaled = scale_table(problem.prior, totals, known, seconds=seconds, **options)
        message = f"{scaled.sweeps} sweeps and {scaled.steps} Newton steps, to a margin error of {scaled.error:.0e}"
        work, objective, proof = (message, scaled.sweeps + scaled.steps, time.perf_counter() - began), None, None
        if scaled.table is not None:
            objective, proof = _certified(problem.prior, scaled.table, scaled.logs, totals, free)
            self.answer = KernelAnswer(np.asarray(scaled.table), scaled.logs)
        conflict = self._explained(scaled, bool((problem.prior[free] < 0).any())) if scaled.cut else None
        sizes = int(free.sum()), int(np.isfinite(totals).sum())
        return replace(solution_of(problem, backend, options, sizes, work, proof, conflict), objective=objective)

    def _explained(self, scaled: Scaled, signed: bool) -> Explanation:
        def cells_of(noun: str, label: Any) -> tuple[str, ...]:
            return tuple(self.sources(f"{noun}_total", (label,)))

        found = describe_cut(scaled, self.problem.rows, self.problem.columns, self.problem.totals, signed, cells_of)
        culprits = [
            culprit(noun, (label,), cells_of(noun, label), found.miss)
            for noun, labels in (("row", found.rows), ("column", found.columns))
            for label in labels
        ]
        return Explanation(found.text, tuple(culprits))


def _certified(prior: Any, table: Any, logs: Vector, totals: Vector, free: Any) -> tuple[float, Certificate]:
    """The objective and the residuals, from the table alone. A cell that is forced to 0 has no condition to meet."""
    sums, gross = sums_by_line(table), sums_by_line(np.abs(table))
    with np.errstate(divide="ignore"):
        primal = Margins(totals, np.maximum(np.abs(totals), gross)).error(sums, gross)
    rows, columns = np.nonzero(free & (table != 0))
    before, after = prior[rows, columns], table[rows, columns]
    with np.errstate(invalid="ignore"):
        growth = np.log(after / before)
    slopes = np.sign(before) * growth - logs[rows] - logs[len(prior) + columns]
    dual = float(np.nan_to_num(np.abs(slopes), nan=np.inf).max(initial=0.0))
    objective = float(np.abs(after) @ (growth - 1) + np.abs(prior[free]).sum())
    gap = float(np.nansum(np.abs(logs * (sums - totals)))) / (gross.sum() or 1.0)
    return objective, Certificate(primal, dual, gap)
