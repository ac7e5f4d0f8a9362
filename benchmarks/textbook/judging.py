"""Judges a claim in the original units. Sizes come from the known answers, so a claim cannot widen its tolerance."""

from statistics import median_low

import numpy as np

from benchmarks.textbook.statement import Answer, Problem
from benchmarks.textbook.writing import Evaluator
from benchmarks.verdicts import FALSE, NO_CLAIM, TOLERANCE, TRUE, worst_miss

# Residuals also vanish where a function only fades away, so a root must be this near to a known one.
_NEAR = 0.01


def judge(p: Problem, status: str, point: np.ndarray, objective: float | None) -> tuple[str, str]:
    """The verdict and its reason."""
    if status != p.status and {status, p.status} != {"optimal", "locally_optimal"}:
        return FALSE, "it has no answer and no ray" if p.status == "failed" else f"it is {p.status}"
    if not p.answers:
        return TRUE, ""
    evaluator, answers = Evaluator(p), p.answers[:1] if status == "optimal" else p.answers
    reasons = [_miss(p, evaluator, answer, point, objective) for answer in answers]
    if all(reasons):
        return FALSE, reasons[0]
    if (p.status, status) == ("optimal", "locally_optimal"):
        return NO_CLAIM, "the answer is right, but the problem is convex"
    return TRUE, ""


def sizes_of(answer: Answer) -> np.ndarray:
    return np.where(answer.point == 0, 1, abs(answer.point))


def row_sizes_of(evaluator: Evaluator, answer: Answer) -> np.ndarray:
    """How far each row moves with the variables. A big M counts for no more than ten ordinary terms."""
    steps, there = np.diag(sizes_of(answer)) / 10, evaluator.rows(answer.point)
    moves = 10 * abs(np.array([evaluator.rows(answer.point + step) - there for step in steps])).T
    return np.array([min(row.sum(), 10 * median_low(row[row > 0])) for row in moves])


def _miss(p: Problem, evaluator: Evaluator, answer: Answer, x: np.ndarray, reported: float | None) -> str:
    sizes, x = sizes_of(answer), x.copy()
    if p.prices:
        x[: p.prices] *= answer.point[: p.prices].sum() / abs(x[: p.prices]).sum()
    if reason := worst_miss("the bound of variable", np.maximum(p.lower - x, x - p.upper) / sizes):
        return reason
    if reason := worst_miss("the whole value of variable", abs(x - x.round()) * p.whole):
        return reason
    # The rows must hold without the help of a switch that is ajar, or of a slack just below 0.
    x = np.clip(np.where(p.whole, x.round(), x), p.lower, p.upper)
    rows = evaluator.rows(x) / row_sizes_of(evaluator, answer)
    if evaluator.stated.paired:
        reason = worst_miss("pair", abs(np.clip(rows, (x - p.upper) / sizes, (x - p.lower) / sizes)))
    else:
        reason = worst_miss("row", np.where(evaluator.equal, abs(rows), -rows))
    if reason:
        return reason
    if answer.objective is None:
        return "" if p.continuum or np.all(abs(x - answer.point) <= _NEAR * sizes) else f"no root is near {x}"
    if reported is None:
        return "no objective is reported"
    size = abs(answer.objective) or p.objective_size
    for name, value in (("reported", reported), ("at the point", evaluator.objective(x))):
        if not abs(value - answer.objective) <= TOLERANCE * size:
            return f"the objective {name} is {value:.9g}, and the best is {answer.objective:.9g}"
    return ""
