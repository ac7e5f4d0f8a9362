"""The solver `scaling`: the kernel's answer, certified as an answer to the Pyomo model."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels.balancing.cut_words import describe_cut
from omodels.blocks.balancing_data import ENTROPY_METHODS, Balancing
from omodels.kernels.margins import Margins, Vector, sums_by_line
from omodels.kernels.scaling import Scaled, scale_table
from omodels.problem.answer import Claim
from omodels.proofs.certificate import Certificate
from omodels.proofs.explanation import Culprit, Explanation, Sources
from omodels.solvers.backends.base import Backend, Options
from omodels.solvers.solution import Attempt, Solution


def kernel_obstacle(problem: Balancing) -> str:
    obstacles = {
        f"the method {problem.method}": problem.method not in ENTROPY_METHODS,
        "bounds": problem.bounds,
        "block sums": problem.sums,
        "totals with a standard deviation": problem.may_move,
        "reliabilities": problem.reliability,
    }
    return next((name for name, present in obstacles.items() if present), "")


@dataclass
class KernelRun:
    problem: Balancing
    sources: Sources
    scaled: Scaled | None = None

    def __call__(self, backend: Backend, options: Options, seconds: float | None) -> Solution:
        problem, totals = self.problem, self.problem.totals
        known = {problem.place(cell): level for cell, level in problem.known.items()}
        free = problem.prior != 0
        for place in known:
            free[place] = False
        began = time.perf_counter()
        self.scaled = scaled = scale_table(problem.prior, totals, known, seconds=seconds, **options)
        taken = time.perf_counter() - began
        solution = Solution("limit", None, "NLP", int(free.sum()), int(np.isfinite(totals).sum()))
        claim: Claim = "limit"
        certificate = None
        if scaled.table is not None:
            claim = "optimal"
            solution.objective, certificate = _certified(problem.prior, scaled.table, scaled.logs, totals, free)
            solution.status = "optimal" if certificate.holds else "failed"
        elif scaled.cut is not None:
            claim = solution.status = "infeasible"
            solution.explanation = self._explained(scaled, bool((problem.prior[free] < 0).any()))
        message = f"{scaled.sweeps} sweeps and {scaled.steps} Newton steps, to a margin error of {scaled.error:.0e}"
        count = scaled.sweeps + scaled.steps
        solution.decisive = Attempt(backend.name, backend.version(), options, claim, message, count, taken, certificate)
        solution.attempts.append(solution.decisive)
        if solution.status in ("limit", "failed"):
            solution.explanation = Explanation(f"No certified answer.\n  {solution.decisive.shortcoming()}.")
        return solution

    def _explained(self, scaled: Scaled, signed: bool) -> Explanation:
        def cells_of(noun: str, label: Any) -> tuple[str, ...]:
            return tuple(self.sources(f"{noun}_total", (label,)))

        found = describe_cut(scaled, self.problem.rows, self.problem.columns, self.problem.totals, signed, cells_of)
        culprits = [
            Culprit(
                f"{noun}_meets_total",
                (str(label),),
                f"Each {noun} adds up to its total.",
                cells_of(noun, label),
                found.miss,
            )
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
